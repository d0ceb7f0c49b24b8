package intake

import (
	"encoding/binary"
	"errors"

	"github.com/ballast-risk/ballast/internal/table"
	studyv1 "github.com/ballast-risk/ballast/pkg/api/ballast/study/v1"
)

// A snapshot's bytes are snapshotMagic and then varints: the fields, the reserve entries, the number of occurrences
// with several claims, three lists of names, and the rows. They are cut between rows into pieces, so that they are
// never all in memory beside the claims. Stored snapshots outlive their originals, so a change to this layout needs
// a new version, and the old one must stay readable.
const (
	snapshotMagic = "ballast claims 1\n"
	pieceBytes    = 4 << 20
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

// encode passes the pieces of the claims' snapshot to save, which may keep them.
func (c *claims) encode(save func(piece int, data []byte)) {
	room := min(len(c.text)+20*(c.rows.len()+c.splits.len()), pieceBytes) + 4*table.MaxTextBytes
	out, piece := append(make([]byte, 0, room), snapshotMagic...), 0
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
	put(int64(c.rows.len()))
	var line int32
	for i := range c.rows.len() {
		if len(out) >= pieceBytes {
			save(piece, out)
			out, piece = make([]byte, 0, room), piece+1
		}
		r := c.rows.at(i)
		flags := flag(r.open, rowOpen) | flag(r.absent, rowAbsent) | flag(r.reserve != 0, rowReserve) | flag(r.occurrenceLength > 0, rowOccurrence) |
			flag(r.report|r.close|r.date != 0, rowDates) | flag(r.cause|r.benefit != 0, rowLabels) | flag(r.rows != 1, rowSeveral) | flag(r.recovered, rowRecovered)
		out = append(out, flags)
		put(int64(r.line-line), int64(r.member), int64(r.loss), r.paid, int64(r.idLength))
		out, line = append(out, c.id(r)...), r.line
		if flags&rowOccurrence != 0 {
			put(int64(r.group), int64(r.occurrenceLength))
			out = append(out, c.occurrence(r)...)
		}
		if flags&rowReserve != 0 {
			put(r.reserve)
		}
		if flags&rowDates != 0 {
			put(since(r.report, r.loss), since(r.close, r.loss), since(r.date, r.loss))
		}
		if flags&rowLabels != 0 {
			put(int64(r.cause), int64(r.benefit))
		}
		if flags&rowSeveral != 0 {
			put(int64(r.rows))
		}
		if c.gives(hasSplit) {
			put(c.splits.at(i)[:]...)
		}
	}
	save(piece, out)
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

func (d *decoder) day(loss table.Day) table.Day {
	v := d.number()
	if v <= 0 {
		return table.Day(-v)
	}
	return loss + table.Day(v-1)
}

// decodeClaims reads a snapshot from its pieces. A lean one is without its splits.
func decodeClaims(load func(piece int) []byte, lean bool) (*claims, error) {
	data, piece := load(0), 0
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
	var line int32
	splits := c.gives(hasSplit)
	if lean {
		c.shed()
	}
	for n := d.below(table.MaxRows + 1); n > 0 && !d.bad; n-- {
		if len(d.data) == 0 {
			piece++
			d.data = load(piece)
		}
		flags := d.take(1)[0]
		line += int32(d.number())
		member, loss, paid, id := d.below(len(c.members)), d.below(1<<17), d.number(), d.text()
		var group int
		var occurrence []byte
		if flags&rowOccurrence != 0 {
			group, occurrence = d.below(int(c.groups)+1), d.text()
		}
		r := c.add(id, occurrence)
		r.line, r.member, r.loss, r.paid, r.group = line, int32(member), table.Day(loss), paid, int32(group)
		r.open, r.absent, r.recovered = flags&rowOpen != 0, flags&rowAbsent != 0, flags&rowRecovered != 0
		if flags&rowReserve != 0 {
			r.reserve = d.number()
		}
		if flags&rowDates != 0 {
			r.report, r.close, r.date = d.day(r.loss), d.day(r.loss), d.day(r.loss)
		}
		if flags&rowLabels != 0 {
			r.cause, r.benefit = uint16(d.below(len(c.causes))), uint16(d.below(len(c.benefits)))
		}
		if flags&rowSeveral != 0 {
			r.rows = int32(d.number())
		}
		var s split
		for i := 0; splits && i < len(s); i++ {
			s[i] = d.number()
		}
		if splits && !lean {
			*c.splits.add() = s
		}
	}
	if d.bad || len(d.data) > 0 || min(len(c.members), len(c.causes), len(c.benefits)) == 0 {
		return nil, errSnapshot
	}
	return c, nil
}
