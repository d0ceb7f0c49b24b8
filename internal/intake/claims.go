package intake

import (
	"hash/maphash"
	"slices"

	"github.com/ballast-risk/ballast/internal/table"
	studyv1 "github.com/ballast-risk/ballast/pkg/api/ballast/study/v1"
)

// claim is one claim of a loss run, or one row of a file of transactions. It holds no pointer, so the garbage
// collector never looks inside a million of them.
type claim struct {
	// paid and reserve are cents, from the ground up and net of recoveries.
	paid, reserve int64
	// id and occurrence are its number and its occurrence's.
	id, occurrence ref
	// line is the first of the rows that it was read from.
	line, rows int32
	// member is an index into the names; 0 is none.
	member int32
	// group numbers the occurrence that it shares with other claims, from 1; 0 if it is alone.
	group int32
	loss  table.Day
	open  bool
	// recovered marks a claim with recoveries, whose paid losses may rightly fall.
	recovered bool
	// absent marks a claim that has yet to be reported, or a transaction without a reserve amount.
	absent bool
}

// detail is the facts of a claim that many files lack, and that no comparison of loss runs needs.
type detail struct {
	// date is that of a transaction.
	report, close, date table.Day
	// cause and benefit are indexes into the names; 0 is none.
	cause, benefit uint16
}

// fields says which of the optional facts a file gives.
type fields uint16

const (
	hasPaid fields = 1 << iota
	hasReported
	hasOpen
	hasID
	hasMember
	hasSplit
	// hasCounts is unset for a health plan's claim lines, which are kept only as sums.
	hasCounts
)

// claims is the mapped columns of a claim-level file.
type claims struct {
	has     fields
	entries studyv1.ReserveEntries
	rows    blocks[claim]
	// details stops at the last row that has any.
	details blocks[detail]
	// splits is empty unless the file has them.
	splits                    splits
	ids, occurrences          packed
	members, causes, benefits []string
	groups                    int32
}

func newClaims(has fields) *claims {
	return &claims{has: has, members: []string{""}, causes: []string{""}, benefits: []string{""}}
}

func (c *claims) gives(f fields) bool { return c.has&f == f }

// shed lets go of what is wanted only at the valuation date: the details, the splits and the occurrences' numbers.
func (c *claims) shed() {
	c.has, c.details, c.splits, c.occurrences = c.has&^hasSplit, blocks[detail]{}, splits{}, packed{}
}

func (c *claims) detail(i int) detail {
	if i >= c.details.len() {
		return detail{}
	}
	return *c.details.at(i)
}

func (c *claims) setDetail(i int, d detail) {
	if i >= c.details.len() && d == (detail{}) {
		return
	}
	for i >= c.details.len() {
		c.details.add()
	}
	*c.details.at(i) = d
}

func (c *claims) id(row *claim) []byte { return c.ids.at(row.id) }

func (c *claims) occurrence(row *claim) []byte { return c.occurrences.at(row.occurrence) }

// add appends a row with its numbers.
func (c *claims) add(id, occurrence []byte) *claim {
	row := c.rows.add()
	row.id, row.occurrence, row.rows = c.ids.add(id), c.occurrences.add(occurrence), 1
	return row
}

// blocks is a list that grows without being copied, so that a large file takes no more memory than its rows.
type blocks[T any] struct {
	chunks [][]T
	n      int
	// next brings the next chunk of a long list.
	next chan []T
}

const blockBits = 13

func (b *blocks[T]) len() int { return b.n }

func (b *blocks[T]) at(i int) *T { return &b.chunks[i>>blockBits][i&(1<<blockBits-1)] }

// add appends a zero value and returns it. It may not follow a compaction.
func (b *blocks[T]) add() *T {
	k, i := b.n>>blockBits, b.n&(1<<blockBits-1)
	if k == len(b.chunks) || i == len(b.chunks[k]) {
		b.grow(k)
	}
	b.n++
	return &b.chunks[k][i]
}

// grow makes room in a chunk. The first starts small, since most files are.
func (b *blocks[T]) grow(k int) {
	if k == len(b.chunks) {
		b.chunks = append(b.chunks, nil)
	}
	var chunk []T
	if b.next != nil {
		chunk = <-b.next
	} else {
		chunk = touched[T](min(max(4*b.n, 32), 1<<blockBits))
	}
	copy(chunk, b.chunks[k])
	// Fresh memory is slow to get from the system, so another core gets the next chunk while this one is filled.
	if b.chunks[k], b.next = chunk, nil; k > 1 {
		next := make(chan []T, 1)
		go func() { next <- touched[T](1 << blockBits) }()
		b.next = next
	}
}

// touched returns n zero values whose pages are in memory.
func touched[T any](n int) []T {
	chunk := make([]T, n)
	clear(chunk[1:]) // Writing first faults each fresh page in once; reading first, twice.
	return chunk
}

// seed varies from run to run. Nothing depends on the order of hashes.
var seed = maphash.MakeSeed()

// key puts a row's index under 32 bits of the hash of what it is to be matched by.
func key(text []byte, index int) uint64 { return maphash.Bytes(seed, text)<<32 | uint64(uint32(index)) }

// matches calls each with every set of two or more rows that compare equal, in ascending order. It sorts keys by
// radix, which unlike a hash table stays as fast for ten million rows as for one.
func matches(keys []uint64, compare func(a, b int) int, each func(rows []int)) {
	sortKeys(keys)
	var rows []int
	for from, to := 0, 0; from < len(keys); from = to {
		for to = from + 1; to < len(keys) && keys[to]>>32 == keys[from]>>32; {
			to++
		}
		if to-from == 1 {
			continue
		}
		rows = rows[:0]
		for _, k := range keys[from:to] {
			rows = append(rows, int(uint32(k)))
		}
		slices.SortStableFunc(rows, compare)
		for first, next := 0, 0; first < len(rows); first = next {
			for next = first + 1; next < len(rows) && compare(rows[first], rows[next]) == 0; {
				next++
			}
			if next-first > 1 {
				each(rows[first:next])
			}
		}
	}
}

// sortKeys sorts by the top byte, and then each of those parts, which fit the processor's cache, by the next three.
func sortKeys(keys []uint64) {
	if len(keys) < 4096 {
		slices.Sort(keys)
		return
	}
	spare := make([]uint64, len(keys))
	from := 0
	for _, to := range scatter(spare, keys, 56) {
		scatter(keys[from:to], spare[from:to], 32)
		scatter(spare[from:to], keys[from:to], 40)
		scatter(keys[from:to], spare[from:to], 48)
		from = to
	}
}

// scatter copies keys in the order of one byte, keeping that of ties, and returns where each value's keys end.
func scatter(to, keys []uint64, shift uint) (ends [256]int) {
	for _, k := range keys {
		ends[byte(k>>shift)]++
	}
	total := 0
	for i, n := range ends {
		ends[i], total = total, total+n
	}
	for _, k := range keys {
		to[ends[byte(k>>shift)]] = k
		ends[byte(k>>shift)]++
	}
	return ends
}

// labels numbers the distinct values of a column, taking spellings that fold alike as one.
type labels struct {
	names   []string
	written map[string]int32
	folded  map[string]int32
	// recent spares most rows the map: it holds a few spellings, each in a place that its letters choose.
	recent [512]struct {
		written string
		n       int32
	}
	// respelled is told of a second spelling of a name.
	respelled func(first, second string)
}

func newLabels() *labels {
	return &labels{names: []string{""}, written: map[string]int32{}, folded: map[string]int32{}}
}

// number returns a value's index in names, or −1 once there are more than limit spellings.
func (l *labels) number(cell []byte, limit int) int32 {
	if len(cell) == 0 {
		return 0
	}
	last := len(cell) - 1
	mixed := uint32(cell[0]) | uint32(cell[last/2])<<8 | uint32(cell[max(last-1, 0)])<<16 | uint32(cell[last])<<24
	recent := &l.recent[(mixed+uint32(last)<<5)*2654435761>>23]
	if recent.written == string(cell) {
		return recent.n
	}
	n, known := l.written[string(cell)]
	if known {
		if recent.written == "" {
			recent.written, recent.n = string(cell), n
		}
		return n
	}
	if len(l.written) >= limit {
		return -1
	}
	name := string(cell)
	folded := table.Fold(name)
	if n, known = l.folded[folded]; !known {
		n, l.names = int32(len(l.names)), append(l.names, name)
		l.folded[folded] = n
	} else if l.respelled != nil {
		l.respelled(l.names[n], name)
	}
	l.written[name] = n
	return n
}
