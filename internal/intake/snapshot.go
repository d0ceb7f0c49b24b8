package intake

import (
	"encoding/binary"
	"errors"

	"github.com/ballast-risk/ballast/internal/table"
	studyv1 "github.com/ballast-risk/ballast/pkg/api/ballast/study/v1"
)

// A snapshot's first piece is snapshotMagic and then varints: the fields, the reserve entries, the number of
// occurrences with several claims, three lists of names, three packed lists, and the rows. Of a packed list it holds
// the number of chunks and the last of them. The other chunks are the next pieces, as they are, and the rows go on in
// the pieces after those, so that a snapshot is never all in memory beside its claims. Each piece of rows has a
// companion, with what a lean snapshot does without: it takes the next free number, and is not kept if it is empty.
// Stored snapshots outlive their originals, so a change to this layout needs a new version, and the old one must stay
// readable.
const (
	snapshotMagic = "ballast claims 1\n"
	// A piece of rows ends with the row that takes it to pieceBytes; no row is longer than rowBytes.
	pieceBytes = 1<<20 - rowBytes
	rowBytes   = 256
)

// What a row holds besides its number, line, member, loss date and paid losses.
const (
	rowOpen = 1 << iota
	rowAbsent
	rowReserve
	rowOccurrence
	rowDates
	rowLabels
	rowSeveral
	rowRecovered
)

var errSnapshot = errors.New("a stored snapshot of claims is damaged")

func flag(is bool, bit byte) byte {
	if is {
		return bit
	}
	return 0
}

// since returns a date as 0 for none, or else by its distance from the loss date.
func since(day, loss table.Day) int64 {
	if day == 0 || day < loss {
		return -int64(day)
	}
	return int64(day-loss) + 1
}

// lists returns the packed lists in the order of a snapshot. A lean one needs only the first.
func (c *claims) lists() []*packed { return []*packed{&c.ids, &c.occurrences, &c.splits.packed} }

// encode passes the pieces of the claims' snapshot to save, which may keep them but not change them.
func (c *claims) encode(save func(piece int, data []byte)) {
	out, piece, pieces := []byte(snapshotMagic), 0, 1
	put := func(values ...int64) {
		for _, v := range values {
			out = binary.AppendVarint(out, v)
		}
	}
	put(int64(c.has), int64(c.entries), int64(c.groups))
	for _, names := range [][]string{c.members, c.causes, c.benefits} {
		put(int64(len(names)))
		for _, name := range names {
			put(int64(len(name)))
			out = append(out, name...)
		}
	}
	for _, list := range c.lists() {
		put(int64(len(list.chunks)))
		for i, chunk := range list.chunks {
			if i < len(list.chunks)-1 {
				save(pieces, chunk)
				pieces++
			} else {
				put(int64(len(chunk)))
				out = append(out, chunk...)
			}
		}
	}
	put(int64(c.rows.len()))
	var more []byte
	putMore := func(values ...int64) {
		for _, v := range values {
			more = binary.AppendVarint(more, v)
		}
	}
	flush := func() {
		if save(piece, out); len(more) > 0 {
			save(pieces, more)
		}
		piece, pieces = pieces+1, pieces+2
	}
	// Lines and refs are given as steps from the one before.
	var line int32
	var id, occurrence, split ref
	step := func(last *ref, r ref) int64 {
		by := int64(r) - int64(*last)
		*last = r
		return by
	}
	for i := range c.rows.len() {
		if len(out) >= pieceBytes {
			flush()
			out, more = make([]byte, 0, pieceBytes+rowBytes), make([]byte, 0, len(more)+len(more)/8)
		}
		r, d := c.rows.at(i), c.detail(i)
		flags := flag(r.open, rowOpen) | flag(r.absent, rowAbsent) | flag(r.reserve != 0, rowReserve) | flag(r.occurrence != 0, rowOccurrence) |
			flag(d.report|d.close|d.date != 0, rowDates) | flag(d.cause|d.benefit != 0, rowLabels) | flag(r.rows != 1, rowSeveral) | flag(r.recovered, rowRecovered)
		out = append(out, flags)
		put(int64(r.line-line), int64(r.member), int64(r.loss), r.paid, step(&id, r.id))
		line = r.line
		if flags&rowOccurrence != 0 {
			put(int64(r.group))
			putMore(step(&occurrence, r.occurrence))
		}
		if flags&rowReserve != 0 {
			put(r.reserve)
		}
		if flags&rowSeveral != 0 {
			put(int64(r.rows))
		}
		if flags&rowDates != 0 {
			putMore(since(d.report, r.loss), since(d.close, r.loss), since(d.date, r.loss))
		}
		if flags&rowLabels != 0 {
			putMore(int64(d.cause), int64(d.benefit))
		}
		if c.gives(hasSplit) {
			// An empty split has no place, so it is 0 and leaves the last place as it was.
			if at := *c.splits.refs.at(i); at == 0 {
				putMore(0)
			} else {
				putMore(step(&split, at))
			}
		}
	}
	flush()
}

// decoder reads a snapshot. Once it meets something impossible, it is bad and returns zeros.
type decoder struct {
	data []byte
	bad  bool
}

func (d *decoder) number() int64 {
	v, n := binary.Varint(d.data)
	if n <= 0 {
		d.bad, d.data = true, nil
		return 0
	}
	d.data = d.data[n:]
	return v
}

// below reads a number from 0 up to a limit.
func (d *decoder) below(limit int) int {
	v := d.number()
	if v < 0 || v >= int64(limit) {
		d.bad, d.data = true, nil
		return 0
	}
	return int(v)
}

func (d *decoder) take(n int) []byte {
	if n > len(d.data) {
		d.bad, d.data = true, nil
		return make([]byte, n)
	}
	taken := d.data[:n]
	d.data = d.data[n:]
	return taken
}

func (d *decoder) text() []byte { return d.take(d.below(table.MaxTextBytes + 1)) }

// ref takes a step from the last ref, and checks where it leads.
func (d *decoder) ref(last *ref, step int64, list *packed) ref {
	if *last += ref(step); *last != 0 && list.at(*last) == nil {
		d.bad, d.data = true, nil
	}
	return *last
}

// spent reports whether all was read, and was sound.
func (d *decoder) spent() bool { return !d.bad && len(d.data) == 0 }

func (d *decoder) day(loss table.Day) table.Day {
	v := d.number()
	if v <= 0 {
		return table.Day(-v)
	}
	return loss + table.Day(v-1)
}

// decodeClaims reads a snapshot from its pieces. It keeps some of them. A lean one is as shed leaves it.
func decodeClaims(load func(piece int) []byte, lean bool) (*claims, error) {
	data, pieces := load(0), 1
	d := &decoder{data: data}
	if string(d.take(len(snapshotMagic))) != snapshotMagic {
		return nil, errSnapshot
	}
	c := &claims{has: fields(d.below(1 << 16)), entries: studyv1.ReserveEntries(d.below(16)), groups: int32(d.below(table.MaxRows))}
	for _, names := range []*[]string{&c.members, &c.causes, &c.benefits} {
		for range d.below(len(data)) {
			*names = append(*names, string(d.text()))
		}
	}
	for i, list := range c.lists() {
		for n := d.below(1<<(32-chunkBits) + 1); n > 0; n-- {
			var chunk []byte
			if n == 1 {
				chunk = d.take(d.below(1<<chunkBits + 1))
			} else if pieces++; i == 0 || !lean {
				chunk = load(pieces - 1)
			}
			list.chunks = append(list.chunks, chunk)
		}
	}
	var line int32
	var id ref
	more := &companion{}
	if lean {
		c.shed()
	} else {
		more.data = load(pieces)
	}
	for n := d.below(table.MaxRows + 1); n > 0 && !d.bad; n-- {
		if len(d.data) == 0 && more.spent() {
			if d.data, pieces = load(pieces+1), pieces+2; !lean {
				more.data = load(pieces)
			}
		}
		if n%heldRows == 0 {
			go collect(n + c.rows.len()) // The pieces that have been read.
		}
		flags, r := d.take(1)[0], c.rows.add()
		line += int32(d.number())
		r.line, r.rows, r.member, r.loss, r.paid = line, 1, int32(d.below(len(c.members))), table.Day(d.below(1<<17)), d.number()
		r.id = d.ref(&id, d.number(), &c.ids)
		r.open, r.absent, r.recovered = flags&rowOpen != 0, flags&rowAbsent != 0, flags&rowRecovered != 0
		if flags&rowOccurrence != 0 {
			r.group = int32(d.below(int(c.groups) + 1))
		}
		if flags&rowReserve != 0 {
			r.reserve = d.number()
		}
		if flags&rowSeveral != 0 {
			r.rows = int32(d.number())
		}
		if !lean {
			more.complete(c, r, flags)
		}
	}
	if !d.spent() || !more.spent() || min(len(c.members), len(c.causes), len(c.benefits)) == 0 {
		return nil, errSnapshot
	}
	return c, nil
}

// companion reads the companions of the pieces of rows.
type companion struct {
	decoder
	occurrence, split ref
}

// complete gives the last row of c its occurrence's number, its detail and its split.
func (d *companion) complete(c *claims, r *claim, flags byte) {
	if flags&rowOccurrence != 0 {
		r.occurrence = d.ref(&d.occurrence, d.number(), &c.occurrences)
	}
	var own detail
	if flags&rowDates != 0 {
		own.report, own.close, own.date = d.day(r.loss), d.day(r.loss), d.day(r.loss)
	}
	if flags&rowLabels != 0 {
		own.cause, own.benefit = uint16(d.below(len(c.causes))), uint16(d.below(len(c.benefits)))
	}
	if c.setDetail(c.rows.len()-1, own); c.gives(hasSplit) {
		at := c.splits.refs.add()
		if step := d.number(); step != 0 {
			*at = d.ref(&d.split, step, &c.splits.packed)
		}
	}
}
