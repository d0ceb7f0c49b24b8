package intake

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/ballast-risk/ballast/internal/table"
)

// byID compares two rows' claim numbers.
func (c *claims) byID(a, b int) int { return bytes.Compare(c.id(c.rows.at(a)), c.id(c.rows.at(b))) }

// idKeys appends the keys by which the rows from a position on are matched by number. Their indexes count from offset.
func (c *claims) idKeys(keys []uint64, from, offset int) []uint64 {
	keys = slices.Grow(keys, c.rows.len()-from)
	for i := from; i < c.rows.len(); i++ {
		if row := c.rows.at(i); row.id != 0 {
			keys = append(keys, key(c.id(row), offset+i))
		}
	}
	return keys
}

// byEvent orders rows with the same number by what else makes them one claim.
func (c *claims) byEvent(a, b int) int {
	x, y := c.rows.at(a), c.rows.at(b)
	return cmp.Or(cmp.Compare(x.loss, y.loss), cmp.Compare(x.member, y.member))
}

// repeat is a row that has an earlier row's claim number.
type repeat struct {
	row, of int32
	kind    uint8
}

const (
	anotherClaimant = iota
	anotherClaim    // Its loss date or member differs.
	identical
)

// merge adds up the rows of each claim: one for each claimant, with the same number, loss date and member.
func (part *runPart) merge(t *table.Table) {
	alike := func(a, b int) int {
		x, y, dx, dy := part.rows.at(a), part.rows.at(b), part.detail(a), part.detail(b)
		return cmp.Or(cmp.Compare(*part.prints.at(a), *part.prints.at(b)), cmp.Compare(x.paid, y.paid), cmp.Compare(x.reserve, y.reserve),
			cmp.Compare(dx.benefit, dy.benefit), cmp.Compare(dx.report, dy.report), cmp.Compare(dx.close, dy.close))
	}
	var repeats []repeat
	var into []repeat
	matches(part.idKeys(nil, 0, 0), part.byID, func(rows []int) {
		first := rows[0]
		slices.SortStableFunc(rows, func(a, b int) int { return cmp.Or(part.byEvent(a, b), alike(a, b)) })
		for from, to := 0, 0; from < len(rows); from = to {
			for to = from + 1; to < len(rows) && part.byEvent(rows[from], rows[to]) == 0; {
				to++
			}
			lead := slices.Min(rows[from:to])
			if lead != first {
				repeats = append(repeats, repeat{int32(lead), int32(first), anotherClaim})
			}
			for k := from; k < to; k++ {
				if row := part.rows.at(rows[k]); k > from && alike(rows[k-1], rows[k]) == 0 && (row.paid != 0 || row.reserve != 0) {
					repeats = append(repeats, repeat{int32(rows[k]), int32(rows[k-1]), identical})
				}
				if rows[k] != lead {
					into = append(into, repeat{int32(rows[k]), int32(lead), anotherClaimant})
				}
			}
		}
	})
	byRow := func(a, b repeat) int { return cmp.Compare(a.row, b.row) }
	slices.SortFunc(repeats, byRow)
	slices.SortFunc(into, byRow)
	part.reportRepeats(t, repeats, into)
	for _, r := range into {
		part.absorb(int(r.of), int(r.row))
	}
	if len(into) > 0 {
		part.compact()
	}
}

func (part *runPart) reportRepeats(t *table.Table, repeats, merged []repeat) {
	claimants := slices.ContainsFunc(t.Unrecognised(), func(heading string) bool {
		return slices.ContainsFunc(table.Words(heading), func(word string) bool { return word == "claimant" || word == "suffix" || word == "employee" })
	})
	doubles := 0
	for _, r := range repeats {
		row, of := part.rows.at(int(r.row)), part.rows.at(int(r.of))
		switch {
		case r.kind == anotherClaim:
			t.Warnf(int(row.line), colClaim, "a claim number is used twice: %s is also on line %d with another loss date or member, and counts as two claims", part.name(row), of.line)
		case claimants:
			t.Errorf(int(row.line), colClaim, "the row is a duplicate of line %d in every cell, its claimant included: remove one of them", of.line)
		default:
			doubles++
			t.Warnf(int(row.line), colClaim, "a row may be a duplicate: %s is the same on line %d in every cell, and both are counted, as two claimants", part.name(row), of.line)
		}
	}
	if len(merged) > doubles && !claimants {
		first := merged[0]
		t.Warnf(int(part.rows.at(int(first.row)).line), colClaim,
			"rows that repeat a claim's number were added to it, as further claimants (%d, starting here with that of line %d): remove any that are duplicates",
			len(merged), part.rows.at(int(first.of)).line)
	}
}

// absorb adds one row to another, and marks it for removal.
func (c *claims) absorb(lead, other int) {
	to, row := c.rows.at(lead), c.rows.at(other)
	to.paid, to.reserve, to.rows = to.paid+row.paid, to.reserve+row.reserve, to.rows+row.rows
	to.open, to.recovered, to.occurrence = to.open || row.open, to.recovered || row.recovered, cmp.Or(to.occurrence, row.occurrence)
	d, more := c.detail(lead), c.detail(other)
	if d.report == 0 || (more.report != 0 && more.report < d.report) {
		d.report = more.report
	}
	d.close, d.cause, d.benefit = max(d.close, more.close), cmp.Or(d.cause, more.cause), cmp.Or(d.benefit, more.benefit)
	c.setDetail(lead, d)
	if c.gives(hasSplit) {
		sum := c.splits.of(lead)
		for i, cents := range c.splits.of(other) {
			sum[i] += cents
		}
		c.splits.set(lead, sum)
	}
	row.rows = 0
}

// compact removes the rows that have been absorbed.
func (c *claims) compact() {
	n := 0
	for i := range c.rows.len() {
		if row := c.rows.at(i); row.rows > 0 {
			c.setDetail(n, c.detail(i))
			if *c.rows.at(n) = *row; c.gives(hasSplit) {
				*c.splits.refs.at(n) = *c.splits.refs.at(i)
			}
			n++
		}
	}
	if c.rows.n, c.details.n = n, min(c.details.n, n); c.gives(hasSplit) {
		c.splits.refs.n = n
	}
}

// groupOccurrences numbers the occurrences that have several claims. With a table, it reviews their dates.
func (c *claims) groupOccurrences(t *table.Table) {
	var keys []uint64
	for i := range c.rows.len() {
		if row := c.rows.at(i); row.occurrence != 0 {
			if len(keys) == cap(keys) {
				keys = slices.Grow(keys, min(max(len(keys), 1<<16), c.rows.len()-i))
			}
			keys = append(keys, key(c.occurrence(row), i))
		}
	}
	var strays []repeat
	if c.groups = 0; len(keys) == 0 {
		return
	}
	matches(keys, func(a, b int) int { return bytes.Compare(c.occurrence(c.rows.at(a)), c.occurrence(c.rows.at(b))) }, func(rows []int) {
		c.groups++
		for _, i := range rows {
			if c.rows.at(i).group = c.groups; c.rows.at(i).loss != c.rows.at(rows[0]).loss {
				strays = append(strays, repeat{row: int32(i), of: int32(rows[0])})
			}
		}
	})
	// Number them in the order of the file, so that a snapshot does not depend on the hashes.
	numbers, next := make([]int32, c.groups+1), int32(0)
	for i := 0; c.groups > 0 && i < c.rows.len(); i++ {
		if row := c.rows.at(i); row.group > 0 {
			if numbers[row.group] == 0 {
				next++
				numbers[row.group] = next
			}
			row.group = numbers[row.group]
		}
	}
	if t == nil {
		return
	}
	if len(strays) > 10 && 4*len(strays) > len(keys) {
		t.Errorf(0, colOccurrence, "%d claims share an occurrence with a claim of another date, so the column does not seem to identify events: map it to %s under `columns`", len(strays), table.Ignore)
		return
	}
	slices.SortFunc(strays, func(a, b repeat) int { return cmp.Compare(a.row, b.row) })
	for _, s := range strays {
		row, of := c.rows.at(int(s.row)), c.rows.at(int(s.of))
		t.Warnf(int(row.line), colOccurrence, "an occurrence has two loss dates: %s here and %s on line %d; all its claims count at the earliest", row.loss, of.loss, of.line)
	}
}
