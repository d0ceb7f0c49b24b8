package workbook_test

import (
	"bytes"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"pgregory.net/rapid"

	x "github.com/ballast-risk/ballast/services/reporting/internal/exhibit"
	"github.com/ballast-risk/ballast/services/reporting/internal/render/document"
	"github.com/ballast-risk/ballast/services/reporting/internal/render/workbook"
)

// failer is what *testing.T and *rapid.T share.
type failer interface {
	Fatalf(format string, args ...any)
}

func open(t failer, book *x.Book) *excelize.File {
	book.Finish()
	var out bytes.Buffer
	if err := workbook.Write(&out, workbook.Workbook{Front: &document.Document{Draft: true}, Book: book, Figures: book.Sorted()}); err != nil {
		t.Fatalf("%v", err)
	}
	f, err := excelize.OpenReader(&out)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return f
}

// agrees checks a cell's stored value and its recalculated one, and returns its formula.
func agrees(t failer, f *excelize.File, c *x.Cell, want float64) string {
	sheet, address := workbook.Locate(c)
	formula, _ := f.GetCellFormula(sheet, address)
	stored, _ := f.GetCellValue(sheet, address, excelize.Options{RawCellValue: true})
	computed, err := f.CalcCellValue(sheet, address, excelize.Options{RawCellValue: true})
	for _, text := range []string{stored, computed} {
		if got, bad := strconv.ParseFloat(text, 64); bad != nil || math.Abs(got-want) > 1e-9*max(1, math.Abs(want)) {
			t.Fatalf("=%s is stored as %q and computes to %q (%v), want %v", formula, stored, computed, err, want)
		}
	}
	return formula
}

func inputs(book *x.Book, values ...float64) []*x.Cell {
	e := book.Add("", "The actuary's inputs: all of them, at length", "")
	column := e.Column("Value", x.General, "")
	for _, v := range values {
		e.Row("row").Set(column, x.Given(v, "invented"))
	}
	return column.Cells()
}

func TestFormulasReadAsAnAuditorWouldWriteThem(t *testing.T) {
	book := x.NewBook(nil)
	in := inputs(book, 2, 3, 4, 5)
	e := in[0].Row().Exhibit()
	cases := []struct {
		cell    *x.Cell
		formula string
		value   float64
	}{
		{x.Sum(in...), "SUM(B5:B8)", 14},
		{x.Sum(in[0], in[2], in[3]), "SUM(B5,B7:B8)", 11},
		{x.SumProduct(in[:2], in[2:]), "SUMPRODUCT(B5:B6,B7:B8)", 23},
		{x.Neg(x.Pow(in[0], in[0])), "-(B5^B5)", -4},
		{x.Div(in[2], x.Mul(in[0], x.OneMinus(in[1]))), "B7/(B5*(1-B6))", -1},
		{x.Ratio(in[0], x.Sub(in[1], in[1])), "IF(B6-B6=0,0,B5/(B6-B6))", 0},
		{x.Round(in[3], x.N(2)), "ROUND(B8/2,0)*2", 6},
	}
	for _, c := range cases {
		e.Row("result").Set(e.Columns[0], c.cell)
	}
	f := open(t, book)
	for _, c := range cases {
		if got := agrees(t, f, c.cell, c.value); got != c.formula {
			t.Errorf("got =%s, want =%s", got, c.formula)
		}
	}
}

func TestAnyFormulaRecalculatesToItsValue(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		book := x.NewBook(nil)
		in := inputs(book, 0, 1, -2, 0.5, 8)
		var tree func(depth int) *x.Cell
		tree = func(depth int) *x.Cell {
			if depth == 0 {
				return rapid.SampledFrom(append([]*x.Cell{x.N(-4), x.Given(2, "invented")}, in...)).Draw(t, "leaf")
			}
			a, b := tree(depth-1), tree(rapid.IntRange(0, depth-1).Draw(t, "depth"))
			return rapid.SampledFrom([]*x.Cell{
				x.Add(a, b), x.Sub(a, b), x.Mul(a, b), x.Div(a, x.Mul(in[2], in[4])), x.Neg(a), x.Pow(a, x.N(2)), x.Abs(a), x.Ref(a),
				x.Sum(a, in[1], in[2], b), x.Max(a, b), x.Min(a, b), x.Average(a, b), x.Round(a, in[3]), x.Less(a, b),
				x.SumProduct([]*x.Cell{a, in[1]}, []*x.Cell{b, a}), x.If(x.Or(x.AtMost(a, b), x.Equal(a, in[1])), a, b),
			}).Draw(t, "operation")
		}
		c := book.Add("", "Result", "").Line("result", x.General, tree(3), "note")
		f := open(t, book)
		sheet, address := workbook.Locate(c)
		if got := calculate(f, sheet, address); !(math.Abs(got-c.Value()) <= 1e-9*max(1, math.Abs(got))) {
			formula, _ := f.GetCellFormula(sheet, address)
			t.Fatalf("=%s computes to %v, want %v", formula, got, c.Value())
		}
	})
}

func TestLongAndDeepFormulasStayWithinExcelsLimits(t *testing.T) {
	book, values := x.NewBook(nil), make([]float64, 1200)
	for i := range values {
		values[i] = float64(i + 1)
	}
	in := inputs(book, values...)
	var odd []*x.Cell
	deep := in[0]
	for i := 0; i < len(in); i += 2 {
		if odd = append(odd, in[i]); i < 200 {
			deep = x.Abs(x.OnePlus(deep))
		}
	}
	e := book.Add("", "Results", "")
	want := map[*x.Cell]float64{
		e.Line("sum", x.General, x.Sum(odd...), "note"):              600 * 600,
		e.Line("average", x.General, x.Average(odd...), "note"):      600,
		e.Line("squares", x.General, x.SumProduct(odd, odd), "note"): 600 * 1199 * 1201 / 3,
		e.Line("nested", x.General, deep, "note"):                    101,
	}
	f := open(t, book)
	for c, value := range want {
		agrees(t, f, c, value)
	}
	for _, c := range book.Cells() {
		formula, _ := f.GetCellFormula(workbook.Locate(c))
		if len(formula) > 8192 || strings.Count(formula, ",") >= 255 || strings.Count(formula, "ABS(") > 64 {
			t.Errorf("Excel refuses =%s", formula)
		}
	}
	if err := book.Check(); err != nil {
		t.Error(err)
	}
}

func TestSheetsAreSetUpForReadingAndPrinting(t *testing.T) {
	book := x.NewBook(nil)
	c := inputs(book, 1234.5)[0].As(x.Money)
	c.Row().Label = strings.Repeat("wide ", 12)
	f := open(t, book)
	sheet, address := workbook.Locate(c)
	shown, _ := f.GetCellValue(sheet, address)
	panes, _ := f.GetPanes(sheet)
	footer, _ := f.GetHeaderFooter(sheet)
	if shown != "$1,235" || !panes.Freeze || panes.TopLeftCell != "B5" || !strings.Contains(footer.OddFooter, "DRAFT") {
		t.Errorf("the sheet shows %q, with panes %+v and the footer %q", shown, panes, footer.OddFooter)
	}
	want := excelize.DefinedName{Name: "_xlnm.Print_Titles", Scope: sheet, RefersTo: "'" + sheet + "'!$4:$4"}
	area := excelize.DefinedName{Name: "_xlnm.Print_Area", Scope: sheet, RefersTo: "'" + sheet + "'!$A$1:$B$6"}
	if names := f.GetDefinedName(); !slices.Contains(names, want) || !slices.Contains(names, area) {
		t.Errorf("the defined names are %+v, want %+v and %+v", names, want, area)
	}
}
