package exhibit

import (
	"strconv"

	"github.com/ballast-risk/ballast/internal/chart"
)

// Exhibit is one numbered table with its notes and charts. Rows and columns print in the order they are added;
// those left without a cell are dropped.
type Exhibit struct {
	// Program is the id of its program, or empty for the pool.
	Program      string
	Title, Intro string
	// Stub is the heading over the row labels.
	Stub string
	// Rank moves the exhibit within its program: lower ranks print first, equal ones in the order they were added.
	Rank int
	// Detail marks working that is left out of the PDF and folded away in the HTML.
	Detail bool
	// Grid marks a table whose columns are alike, such as a triangle: they have no numbers and need no notes.
	Grid bool

	Columns []*Column
	Rows    []*Row
	Notes   []Note
	Charts  []chart.Chart

	book *Book
	list bool
	// spilled marks a list that Finish made.
	spilled bool
	number  string
}

// Column is one column of an exhibit.
type Column struct {
	Heading string
	Format  Format
	// Formula gives the column's formula or source in words.
	Formula Note

	exhibit *Exhibit
	slot    int // its place in a row's cells
	index   int // its place in print
}

// RowKind is how a row is set.
type RowKind uint8

// The kinds of row.
const (
	PlainRow RowKind = iota
	TotalRow
	HeadingRow
)

// Row is one row of an exhibit.
type Row struct {
	Label string
	Kind  RowKind
	// Format, if set, replaces the columns' formats in this row.
	Format Format
	// Formula gives the row's formula in words.
	Formula Note
	// Footnote is the row's mark.
	Footnote string

	exhibit *Exhibit
	cells   []*Cell
	index   int
	letter  string
	cited   bool
}

// Column adds a column. Each {} in its note stands for the next of refs: Column("Rate", Rate, "{} / {}", a, b).
func (e *Exhibit) Column(heading string, format Format, note string, refs ...Reference) *Column {
	c := &Column{Heading: heading, Format: format, Formula: Note{note, refs}, exhibit: e, slot: len(e.Columns)}
	e.Columns = append(e.Columns, c)
	return c
}

// Note replaces the column's note, for one that refers to columns added later.
func (c *Column) Note(note string, refs ...Reference) *Column {
	c.Formula = Note{note, refs}
	return c
}

// Cells returns the column's cell in each plain row, blanks included.
func (c *Column) Cells() []*Cell {
	cells := make([]*Cell, 0, len(c.exhibit.Rows))
	for _, r := range c.exhibit.Rows {
		if r.Kind == PlainRow {
			cells = append(cells, r.Cell(c))
		}
	}
	return cells
}

// Exhibit returns the exhibit that the column is in.
func (c *Column) Exhibit() *Exhibit { return c.exhibit }

// Row adds a plain row.
func (e *Exhibit) Row(label string) *Row { return e.add(label, PlainRow) }

// Total adds a row that is set as a total, with the sum of the plain rows so far in each of the columns given.
func (e *Exhibit) Total(label string, columns ...*Column) *Row {
	r := e.add(label, TotalRow)
	for _, c := range columns {
		if c != nil {
			r.Set(c, Sum(c.Cells()...))
		}
	}
	return r
}

// Heading adds a sub-heading across the table.
func (e *Exhibit) Heading(label string) *Row { return e.add(label, HeadingRow) }

func (e *Exhibit) add(label string, kind RowKind) *Row {
	r := &Row{Label: label, Kind: kind, exhibit: e}
	e.Rows = append(e.Rows, r)
	return r
}

// Line adds a lettered row with one value to an exhibit that is a list of values, and returns the cell as set.
func (e *Exhibit) Line(label string, format Format, c *Cell, note string, refs ...Reference) *Cell {
	if len(e.Columns) == 0 {
		e.Column("Value", General, "")
		e.list = true
	}
	r := e.Row(label).Note(note, refs...)
	r.Format = format
	return r.Set(e.Columns[0], c)
}

// Note adds a note under the exhibit.
func (e *Exhibit) Note(note string, refs ...Reference) { e.Notes = append(e.Notes, Note{note, refs}) }

// Chart adds a chart under the exhibit, unless it is empty.
func (e *Exhibit) Chart(c chart.Chart) {
	if !c.Empty() {
		e.Charts = append(e.Charts, c)
	}
}

// Set puts a cell in the row and returns it. A cell that is already set elsewhere stays there, and the row gets a
// reference to it. A blank cell or a nil column sets nothing and returns a blank.
func (r *Row) Set(column *Column, c *Cell) *Cell {
	switch {
	case c == nil || column == nil:
		return nil
	case column.exhibit != r.exhibit:
		r.exhibit.book.fault("%s: column %q belongs to another exhibit", r.exhibit.Title, column.Heading)
		return nil
	case r.Cell(column) != nil:
		r.exhibit.book.fault("%s: %s, %s is set twice", r.exhibit.Title, r.Label, column.Heading)
		return c
	case c.op == OpText && c.row != nil:
		c = Text(c.more.text)
	case c.row != nil:
		c = Ref(c)
	case c.Source().Key != "":
		c.format = 0 // A study input's own format is for the list of those that no exhibit shows.
	}
	if column.slot >= len(r.cells) {
		r.cells = append(r.cells, make([]*Cell, len(r.exhibit.Columns)-len(r.cells))...)
	}
	r.cells[column.slot], c.row, c.column = c, r, column
	if c.more != nil {
		for i := range c.more.keys {
			c.register(i)
		}
	}
	return c
}

// Cell returns the row's cell in a column, or a blank.
func (r *Row) Cell(column *Column) *Cell {
	if r == nil || column == nil || column.exhibit != r.exhibit || column.slot >= len(r.cells) {
		return nil
	}
	return r.cells[column.slot]
}

// Note gives the row a letter and a note with its formula.
func (r *Row) Note(note string, refs ...Reference) *Row {
	r.Formula = Note{note, refs}
	return r
}

// Mark flags the row with a footnote.
func (r *Row) Mark(footnote string) *Row {
	r.Footnote = footnote
	return r
}

// Exhibit returns the exhibit that the row is in.
func (r *Row) Exhibit() *Exhibit { return r.exhibit }

// Index returns the row's place in the finished exhibit, from 0.
func (r *Row) Index() int { return r.index }

// Index returns the column's place in the finished exhibit, from 0.
func (c *Column) Index() int { return c.index }

// Letter returns the row's letter in the finished exhibit, such as "(B)", or nothing.
func (r *Row) Letter() string { return r.letter }

// Number returns the column's number in the finished exhibit, such as "(3)", or nothing in a grid or a list.
func (c *Column) Number() string {
	if c.exhibit.Grid || c.exhibit.list && len(c.exhibit.Columns) == 1 {
		return ""
	}
	return "(" + strconv.Itoa(c.index+1) + ")"
}

// Number returns the exhibit's number in the finished book: "7", or "W2" for working. One that was dropped has none.
func (e *Exhibit) Number() string { return e.number }

// Name returns "Exhibit 7".
func (e *Exhibit) Name() string { return "Exhibit " + e.number }
