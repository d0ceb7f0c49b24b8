package exhibit

import (
	"cmp"
	"math"
	"slices"
	"strconv"
)

// Finish puts the book in its printed form. Every input that a formula uses gets a cell, as does every part that is
// shared or too long to write out; empty rows, columns and exhibits are dropped; what remains is numbered.
func (b *Book) Finish() {
	if b.finished {
		return
	}
	b.finished = true
	for _, e := range b.Exhibits {
		e.compact() // Ranges are told by the printed places of their cells.
	}
	b.each(countUses)
	s := spiller{book: b, sheets: map[spillSheet]*Exhibit{}}
	b.each(func(c *Cell) {
		s.user = c
		s.fit(c)
	})
	b.Exhibits = slices.DeleteFunc(b.Exhibits, func(e *Exhibit) bool { return !e.compact() })

	order := b.programOrder()
	slices.SortStableFunc(b.Exhibits, func(x, y *Exhibit) int {
		return cmp.Or(cmp.Compare(order[x.Program], order[y.Program]),
			cmp.Compare(truth(x.Detail), truth(y.Detail)), cmp.Compare(x.Rank, y.Rank))
	})
	var printed, working int
	for _, e := range b.Exhibits {
		if e.Detail {
			working++
			e.number = "W" + strconv.Itoa(working)
		} else {
			printed++
			e.number = strconv.Itoa(printed)
		}
		e.eachNote(func(n Note) {
			for _, ref := range n.refs {
				if r, ok := ref.(*Row); ok && r != nil {
					r.cited = true
				}
			}
		})
	}
	for _, e := range b.Exhibits {
		n := 0
		for _, r := range e.Rows {
			if r.Kind != HeadingRow && (e.list || r.cited || r.Formula.text != "") {
				r.letter = "(" + Letters(n) + ")"
				n++
			}
		}
	}
	b.each(func(c *Cell) {
		c.id, b.cells = int32(len(b.cells)), append(b.cells, c)
	})
}

// Letters returns the letters for a place counted from 0: A, B, … Z, AA.
func Letters(n int) string {
	if n < 26 {
		return string(rune('A' + n))
	}
	return Letters(n/26-1) + Letters(n%26)
}

// each visits every cell that is set in the exhibits that the book has now.
func (b *Book) each(visit func(*Cell)) {
	for _, e := range b.Exhibits {
		for _, r := range e.Rows {
			for _, c := range r.cells {
				if c != nil {
					visit(c)
				}
			}
		}
	}
}

func (e *Exhibit) eachNote(visit func(Note)) {
	for _, c := range e.Columns {
		visit(c.Formula)
	}
	for _, r := range e.Rows {
		visit(r.Formula)
	}
	for _, n := range e.Notes {
		visit(n)
	}
}

func countUses(c *Cell) {
	for _, arg := range c.args {
		if arg.uses++; arg.uses == 1 && arg.row == nil {
			countUses(arg)
		}
	}
}

// compact drops the rows and columns without a cell, and reports whether anything is left to show.
func (e *Exhibit) compact() bool {
	e.Columns = slices.DeleteFunc(e.Columns, func(c *Column) bool {
		c.index = -1
		return !slices.ContainsFunc(e.Rows, func(r *Row) bool { return r.Cell(c) != nil })
	})
	var rows []*Row
	for _, r := range slices.Backward(e.Rows) {
		r.index = -1
		heads := r.Kind == HeadingRow && len(rows) > 0 && rows[len(rows)-1].Kind != HeadingRow
		if heads || len(r.cells) > 0 {
			rows = append(rows, r)
		}
	}
	slices.Reverse(rows)
	e.Rows = rows
	for i, r := range e.Rows {
		r.index = i
	}
	for i, c := range e.Columns {
		c.index = i
	}
	if e.list && e.Stub == "Period" {
		e.Stub = ""
	}
	return len(e.Rows) > 0 || len(e.Charts) > 0
}

func (b *Book) programOrder() map[string]int {
	order := map[string]int{"": math.MaxInt}
	for i, p := range b.dataset.GetStudy().GetPrograms() {
		order[p.GetId()] = i
	}
	return order
}
