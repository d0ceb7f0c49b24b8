package workbook

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/xuri/excelize/v2"

	"github.com/ballast-risk/ballast/services/reporting/internal/exhibit"
)

// look is how a cell is styled.
type look struct {
	role   role
	format exhibit.Format
	total  bool
}

type role uint8

const (
	plain role = iota
	input
	labelled
	title
	remark
	heading
	headingLeft
	subheading
)

func (l look) style() *excelize.Style {
	s := &excelize.Style{Font: &excelize.Font{Family: "Arial", Size: 10, Bold: l.total}}
	fill := func(color string) { s.Fill = excelize.Fill{Type: "pattern", Pattern: 1, Color: []string{color}} }
	if code := l.format.Spreadsheet(); code != "General" {
		s.CustomNumFmt = &code
	}
	if l.total {
		s.Border = []excelize.Border{{Type: "top", Color: "55626F", Style: 1}}
	}
	switch l.role {
	case input:
		s.Font.Color = "1747A6"
		fill("FFF9E5")
	case labelled:
		s.Font.Color = "2C6650"
		fill("EAF4EE")
	case title:
		s.Font.Size, s.Font.Bold, s.Font.Color = 13, true, "1F4E79"
	case remark:
		s.Font.Size, s.Font.Color = 9, "55626F"
	case subheading:
		s.Font.Bold, s.Font.Color = true, "1F4E79"
	case heading, headingLeft:
		s.Font.Bold, s.Font.Color = true, "FFFFFF"
		s.Alignment = &excelize.Alignment{Horizontal: "right", Vertical: "bottom", WrapText: true}
		if l.role == headingLeft {
			s.Alignment.Horizontal = "left"
		}
		fill("1F4E79")
	}
	return s
}

// sheet streams one worksheet from the top down. The first error stays in its workbook.
type sheet struct {
	*writer
	setUp
	index  int
	stream *excelize.StreamWriter
	row    int
	width  float64 // of the printed columns, in characters
}

// setUp says how a sheet is shown and printed.
type setUp struct {
	widths []float64
	// headerRow is the last of the rows that stay in view and print on every page.
	headerRow int
	// margin adds a last column that is not printed.
	margin bool
	// links leads from cells of column A, by row, to sheets.
	links map[int]string
}

func (w *writer) sheet(name string, u setUp) *sheet {
	s := &sheet{writer: w, setUp: u, index: w.count}
	w.count++
	for _, width := range u.widths {
		s.width += width
	}
	const uprightWidth, sideWidth = 115, 190 // the characters that fit across a page at a legible scale
	orientation := "portrait"
	if s.width > uprightWidth {
		orientation = "landscape"
	}
	titles := fmt.Sprintf("'%s'!$%d:$%[2]d", name, u.headerRow)
	if s.width > sideWidth { // Only where it is needed: LibreOffice is slow to load each sheet that repeats a column.
		titles = "'" + name + "'!$A:$A," + titles
	}
	w.names = append(w.names, definedName{"_xlnm.Print_Titles", s.index, titles})
	_, err := w.file.NewSheet(name)
	w.check(err,
		w.file.SetSheetProps(name, &excelize.SheetPropsOptions{FitToPage: new(true)}),
		w.file.SetSheetView(name, 0, &excelize.ViewOptions{ShowGridLines: new(false)}),
		w.file.SetPageLayout(name, &excelize.PageLayoutOptions{
			Size: new(1), Orientation: &orientation, FitToWidth: new(int(math.Ceil(s.width / sideWidth))), FitToHeight: new(0),
		}),
		w.file.SetHeaderFooter(name, &excelize.HeaderFooterOptions{OddFooter: "&L&A&C" + w.stamp + "&RPage &P of &N"}))
	for row := u.headerRow + 1; u.links[row] != ""; row++ {
		w.check(w.file.SetCellHyperLink(name, "A"+strconv.Itoa(row), "'"+u.links[row]+"'!A1", "Location"))
	}
	if s.stream, err = w.file.NewStreamWriter(name); err != nil {
		w.check(err)
		return s
	}
	w.check(s.stream.SetPanes(&excelize.Panes{
		Freeze: true, XSplit: 1, YSplit: u.headerRow, TopLeftCell: "B" + strconv.Itoa(u.headerRow+1), ActivePane: "bottomRight",
	}))
	if u.margin {
		w.check(s.stream.SetColWidth(len(u.widths)+1, len(u.widths)+1, 60))
	}
	// excelize lists each column before those set earlier, and a workbook lists them from the left.
	for i, width := range slices.Backward(u.widths) {
		w.check(s.stream.SetColWidth(i+1, i+1, width))
	}
	return s
}

func (w *writer) check(errs ...error) {
	if w.err == nil {
		w.err = errors.Join(errs...)
	}
}

func (w *writer) styleID(l look) int {
	id, ok := w.styles[l]
	if !ok {
		var err error
		id, err = w.file.NewStyle(l.style())
		w.check(err)
		w.styles[l] = id
	}
	return id
}

// text returns a cell of words. It is stored as a string, so no spreadsheet takes it for a formula.
func (w *writer) text(words string, l look) *excelize.Cell {
	c := &excelize.Cell{StyleID: w.styleID(l)}
	if words != "" {
		c.Value = strings.Map(func(r rune) rune {
			if unicode.IsControl(r) {
				return ' '
			}
			return r
		}, words)
	}
	return c
}

// add writes the next row; a nil cell is left empty.
func (s *sheet) add(height float64, cells ...*excelize.Cell) {
	s.row++
	if s.err != nil {
		return
	}
	values := make([]any, len(cells))
	for i, c := range cells {
		if c != nil {
			values[i] = c
		}
	}
	s.check(s.stream.SetRow("A"+strconv.Itoa(s.row), values, excelize.RowOpts{Height: height}))
}

// remark writes words in small type, on as many rows as keep them within the printed width.
func (s *sheet) remark(words string) {
	room, line := int(min(max(s.width, 30), 150)), ""
	for word := range strings.FieldsSeq(words) {
		if line != "" && len(line)+len(word) >= room {
			s.add(0, s.text(line, look{role: remark}))
			line = ""
		}
		line = strings.TrimPrefix(line+" "+word, " ")
	}
	if line != "" {
		s.add(0, s.text(line, look{role: remark}))
	}
}

func (s *sheet) close() {
	if s.err == nil {
		s.check(s.stream.Flush())
		if s.margin && s.width > 60 { // A narrower print area could cut off the title.
			area := fmt.Sprintf("'%s'!$A$1:$%s$%d", s.stream.Sheet, exhibit.Letters(len(s.widths)-1), s.row)
			s.names = append(s.names, definedName{"_xlnm.Print_Area", s.index, area})
		}
	}
}
