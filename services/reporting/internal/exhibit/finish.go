package exhibit

import (
	"cmp"
	"math"
	"slices"
	"strconv"
)

// A spreadsheet takes 255 arguments to a function, 64 levels of nesting and 8,192 characters in a formula.
// Finish breaks up a formula that is written with more than maxTerms terms or maxDepth levels.
const (
	maxTerms = 200
	maxDepth = 24
	// A part of at most this many terms is written out wherever it is used; a larger shared one gets a cell.
	maxRepeated = 12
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

	order := map[string]int{"": math.MaxInt}
	for i, p := range b.dataset.GetStudy().GetPrograms() {
		order[p.GetId()] = i
	}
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

// spiller gives cells to the operands that need one.
type spiller struct {
	book   *Book
	sheets map[spillSheet]*Exhibit
	user   *Cell // the placed cell whose formula is being fitted
}

type spillSheet struct {
	program string
	study   bool
}

// fit returns the terms and depth of a formula as it will be written, after making it fit.
func (s *spiller) fit(c *Cell) (terms, depth int) {
	if len(c.args) > maxTerms/2 && !isRange(c) {
		split(c)
	}
	if len(c.args) > 2 && isRange(c) {
		return 3, 1
	}
	terms = 1
	for i, arg := range c.args {
		t, d := 1, 0
		switch {
		case arg.row != nil || arg.op == OpText:
		case arg.op == OpConstant && arg.more == nil:
		case !arg.op.Formula():
			s.place(arg)
		default:
			t, d = s.fit(arg)
			if c.op == OpRound || c.op == OpRatio && i == 1 {
				t *= 2 // These are written with an operand repeated.
			}
			named := arg.more != nil && (arg.more.text != "" || len(arg.more.keys) > 0)
			if named || arg.uses > 1 && t > maxRepeated || t > 1 && terms+t+len(c.args)-i > maxTerms || d >= maxDepth {
				s.place(arg)
				t, d = 1, 0
			}
		}
		terms, depth = terms+t, max(depth, d)
	}
	return terms, depth + 1
}

// isRange reports whether a function's operands are unbroken runs of cells, which are written as ranges.
func isRange(c *Cell) bool {
	switch c.op {
	case OpSum, OpProduct, OpMin, OpMax, OpAverage:
		return len(Runs(c.args)) == 1 && c.args[0].row != nil
	case OpSumProduct:
		n := len(c.args) / 2
		a, b := c.args[:n], c.args[n:]
		return n > 1 && len(Runs(a)) == 1 && len(Runs(b)) == 1 && (a[0].row == a[1].row) == (b[0].row == b[1].row)
	}
	return false
}

// split regroups a formula with many operands into one over a few parts. Its value stays the same.
func split(c *Cell) {
	const size = maxTerms / 4
	op, args := c.op, c.args
	var parts []*Cell
	switch op {
	case OpAverage:
		c.op, c.args = OpDiv, []*Cell{formula(OpSum, args...), N(len(args))}
		return
	case OpSub:
		c.args = []*Cell{args[0], formula(OpSum, args[1:]...)}
		return
	case OpSumProduct:
		n := len(args) / 2
		for i := 0; i < n; i += size / 2 {
			j := min(i+size/2, n)
			parts = append(parts, SumProduct(args[i:j], args[n+i:n+j]))
		}
		c.op = OpSum
	default:
		for chunk := range slices.Chunk(args, size) {
			parts = append(parts, formula(op, chunk...))
		}
	}
	if c.args = parts; len(parts) > maxTerms/2 {
		split(c)
	}
}

// Runs groups cells into runs that lie next to one another, down a column or along a row.
func Runs(cells []*Cell) [][]*Cell {
	var runs [][]*Cell
	start := 0
	for i := 1; i <= len(cells); i++ {
		if i < len(cells) && follows(cells[i-1], cells[i]) &&
			(i-start < 2 || (cells[i-2].row == cells[i-1].row) == (cells[i-1].row == cells[i].row)) {
			continue
		}
		runs, start = append(runs, cells[start:i]), i
	}
	return runs
}

func follows(a, b *Cell) bool {
	switch {
	case a.row == nil || b.row == nil:
		return false
	case a.row == b.row:
		return b.column.index == a.column.index+1
	}
	return a.column == b.column && b.row.index == a.row.index+1
}

// place sets a cell in the program's list of assumptions, or of intermediate values.
func (s *spiller) place(c *Cell) {
	source := c.Source()
	sheet := spillSheet{s.user.row.exhibit.Program, source.Key != ""}
	e := s.sheets[sheet]
	if e == nil {
		title, intro := "Intermediate values", "Inputs and parts of formulas that no other exhibit shows."
		if sheet.study {
			title, intro = "Other assumptions", "Values from the study file that the formulas use and no other exhibit shows."
		}
		e = s.book.Add(sheet.program, title, intro)
		e.Stub, e.Detail, e.Grid, e.Rank = "", true, true, math.MaxInt-int(truth(sheet.study))
		e.Column("Value", General, "")
		e.Column("Source", Words, "")
		s.sheets[sheet] = e
	}
	label := c.details().text
	if label == "" {
		label = "For " + s.user.row.exhibit.Title + ": " + s.user.Name()
	}
	r := e.Row(label)
	r.Format = c.format
	r.Set(e.Columns[0], c)
	if !c.op.Formula() && c.op != OpConstant {
		r.Set(e.Columns[1], Text(source.String()))
	}
}

// Name returns what a cell is called within its exhibit: "Ultimate, 2004/05".
func (c *Cell) Name() string {
	e := c.row.exhibit
	if e.list && c.column.slot == 0 || e.Grid && c.column.Heading == "Value" {
		return c.row.Label
	}
	if e.Grid {
		return c.row.Label + ", " + c.column.Heading
	}
	return c.column.Heading + ", " + c.row.Label
}

// String returns the source as a reader would look it up.
func (s Source) String() string {
	place := s.File
	if s.Line > 0 {
		place += " line " + strconv.Itoa(s.Line)
	}
	switch {
	case s.Label != "":
		return s.Label
	case s.Key != "" && s.Line == 0:
		return s.Key + " (default)"
	case s.Key != "":
		return s.Key + ", " + place
	case s.Rows > 1:
		return "total of " + Count.Print(float64(s.Rows)) + " rows of " + s.File + ", the first on line " + strconv.Itoa(s.Line)
	}
	return place
}
