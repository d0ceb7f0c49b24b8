// Package exhibit holds a valuation as data: numbered tables whose cells carry both the engine's value and the
// formula that gives it. The report, the workbook, figures.csv and every explanation are drawn from one Book.
//
//	e := book.Add("gl", "Paid loss development", "Paid losses are divided by the share paid at their age.")
//	paid := e.Column("Paid", exhibit.Money, "From the data.")
//	share := e.Column("Share paid", exhibit.Percent, "From {}.", pattern)
//	ultimate := e.Column("Ultimate", exhibit.Money, "{} / {}", paid, share)
//	for i, p := range periods {
//		r := e.Row(p.Label)
//		a, b := r.Set(paid, exhibit.DataCents(p.Cents, p.Origin)), r.Set(share, shares[i])
//		r.Set(ultimate, exhibit.Div(a, b)).Is(p.Developed).Figure("developed_paid", p.Label)
//	}
//	e.Total("Total", paid, ultimate).Cell(ultimate).Figure("developed_paid", "")
package exhibit

import (
	"fmt"

	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
)

// Key names one figure: the first six columns of figures.csv.
type Key struct {
	Program, Figure, Period, Member, Layer string
	// Confidence is a percentage such as 90, or 0 for the expected level.
	Confidence float64
}

// Figure is a cell that has a key.
type Figure struct {
	Key
	Cell *Cell
}

// Book is the exhibits of one valuation, or of one member's statement.
type Book struct {
	// Exhibits is in printed order once the book is finished: the programs in the study's order, then the pool.
	Exhibits []*Exhibit

	dataset  *ingestionv1.Dataset
	lines    map[string]int
	figures  []Figure
	byKey    map[Key]*Cell
	inputs   map[string]*Cell
	cells    []*Cell // by id
	faults   []error
	finished bool
}

// NewBook returns an empty book for a dataset, which gives the programs' order and the lines of the study's keys.
func NewBook(dataset *ingestionv1.Dataset) *Book {
	return &Book{dataset: dataset, byKey: map[Key]*Cell{}, inputs: map[string]*Cell{}}
}

// Add adds an exhibit to a program, or with an empty program to the pool. Its row labels are headed "Period".
func (b *Book) Add(program, title, intro string) *Exhibit {
	e := &Exhibit{Program: program, Title: title, Intro: intro, Stub: "Period", book: b}
	b.Exhibits = append(b.Exhibits, e)
	return e
}

// Study returns the one input for a study key, such as programs[0].interest_rate, making it on first use. If it is
// never set in a row, it is listed with its name and format among the assumptions of the program that uses it.
func (b *Book) Study(key, name string, format Format, value float64) *Cell {
	if c := b.inputs[key]; c != nil {
		return c
	}
	if b.lines == nil {
		b.lines = make(map[string]int, len(b.dataset.GetStudyLines()))
		for _, l := range b.dataset.GetStudyLines() {
			b.lines[l.GetKey()] = int(l.GetLine())
		}
	}
	c := leaf(OpInput, value, Source{File: b.dataset.GetStudyFile(), Line: b.lines[key], Key: key}).Named(name).As(format)
	b.inputs[key] = c
	return c
}

// Input returns the input made for a study key, or a blank.
func (b *Book) Input(key string) *Cell { return b.inputs[key] }

// Find returns the cell of a figure, or a blank.
func (b *Book) Find(key Key) *Cell { return b.byKey[key] }

// Get returns the cell of a figure that has no member, layer or confidence level, or a blank.
func (b *Book) Get(program, figure, period string) *Cell {
	return b.byKey[Key{Program: program, Figure: figure, Period: period}]
}

// Figures returns every figure, in the order they were tagged.
func (b *Book) Figures() []Figure { return b.figures }

// Cells returns every cell of the finished book.
func (b *Book) Cells() []*Cell { return b.cells }

func (b *Book) fault(format string, args ...any) {
	b.faults = append(b.faults, fmt.Errorf(format, args...))
}
