package exhibit

import (
	"math"
	"slices"
)

// A spreadsheet takes 255 arguments to a function, 64 levels of nesting and 8,192 characters in a formula.
// Finish breaks up a formula that is written with more than maxTerms terms or maxDepth levels.
const (
	maxTerms = 200
	maxDepth = 24
	// A part of at most this many terms is written out wherever it is used; a larger shared one gets a cell.
	maxRepeated = 12
)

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
	if len(c.args) > maxTerms/2 && !c.Ranged() {
		split(c)
	}
	if len(c.args) > 2 && c.Ranged() {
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

// Ranged reports whether a function's operands are unbroken runs of cells, which are written as ranges.
func (c *Cell) Ranged() bool {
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
		e.spilled = true
		e.Column("Value", General, "")
		e.Column("Source", Words, "")
		s.sheets[sheet] = e
	}
	label := c.details().text
	if label == "" {
		label = "For " + s.user.row.exhibit.Title + ": " + s.user.place()
	}
	r := e.Row(label)
	r.Format = c.format
	r.Set(e.Columns[0], c)
	if !c.op.Formula() && c.op != OpConstant {
		r.Set(e.Columns[1], Text(source.String()))
	}
}
