// Package workbook writes a book of exhibits as a spreadsheet with live formulas. Every formula also carries its
// value, for viewers that do not recalculate.
package workbook

import (
	"bytes"
	"io"
	"math"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/xuri/excelize/v2"

	"github.com/ballast-risk/ballast/services/reporting/internal/exhibit"
	"github.com/ballast-risk/ballast/services/reporting/internal/render/document"
)

// The names of the sheets that are not exhibits.
const (
	ContentsSheet = "Contents"
	FiguresSheet  = "Figures"
)

// An exhibit's sheet has its title, its program, a blank row and its headings above its first row.
const firstRow = 5

// Workbook is what a workbook holds.
type Workbook struct {
	// Front gives the title, the status and the date; its sections are not used.
	Front *document.Document
	Book  *exhibit.Book
	// Figures are the rows of figures.csv.
	Figures []exhibit.Figure
	// Programs holds the printed name of each program by its id.
	Programs map[string]string
}

type writer struct {
	Workbook
	file   *excelize.File
	sheets map[*exhibit.Exhibit]string
	styles map[look]int
	stamp  string
	err    error
	names  []definedName
	count  int // of the sheets so far
}

// Write writes the workbook.
func Write(out io.Writer, b Workbook) error {
	w := &writer{Workbook: b, file: excelize.NewFile(), sheets: map[*exhibit.Exhibit]string{}, styles: map[look]int{}}
	defer w.file.Close()
	if b.Front.Draft {
		w.stamp = "DRAFT"
	}
	for _, e := range b.Book.Exhibits {
		w.sheets[e] = sheetName(e)
	}
	date := b.Front.Date.Format(time.RFC3339)
	w.check(w.file.SetSheetName("Sheet1", ContentsSheet),
		w.file.SetDocProps(&excelize.DocProperties{Title: b.Front.Title, Creator: "Ballast", Created: date, Modified: date}))
	w.contents()
	w.figures()
	for _, e := range b.Book.Exhibits {
		w.exhibit(e)
	}
	if w.err != nil {
		return w.err
	}
	w.file.SetZipWriter(func(out io.Writer) excelize.ZipWriter {
		return &archive{out: out, parts: map[string]*bytes.Buffer{}, names: w.names}
	})
	return w.file.Write(out)
}

// Locate returns the sheet and the address of a cell of a finished book.
func Locate(c *exhibit.Cell) (sheet, cell string) { return sheetName(c.Row().Exhibit()), address(c) }

// sheetName returns an exhibit's number and the first words of its title. It is short because formulas repeat it.
func sheetName(e *exhibit.Exhibit) string {
	const longest = 24
	name := e.Number()
	for word := range strings.FieldsFuncSeq(e.Title, func(r rune) bool {
		return r >= utf8.RuneSelf || !unicode.IsLetter(r) && !unicode.IsDigit(r)
	}) {
		if len(name)+1+len(word) > longest {
			break
		}
		name += " " + word
	}
	return name
}

func (w *writer) contents() {
	const headerRow = 5
	links := map[int]string{headerRow + 1: FiguresSheet}
	for i, e := range w.Book.Exhibits {
		links[headerRow+2+i] = w.sheets[e]
	}
	s := w.sheet(ContentsSheet, setUp{widths: []float64{14, 56, 44}, headerRow: headerRow, links: links})
	defer s.close()
	s.add(0, w.text(w.Front.Owner+": "+w.Front.Title, look{role: title}))
	s.add(0, w.text(strings.TrimSpace(w.Front.Subtitle+". "+w.stamp)+" "+w.Front.Status, look{role: remark}))
	s.add(0, w.text("Input", look{role: input}), w.text("Read from the data or the study. Change one and the figures follow.", look{role: remark}))
	s.add(0, w.text("Labelled value", look{role: labelled}), w.text("Simulated, fitted or solved outside the workbook. It does not follow.", look{role: remark}))
	header := look{role: headingLeft}
	s.add(0, w.text("Sheet", header), w.text("Title", header), w.text("Program", header))
	s.add(0, w.text(FiguresSheet, look{role: subheading}), w.text("Every figure, as in figures.csv", look{}))
	for _, e := range w.Book.Exhibits {
		s.add(0, w.text(e.Name(), look{role: subheading}), w.text(e.Title, look{}), w.text(w.Programs[e.Program], look{}))
	}
}

func (w *writer) figures() {
	s := w.sheet(FiguresSheet, setUp{widths: []float64{18, 34, 12, 28, 18, 12, 20}, headerRow: 1})
	defer s.close()
	var header []*excelize.Cell
	for _, name := range exhibit.KeyColumns() {
		header = append(header, w.text(name, look{role: headingLeft}))
	}
	s.add(0, append(header, w.text("value", look{role: heading}))...)
	row := make([]*excelize.Cell, len(header)+1)
	for _, figure := range w.Figures {
		for i, field := range figure.Fields() {
			if row[i] = nil; field != "" {
				row[i] = w.text(field, look{})
			}
		}
		f := formula{sheets: w.sheets}
		f.cells(figure.Cell)
		row[len(header)] = &excelize.Cell{
			StyleID: w.styleID(look{format: figure.Cell.Format()}), Formula: f.String(), Value: figure.Cell.Value(),
		}
		s.add(0, row...)
	}
}

func (w *writer) exhibit(e *exhibit.Exhibit) {
	widths, headingLines := columnWidths(e)
	sources := make([]string, len(e.Rows))
	for i, r := range e.Rows {
		sources[i] = rowSources(r)
	}
	sourced := slices.ContainsFunc(sources, func(s string) bool { return s != "" })
	s := w.sheet(w.sheets[e], setUp{widths: widths, headerRow: firstRow - 1, margin: sourced})
	defer s.close()
	s.add(0, w.text(e.Name()+". "+e.Title, look{role: title}))
	s.add(0, w.text(w.Programs[e.Program]+". "+w.Front.Subtitle, look{role: remark}))
	s.add(0)
	row := []*excelize.Cell{w.text(e.Stub, look{role: headingLeft})}
	for _, c := range e.Columns {
		l := look{role: heading}
		if c.Format == exhibit.Words {
			l.role = headingLeft
		}
		row = append(row, w.text(strings.TrimSpace(c.Heading+" "+c.Number()), l))
	}
	if sourced {
		row = append(row, w.text("  Sources and marks", look{role: headingLeft}))
	}
	s.add(4+13*headingLines, row...)
	for i, r := range e.Rows {
		l := look{total: r.Kind == exhibit.TotalRow}
		if r.Kind == exhibit.HeadingRow {
			l.role = subheading
		}
		row = append(row[:0], w.text(strings.TrimSpace(r.Letter()+" "+r.Label), l))
		for _, c := range e.Columns {
			row = append(row, w.cell(r.Cell(c), l))
		}
		if sources[i] != "" {
			row = append(row, w.text("  "+sources[i], look{role: remark}))
		}
		s.add(0, row...)
	}
	s.add(0)
	s.remark(e.Intro)
	for _, n := range document.Notes(e) {
		s.remark(n.Label + " " + n.Text.String())
	}
}

func (w *writer) cell(c *exhibit.Cell, l look) *excelize.Cell {
	switch {
	case c == nil && !l.total:
		return nil
	case c == nil || c.Op() == exhibit.OpText:
		return w.text(c.String(), l)
	case c.Op() == exhibit.OpInput:
		l.role = input
	case c.Op() == exhibit.OpGiven:
		l.role = labelled
	}
	l.format = c.Format()
	cell := &excelize.Cell{StyleID: w.styleID(l)}
	if v := c.Value(); !math.IsNaN(v) && !math.IsInf(v, 0) {
		cell.Value = v
	}
	if c.Op().Formula() {
		f := formula{sheets: w.sheets, home: c.Row().Exhibit()}
		f.number(c)
		cell.Formula = f.String()
	}
	return cell
}

// columnWidths returns widths that show every number, and the lines that the headings then take.
func columnWidths(e *exhibit.Exhibit) (widths []float64, headingLines float64) {
	widths, headingLines = []float64{12}, 1
	for _, r := range e.Rows {
		if r.Kind != exhibit.HeadingRow {
			widths[0] = max(widths[0], min(float64(len(r.Letter())+len(r.Label)+3), 70))
		}
	}
	for _, column := range e.Columns {
		width := 10
		for word := range strings.FieldsSeq(column.Heading) {
			width = max(width, len(word))
		}
		for _, r := range e.Rows {
			width = max(width, len(r.Cell(column).String()))
		}
		width = min(width+3, 70)
		widths = append(widths, float64(width))
		headingLines = max(headingLines, math.Ceil(float64(len(column.Heading)+len(column.Number())+1)/float64(width-4)))
	}
	return widths, min(headingLines, 8)
}

// rowSources says where a row's inputs come from, and gives its marks.
func rowSources(r *exhibit.Row) string {
	const most = 4
	var sources, marks []string
	add := func(list *[]string, words string) {
		if words != "" && !slices.Contains(*list, words) {
			*list = append(*list, words)
		}
	}
	add(&marks, r.Footnote)
	columns := r.Exhibit().Columns
	for _, column := range columns {
		c := r.Cell(column)
		add(&marks, c.Footnote())
		if c != nil && len(sources) <= most && (c.Op() == exhibit.OpInput || c.Op() == exhibit.OpGiven) {
			// A list of assumptions already has the source in its last column.
			if source := c.Source().String(); source != r.Cell(columns[len(columns)-1]).Label() {
				add(&sources, source)
			}
		}
	}
	if len(sources) > most {
		sources[most] = "…"
	}
	return strings.Join(append(marks, sources...), "; ")
}
