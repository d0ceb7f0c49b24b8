package exhibit

import (
	"math"
	"strconv"

	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
)

// Cell is text, an input, a labelled value, a constant, or a formula over other cells.
//
// A cell has an address once it is set in a row. A formula that is never set is written out inside the formulas
// that use it. A nil *Cell is a blank, and every method accepts it.
type Cell struct {
	op     Op
	format Format
	id     int32 // set by Finish, for placed cells
	uses   int32
	value  float64
	args   []*Cell
	row    *Row
	column *Column
	more   *details

	apportioned bool
}

// details holds what most cells do not have.
type details struct {
	text   string // the text, or the name of a cell that has no row of its own
	mark   string
	source Source
	keys   []Key
	given  float64 // a leaf's value before it was pinned
}

// Source is where an input or a labelled value comes from.
type Source struct {
	// File and Line place a value in a data file or the study file.
	File string
	Line int
	// Rows is the number of claim-level rows that a total adds up, from Line on.
	Rows int
	// Key is the study key. Without a Line, the study leaves it at its default.
	Key string
	// Label says what a value is that no formula or file gives.
	Label string
}

// N returns a constant.
func N[T int | int32 | int64 | float64](value T) *Cell {
	return &Cell{op: OpConstant, value: float64(value)}
}

// Text returns a cell of words.
func Text(text string) *Cell { return &Cell{op: OpText, more: &details{text: text}} }

// Data returns an input read from a data file.
func Data[T int32 | int64 | float64](value T, origin *ingestionv1.Origin) *Cell {
	source := Source{File: origin.GetFile(), Line: int(origin.GetLine()), Rows: int(origin.GetRows())}
	if source.File == "" {
		source.Label = "no row in the data"
	}
	return leaf(OpInput, float64(value), source)
}

// DataCents returns an input in dollars that was read as cents.
func DataCents(cents int64, origin *ingestionv1.Origin) *Cell {
	return Data(float64(cents)/100, origin)
}

// Given returns a value that enters without a formula, with a label that says what it is: "simulated".
func Given[T int | int32 | int64 | float64](value T, label string) *Cell {
	return leaf(OpGiven, float64(value), Source{Label: label})
}

func leaf(op Op, value float64, source Source) *Cell {
	return &Cell{op: op, value: value, more: &details{source: source, given: value}}
}

func (c *Cell) details() *details {
	if c.more == nil {
		c.more = &details{given: c.value}
	}
	return c.more
}

// Is pins the engine's value for the cell. Documents show that value, and Check holds the formula to it.
func (c *Cell) Is(value float64) *Cell {
	if c != nil {
		if c.op == OpConstant {
			c.details()
		}
		c.value = value
	}
	return c
}

// IsCents pins an amount that the engine shared out in whole cents, which its formula gives to within a cent.
func (c *Cell) IsCents(cents int64) *Cell {
	if c != nil {
		c.apportioned = true
	}
	return c.Is(float64(cents) / 100)
}

// As gives the cell a format other than its column's.
func (c *Cell) As(format Format) *Cell {
	if c != nil {
		c.format = format
	}
	return c
}

// Mark flags the cell with a footnote. Equal footnotes in an exhibit share one symbol.
func (c *Cell) Mark(footnote string) *Cell {
	if c != nil {
		c.details().mark = footnote
	}
	return c
}

// Named gives a name to a number that is never set in a row, for the workbook and for explanations.
func (c *Cell) Named(name string) *Cell {
	if c != nil && c.op != OpText {
		c.details().text = name
	}
	return c
}

// Figure makes the cell a figure of its exhibit's program. An empty period is the total.
func (c *Cell) Figure(figure, period string) *Cell { return c.Tag(Key{Figure: figure, Period: period}) }

// Tag makes the cell a figure, once it is set in a row. An empty Program means that of the cell's exhibit.
func (c *Cell) Tag(key Key) *Cell {
	if c != nil {
		d := c.details()
		d.keys = append(d.keys, key)
		if c.row != nil {
			c.register(len(d.keys) - 1)
		}
	}
	return c
}

func (c *Cell) register(i int) {
	key, e := &c.more.keys[i], c.row.exhibit
	if key.Program == "" {
		key.Program = e.Program
	}
	e.book.figures = append(e.book.figures, Figure{Key: *key, Cell: c})
	if _, taken := e.book.byKey[*key]; !taken {
		e.book.byKey[*key] = c
	}
}

// Value returns the cell's number; that of a blank is 0.
func (c *Cell) Value() float64 {
	if c == nil {
		return 0
	}
	return c.value
}

// Values returns the numbers of cells for a chart, with NaN for a blank or text.
func Values(cells []*Cell) []float64 {
	values := make([]float64, len(cells))
	for i, c := range cells {
		values[i] = math.NaN()
		if c != nil && c.op != OpText {
			values[i] = c.value
		}
	}
	return values
}

// Op returns what kind of cell it is.
func (c *Cell) Op() Op { return c.op }

// Args returns a formula's operands.
func (c *Cell) Args() []*Cell { return c.args }

// Row returns the row that the cell is set in, or nil.
func (c *Cell) Row() *Row {
	if c == nil {
		return nil
	}
	return c.row
}

// Column returns the column that the cell is set in, or nil.
func (c *Cell) Column() *Column {
	if c == nil {
		return nil
	}
	return c.column
}

// Source returns where an input or a labelled value comes from.
func (c *Cell) Source() Source {
	if c == nil || c.more == nil {
		return Source{}
	}
	return c.more.source
}

// Label returns the name that the cell was given, if any.
func (c *Cell) Label() string {
	if c == nil || c.more == nil {
		return ""
	}
	return c.more.text
}

// Footnote returns the cell's mark.
func (c *Cell) Footnote() string {
	if c == nil || c.more == nil {
		return ""
	}
	return c.more.mark
}

// Format returns the cell's own format, or else its row's, or else its column's.
func (c *Cell) Format() Format {
	switch {
	case c.format != 0:
		return c.format
	case c.row == nil:
		return General
	case c.row.Format != 0:
		return c.row.Format
	}
	return c.column.Format
}

// String returns the cell as it is printed.
func (c *Cell) String() string {
	switch {
	case c == nil:
		return ""
	case c.op == OpText:
		return c.more.text
	}
	return c.Format().Print(c.value)
}

// Name returns what a cell is called: "Ultimate, 2004/05". A grid's headings say little, so its title comes first.
func (c *Cell) Name() string {
	if e := c.row.exhibit; e.Grid && !e.spilled {
		return e.Title + ", " + c.place()
	}
	return c.place()
}

// place returns what a cell is called within its exhibit.
func (c *Cell) place() string {
	e := c.row.exhibit
	if e.list && c.column.slot == 0 || e.spilled {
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
