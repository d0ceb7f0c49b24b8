package console

import (
	"slices"
	"strings"
)

// table is what the template "table" shows.
type table struct {
	Caption string
	Columns []column
	Rows    []row
	// Empty is said in place of a table without rows, and More is the address of the next page.
	Empty, More string
}

type column struct {
	Heading string
	Numeric bool
}

type row struct {
	Cells []cell
	Class string
}

type cell struct {
	Text string
	// Note is a smaller line under the text.
	Note        string
	Href, Class string
	// Explains marks Href as a number's explanation.
	Explains, Numeric, Tight bool
	Badge                    *badge
	Links                    []link
	Confirm                  *confirmation
}

// badge is a state in a word. Its Tone is good, bad, busy or plain.
type badge struct{ Text, Tone string }

// confirmation is an action that cannot be undone, and so takes a second click.
type confirmation struct{ Verb, Warning, Action string }

// newTable returns a table without rows. A heading that starts with # is that of a column of numbers.
func newTable(caption string, headings ...string) *table {
	t := &table{Caption: caption}
	for _, heading := range headings {
		heading, numeric := strings.CutPrefix(heading, "#")
		t.Columns = append(t.Columns, column{heading, numeric})
	}
	return t
}

func (t *table) add(cells ...cell) *row {
	for i := range cells {
		cells[i].Numeric = t.Columns[i].Numeric
	}
	t.Rows = append(t.Rows, row{Cells: cells})
	return &t.Rows[len(t.Rows)-1]
}

func (t *table) total(cells ...cell) { t.add(cells...).Class = "total" }

// trim removes the columns that have nothing in them.
func (t *table) trim() *table {
	for i := len(t.Columns) - 1; i > 0; i-- {
		if !slices.ContainsFunc(t.Rows, func(r row) bool {
			c := r.Cells[i]
			return c.Text != "" || c.Badge != nil || len(c.Links) > 0 || c.Confirm != nil
		}) {
			t.Columns = slices.Delete(t.Columns, i, i+1)
			for j := range t.Rows {
				t.Rows[j].Cells = slices.Delete(t.Rows[j].Cells, i, i+1)
			}
		}
	}
	return t
}

func words(text string) cell { return cell{Text: text} }

// tight is text that stays on one line.
func tight(text string) cell { return cell{Text: text, Tight: true} }
