package document

import (
	"cmp"
	"slices"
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
	notes, anchors := anchoredNotes(e)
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
					trace(&cell, c, anchors)
				}
			}
			row.Cells = append(row.Cells, cell)
		}
		t.Rows = append(t.Rows, row)
	}
	t.Notes = append(notes, marks...)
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
	notes, _ := anchoredNotes(e)
	return notes
}

// anchoredNotes also returns the anchor of the note for each column's number and each row's letter. Neighbors whose
// notes are the same share one.
func anchoredNotes(e *exhibit.Exhibit) (notes []Note, anchors map[string]string) {
	anchors = map[string]string{}
	run := "" // the first label of the last note
	add := func(label string, n exhibit.Note) {
		var text Text
		for _, p := range n.Phrases(e) {
			span := Span{Text: p.Text}
			if p.Link != nil {
				span.Link, span.Section = Anchor(p.Link), Anchor(p.Link)
			}
			text = append(text, span)
		}
		switch last := len(notes) - 1; {
		case len(text) == 0:
			run = ""
			return
		case run != "" && label != "" && slices.Equal(notes[last].Text, text):
			notes[last].Label = run + "–" + label
		default:
			notes, run = append(notes, Note{Label: label, Text: text}), label
			if label != "" {
				notes[last+1].ID = "note-" + e.Number() + "-" + strings.Trim(label, "()")
			}
		}
		anchors[label] = notes[len(notes)-1].ID
	}
	for _, c := range e.Columns {
		add(c.Number(), c.Formula)
	}
	run = ""
	for _, r := range e.Rows {
		add(r.Letter(), r.Formula)
	}
	for _, n := range e.Notes {
		add("", n)
	}
	return notes, anchors
}

// trace links a copied number to its origin, and a computed one to its formula's note or else its first operand.
func trace(cell *Cell, c *exhibit.Cell, anchors map[string]string) {
	cell.ID = c.ID()
	switch origin := c.Origin(); {
	case origin.Source().Key != "" && origin != c:
		cell.Link, cell.Tip = origin.ID(), origin.Source().String()
	case origin != c:
		cell.Link, cell.Tip = origin.ID(), origin.Row().Exhibit().Name()+": "+origin.Name()
	case !c.Op().Formula():
		cell.Input, cell.Tip = c.Op() != exhibit.OpConstant, c.Source().String()
	default:
		cell.Tip = "= " + c.Working()
		if cell.Link = anchors[c.Row().Letter()]; c.Row().Kind == exhibit.PlainRow {
			cell.Link = cmp.Or(cell.Link, anchors[c.Column().Number()])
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
