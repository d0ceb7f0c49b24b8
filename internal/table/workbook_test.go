package table

import (
	"archive/zip"
	"bytes"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	studyv1 "github.com/ballast-risk/ballast/pkg/api/ballast/study/v1"
)

// book writes a workbook with excelize, whose first sheet is a cover.
func book(t *testing.T, fill func(f *excelize.File, sheet func(name string, rows ...[]any))) string {
	t.Helper()
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	f := excelize.NewFile()
	must(f.SetCellValue("Sheet1", "A1", "Cover page"))
	fill(f, func(name string, rows ...[]any) {
		_, err := f.NewSheet(name)
		must(err)
		for i, row := range rows {
			cell, err := excelize.CoordinatesToCellName(2, i+3)
			must(err)
			must(f.SetSheetRow(name, cell, &row))
		}
	})
	content, err := f.WriteToBuffer()
	must(err)
	return content.String()
}

var (
	sheetHead = []any{"Claim #", "DOL", "Total\nPaid"}
	firstRow  = []any{"A1", time.Date(2024, 1, 2, 18, 30, 0, 0, time.UTC), 1234.4999999999998}
	secondRow = []any{"A2", "3/25/2024", "(20)"}
)

func TestWorkbooks(t *testing.T) {
	type sheet = func(string, ...[]any)
	dated := []any{"A2", time.Date(2024, 3, 25, 0, 0, 0, 0, time.UTC), -20}
	two := book(t, func(_ *excelize.File, add sheet) {
		add("GL", sheetHead, firstRow, dated)
		add("WC", sheetHead, firstRow)
	})
	for _, c := range []struct {
		name, content string
		source        *studyv1.Source
		want          string
	}{
		{"the only sheet that fits", book(t, func(_ *excelize.File, add sheet) {
			add("Data", sheetHead, firstRow, dated, []any{"Grand Total", nil, 1214.5})
		}), nil, ""},
		{"a named sheet, gzipped", gzipped(two), &studyv1.Source{Sheet: "gl"}, ""},
		{"two that fit", two, nil, `the sheets "GL", "WC" could each be a list of payments: name one with ` + "`sheet`"},
		{"no such sheet", two, &studyv1.Source{Sheet: "AL"}, `no sheet "AL": its sheets are "Sheet1", "GL", "WC"`},
		{"the sheet's name decides", book(t, func(_ *excelize.File, add sheet) {
			add("Old", sheetHead, firstRow)
			add("Payments", sheetHead, firstRow, dated)
		}), nil, ""},
		{"a hidden sheet", book(t, func(f *excelize.File, add sheet) {
			add("Old", sheetHead, firstRow)
			add("New", sheetHead, firstRow, dated)
			_ = f.SetSheetVisible("Old", false)
		}), nil, ""},
		{"dates from 1904", book(t, func(f *excelize.File, add sheet) {
			_ = f.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: new(true)})
			add("Data", sheetHead, firstRow, []any{"A2", 43914, -20})
		}), nil, ""},
		{"a stored number has no locale", book(t, func(_ *excelize.File, add sheet) { add("Data", sheetHead, firstRow, dated) }), &studyv1.Source{DecimalMark: studyv1.DecimalMark_DECIMAL_MARK_COMMA}, ""},
		{"dates that an import may have swapped", book(t, func(_ *excelize.File, add sheet) { add("Data", sheetHead, firstRow, secondRow) }), nil, "swaps day and month"},
		{"the same, confirmed", book(t, func(_ *excelize.File, add sheet) { add("Data", sheetHead, firstRow, secondRow) }), &studyv1.Source{DateOrder: studyv1.DateOrder_DATE_ORDER_MONTH_FIRST}, ""},
		{"a formula without its value", book(t, func(f *excelize.File, add sheet) {
			add("Data", sheetHead, firstRow, dated[:2])
			_ = f.SetCellFormula("Data", "D5", "0-20")
		}), nil, `line 5, column "Total Paid": the formula was saved without its value`},
		{"a sheet that inflates", zipped(`<sheetData>` + strings.Repeat(" ", 17<<20) + `</sheetData>`), nil, "unzips to more than 200 times"},
		{"a token without end", zipped(`<sheetData><!--` + strings.Repeat("<", 2<<20)), nil, "a cell is longer than"},
		{"a far column", zipped(`<sheetData><row r="1"><c r="XFD1"><v>1</v></c></row></sheetData>`), nil, "more than 2000 columns"},
	} {
		got := read(t, c.content, c.source)
		if (c.want == "" && (got.errors != "" || !slices.Equal(got.rows, plainRows))) || !strings.Contains(got.errors, c.want) {
			t.Errorf("%s: got %q\n%s", c.name, got.rows, got.errors)
		}
	}
}

// zipped returns the least workbook around a sheet's XML.
func zipped(sheet string) string {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for _, part := range [][2]string{
		{"xl/workbook.xml", `<workbook xmlns:r="r"><sheets><sheet name="S" r:id="1"/></sheets></workbook>`},
		{"xl/_rels/workbook.xml.rels", `<Relationships><Relationship Id="1" Target="/xl/s.xml"/></Relationships>`},
		{"xl/sharedStrings.xml", `<sst><si><r><t>cla</t></r><r><t>im</t></r><rPh><t>x</t></rPh></si></sst>`},
		{"xl/styles.xml", `<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>`},
		{"xl/s.xml", sheet},
	} {
		w, _ := archive.Create(part[0])
		_, _ = io.WriteString(w, part[1])
	}
	_ = archive.Close()
	return out.String()
}

const leastSheet = `<x:sheetData><x:row><x:c t="s"><x:v>0</x:v></x:c><x:c t="inlineStr"><x:is><x:t>DOL</x:t></x:is></x:c><x:c t="str"><x:v>Total_x000D_Paid</x:v></x:c></x:row>` +
	`<x:row><x:c><x:v>1.23456789012E+11</x:v></x:c><x:c s="1"><x:v>45293</x:v></x:c><x:c><x:f>1+0.234</x:f><x:v>1.234</x:v></x:c></x:row></x:sheetData>`

func TestAWorkbookFromAnotherWriter(t *testing.T) {
	if got := read(t, zipped(leastSheet), nil); !slices.Equal(got.rows, []string{"123456789012 2024-01-02 123"}) {
		t.Errorf("got %q\n%s", got.rows, got.errors)
	}
}

func FuzzSheet(f *testing.F) {
	f.Add(leastSheet)
	f.Fuzz(func(t *testing.T, sheet string) {
		if got := read(t, zipped(sheet), nil); len(got.rows) == 0 && got.errors == "" {
			t.Error("nothing was read, and nothing was said")
		}
	})
}
