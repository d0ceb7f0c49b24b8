// Package document is what a reader sees, apart from any format: sections of paragraphs, tables and charts.
// The html, pdf and text packages each set the same document.
package document

import (
	"strings"
	"time"

	"github.com/ballast-risk/ballast/internal/chart"
	"github.com/ballast-risk/ballast/services/reporting/internal/exhibit"
)

// Document is a report or a statement.
type Document struct {
	// Owner is the pool.
	Owner, Title, Subtitle string
	// Facts are set under the title.
	Facts []Term
	// Highlights are set under the status.
	Highlights Highlights
	// Status says who approved the document, or that nobody has.
	Status string
	Draft  bool
	// Date is the date that the file carries. It comes from the inputs, so that the same inputs give the same bytes.
	Date time.Time
	// Brief leaves out the cover page and the contents.
	Brief    bool
	Sections []*Section
}

// Section is a heading and what stands under it.
type Section struct {
	// ID is its anchor, and Label what it is cited as: "2" or "Exhibit 7".
	ID, Label, Title string
	// Context names the program of an exhibit.
	Context string
	Level   Level
	// Detail marks working, which is folded away on a screen and left out of print.
	Detail bool
	Blocks []Block
}

// Level is the rank of a section.
type Level uint8

// The ranks of section. A Part is a chapter of exhibits.
const (
	Chapter Level = iota
	Part
	Subsection
	Exhibit
)

// Top reports whether the section is a chapter or a part.
func (s *Section) Top() bool { return s.Level <= Part }

// Heading returns the section's label and title.
func (s *Section) Heading() string {
	if s.Label == "" {
		return s.Title
	}
	return s.Label + ". " + s.Title
}

// Add appends blocks, leaving out those with nothing to show.
func (s *Section) Add(blocks ...Block) {
	for _, b := range blocks {
		if !b.empty() {
			s.Blocks = append(s.Blocks, b)
		}
	}
}

// Block is a Text, a List, Terms, Highlights, a *Table or a Chart.
type Block interface{ empty() bool }

// Span is a run of words.
type Span struct {
	Text   string
	Strong bool
	// Link is the anchor that it leads to, and Section the id of the section that holds that anchor.
	Link, Section string
}

// Text is a paragraph.
type Text []Span

// Plain returns a paragraph without links or emphasis.
func Plain(text string) Text {
	if text == "" {
		return nil
	}
	return Text{{Text: text}}
}

// String returns the paragraph's words.
func (t Text) String() string {
	var words strings.Builder
	for _, s := range t {
		words.WriteString(s.Text)
	}
	return words.String()
}

// List is a list of points.
type List []Text

// Term is a word and what it means.
type Term struct{ Name, Meaning string }

// Terms is a list of terms, each set as a paragraph that opens with its name.
type Terms []Term

// Highlight is one headline number.
type Highlight struct {
	Label string
	Value Span
}

// Highlights is a row of headline numbers.
type Highlights []Highlight

// Chart is a chart.
type Chart struct{ chart.Chart }

// Table is a table. Its first column labels the rows.
type Table struct {
	Caption string
	Columns []Column
	Rows    []Row
	Notes   []Note
}

// Column is the head of a column.
type Column struct {
	Heading, Number string
	// Words sets the column to the left and lets it wrap.
	Words bool
}

// Row is a row of a table. A heading has only its first cell.
type Row struct {
	Kind  exhibit.RowKind
	Cells []Cell
}

// Cell is one entry of a table.
type Cell struct {
	Text string
	// Mark is its footnote's symbol.
	Mark string
	// ID is its anchor, Link the anchor that it leads to, and Tip says in a line where it came from.
	ID, Link, Tip string
	// Input marks a value that was read rather than computed.
	Input bool
}

// Note is a note under a table.
type Note struct {
	ID, Label string
	Text      Text
}

func (t Text) empty() bool       { return len(t) == 0 }
func (l List) empty() bool       { return len(l) == 0 }
func (t Terms) empty() bool      { return len(t) == 0 }
func (h Highlights) empty() bool { return len(h) == 0 }
func (c Chart) empty() bool      { return c.Empty() }
func (t *Table) empty() bool     { return t == nil || len(t.Rows) == 0 || len(t.Columns) < 2 }
