package document

import (
	"strings"

	"github.com/ballast-risk/ballast/services/reporting/internal/exhibit"
)

// Anchor returns the id of an exhibit's section.
func Anchor(e *exhibit.Exhibit) string { return "exhibit-" + e.Number() }

// FromExhibit sets an exhibit of a finished book as a section. With traced, each number says and links to where it
// came from.
func FromExhibit(e *exhibit.Exhibit, context string, traced bool) *Section {
	s := &Section{ID: Anchor(e), Label: e.Name(), Title: e.Title, Context: context, Level: Exhibit, Detail: e.Detail}
	t := &Table{Columns: []Column{{Heading: e.Stub, Words: true}}, Rows: make([]Row, 0, len(e.Rows))}
	for _, c := range e.Columns {
		t.Columns = append(t.Columns, Column{Heading: c.Heading, Number: c.Number(), Words: c.Format == exhibit.Words})
	}
	var marks footnotes
	signed := make([]bool, len(e.Columns))
	for _, r := range e.Rows {
		row := Row{Kind: r.Kind, Cells: make([]Cell, 1, len(t.Columns))}
		row.Cells[0] = Cell{Text: strings.TrimSpace(r.Letter() + " " + r.Label), Mark: marks.symbol(r.Footnote)}
		for i, column := range e.Columns {
			if r.Kind == exhibit.HeadingRow {
				signed[i] = false
				continue
			}
			c := r.Cell(column)
			cell := Cell{Text: c.String(), Mark: marks.symbol(c.Footnote())}
			if c != nil && c.Op() != exhibit.OpText {
				// As in a ledger, a column of dollars has its sign on the first amount and on totals.
				if signed[i] && r.Kind == exhibit.PlainRow && c.Format() == column.Format {
					cell.Text = strings.Replace(cell.Text, "$", "", 1)
				}
				signed[i] = c.Format() == column.Format
				if traced {
					trace(&cell, c)
				}
			}
			row.Cells = append(row.Cells, cell)
		}
		t.Rows = append(t.Rows, row)
	}
	t.Notes = append(Notes(e), marks...)
	s.Add(Plain(e.Intro), t)
	if t.empty() {
		for _, n := range t.Notes {
			s.Add(n.Text)
		}
	}
	for _, c := range e.Charts {
		s.Add(Chart{c})
	}
	return s
}

// Notes returns the notes of an exhibit: on its columns, on its rows, and on the whole.
func Notes(e *exhibit.Exhibit) []Note {
	var notes []Note
	add := func(label string, n exhibit.Note) {
		var text Text
		for _, p := range n.Phrases(e) {
			span := Span{Text: p.Text}
			if p.Link != nil {
				span.Link, span.Section = Anchor(p.Link), Anchor(p.Link)
			}
			text = append(text, span)
		}
		if len(text) > 0 {
			notes = append(notes, Note{ID: noteAnchor(e, label), Label: label, Text: text})
		}
	}
	for _, c := range e.Columns {
		add(c.Number(), c.Formula)
	}
	for _, r := range e.Rows {
		add(r.Letter(), r.Formula)
	}
	for _, n := range e.Notes {
		add("", n)
	}
	return notes
}

func noteAnchor(e *exhibit.Exhibit, label string) string {
	if label == "" {
		return ""
	}
	return "note-" + e.Number() + "-" + strings.Trim(label, "()")
}

// trace links a copied number to its origin, and a computed one to its formula's note or else its first operand.
func trace(cell *Cell, c *exhibit.Cell) {
	cell.ID = c.ID()
	row, e := c.Row(), c.Row().Exhibit()
	switch origin := c.Origin(); {
	case origin != c:
		cell.Link, cell.Tip = origin.ID(), origin.Row().Exhibit().Name()+": "+origin.Name()
	case !c.Op().Formula():
		cell.Input, cell.Tip = c.Op() != exhibit.OpConstant, c.Source().String()
	default:
		cell.Tip = "= " + c.Working()
		if !row.Formula.Empty() && row.Letter() != "" {
			cell.Link = noteAnchor(e, row.Letter())
		} else if row.Kind == exhibit.PlainRow && !c.Column().Formula.Empty() {
			cell.Link = noteAnchor(e, c.Column().Number())
		}
		if first := firstOperand(c); cell.Link == "" && first != nil {
			cell.Link = first.ID()
		}
	}
}

func firstOperand(c *exhibit.Cell) *exhibit.Cell {
	for _, arg := range c.Args() {
		if arg.Row() == nil {
			arg = firstOperand(arg)
		}
		if arg != nil {
			return arg
		}
	}
	return nil
}

// footnotes gives each distinct mark of a table a symbol.
type footnotes []Note

func (f *footnotes) symbol(mark string) string {
	if mark == "" {
		return ""
	}
	for _, n := range *f {
		if n.Text[0].Text == mark {
			return n.Label
		}
	}
	symbols := []string{"*", "†", "‡", "§"}
	var label string
	if n := len(*f); n < len(symbols) {
		label = symbols[n]
	} else {
		label = strings.ToLower(exhibit.Letters(n - len(symbols)))
	}
	*f = append(*f, Note{Label: label, Text: Plain(mark)})
	return label
}
