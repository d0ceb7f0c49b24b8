package exhibit_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
	studyv1 "github.com/ballast-risk/ballast/pkg/api/ballast/study/v1"
	x "github.com/ballast-risk/ballast/services/reporting/internal/exhibit"
)

func newBook() *x.Book {
	return x.NewBook(&ingestionv1.Dataset{
		Study:      &studyv1.Study{Programs: []*studyv1.Program{{Id: "wc"}, {Id: "gl"}}},
		StudyFile:  "study.yaml",
		StudyLines: []*ingestionv1.KeyLine{{Key: "programs[1].share", Line: 9}},
	})
}

// developed returns a book in which 500 and 300 paid develop to 1,000 and 600.
func developed() (*x.Book, *x.Exhibit) {
	book := newBook()
	method := book.Add("gl", "Development", "")
	data := book.Add("gl", "Data", "")
	data.Rank = -1
	data.Column("Unused", x.Money, "")
	read := data.Column("Paid", x.Money, "")
	paid := method.Column("Paid", x.Money, "From {}.", read)
	ultimate := method.Column("Ultimate", x.Money, "{} / the share paid", paid)
	for i, cents := range []int64{50000, 30000} {
		label := []string{"2004", "to 2003"}[i]
		c := data.Row(label).Set(read, x.DataCents(cents, &ingestionv1.Origin{File: "losses.csv", Line: int32(2 + i)}))
		r := method.Row(label)
		r.Set(ultimate, x.Div(r.Set(paid, c), book.Study("programs[1].share", "Share paid", x.Percent, 0.5))).Figure("ultimate", label)
	}
	method.Total("Total", ultimate).Cell(ultimate).Is(1600).Figure("ultimate", "")
	return book, method
}

func TestFormulasGiveHandWorkedValues(t *testing.T) {
	n := x.N[float64]
	for name, c := range map[string]struct {
		cell *x.Cell
		want float64
	}{
		"difference":        {x.Sub(n(10), n(3), n(2)), 5},
		"ratio by zero":     {x.Ratio(n(3), n(0)), 0},
		"power":             {x.Pow(x.OnePlus(n(0.1)), n(2)), 1.21},
		"sum skips blanks":  {x.Sum(n(1), nil, x.Text("n/a"), n(2)), 3},
		"average":           {x.Average(n(1), nil, n(4)), 2.5},
		"weighted":          {x.SumProduct([]*x.Cell{n(2), nil, n(3)}, []*x.Cell{n(10), n(99), n(100)}), 320},
		"half rounds up":    {x.Round(n(2500), n(1000)), 3000},
		"branch not taken":  {x.If(x.Equal(n(0), n(0)), n(1), x.Div(n(1), n(0))), 1},
		"both conditions":   {x.And(x.Less(n(1), n(2)), x.AtMost(n(3), n(2))), 0},
		"either condition":  {x.Or(x.Less(n(1), n(2)), x.AtMost(n(3), n(2))), 1},
		"least and largest": {x.Min(x.Max(n(-1), n(4)), n(7)), 4},
	} {
		if got := c.cell.Value(); math.Abs(got-c.want) > 1e-12 {
			t.Errorf("%s = %v, want %v", name, got, c.want)
		}
	}
	if x.Mul(n(2), nil) != nil || x.Sum(nil, nil) != nil {
		t.Error("arithmetic on a blank is not blank")
	}
}

func TestFormatsPrintForReaders(t *testing.T) {
	for _, c := range []struct {
		format x.Format
		value  float64
		want   string
	}{
		{x.Money, 35723150.4, "$35,723,150"}, {x.Money, -1234.5, "−$1,235"}, {x.Money, -0.2, "$0"}, {x.Cents, 1.005, "$1.01"},
		{x.Percent, 0.135, "13.5%"}, {x.Factor.Decimals(4), 1.0075, "1.0075"}, {x.Plain, 2005, "2005"},
		{x.General, 100, "100"}, {x.General, 0.1 + 0.2, "0.3"}, {x.General, 1e6, "1,000,000"}, {x.Count, math.NaN(), "n/a"},
	} {
		if got := c.format.Print(c.value); got != c.want {
			t.Errorf("%v prints as %q, want %q", c.value, got, c.want)
		}
	}
}

func TestNotesCiteThePrintedNumbers(t *testing.T) {
	book, method := developed()
	if err := book.Check(); err != nil {
		t.Fatal(err)
	}
	got := []string{method.Name(), method.Columns[0].Formula.In(method), method.Columns[1].Formula.In(method)}
	if want := []string{"Exhibit 2", "From Exhibit 1 (1).", "(1) / the share paid"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	var periods []string
	for _, f := range book.Sorted() {
		periods = append(periods, f.Period)
	}
	if want := []string{"", "to 2003", "2004"}; !slices.Equal(periods, want) {
		t.Errorf("figures are in the order %q, want %q", periods, want)
	}
}

func TestExplainReachesFilesAndStudyKeys(t *testing.T) {
	book, _ := developed()
	book.Finish()
	total := book.Get("gl", "ultimate", "")
	var got []string
	for _, d := range x.Explain(total, 10, 100) {
		got = append(got, strings.Join([]string{d.Text, d.Formula, d.Working, d.Source.String()}, "|"))
		if book.Cell(d.Cell).Value() != d.Value {
			t.Errorf("id %s does not lead back to %s", d.Cell, d.Label)
		}
	}
	want := []string{
		"$1,600|[Ultimate, 2004] + [Ultimate, to 2003]|1,000 + 600|",
		"$1,000|[Paid] / [Share paid]|500 / 0.5|",
		"$600|[Paid] / [Share paid]|300 / 0.5|",
		"$500|||losses.csv line 2",
		"50.0%|||programs[1].share, study.yaml line 9",
		"$300|||losses.csv line 3",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	if byDepth, bySize := len(x.Explain(total, 1, 100)), len(x.Explain(total, 10, 2)); byDepth != 3 || bySize != 2 {
		t.Errorf("bounded explanations have %d and %d cells, want 3 and 2", byDepth, bySize)
	}
	for _, id := range []string{"", "c-1", "c99", "c01", "1"} {
		if book.Cell(id) != nil {
			t.Errorf("%q is taken for a cell", id)
		}
	}
}

func TestWorkingKeepsTheOrderOfOperations(t *testing.T) {
	n := x.N[int]
	c := x.Sub(x.Div(n(8), x.Mul(n(2), x.OnePlus(n(1)))), x.Sub(n(3), x.Pow(x.Neg(n(2)), n(2))))
	if got, want := c.Working(), "8 / (2 × (1 + 1)) − (3 − (−2) ^ 2)"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestCheckFindsFaults(t *testing.T) {
	for want, spoil := range map[string]func(*x.Exhibit){
		"is 3, but its formula gives 2": func(e *x.Exhibit) { e.Line("a", x.Count, x.Add(x.N(1), x.N(1)).Is(3), "note") },
		"is 4, but its formula gives 2": func(e *x.Exhibit) { e.Line("a", x.Count, x.Ref(x.Add(x.N(1), x.N(1)).Is(4)), "note") },
		"is 0.35":                       func(e *x.Exhibit) { e.Line("a", x.Cents, x.Div(x.N(1), x.N(3)).IsCents(35), "note") },
		"+Inf":                          func(e *x.Exhibit) { e.Line("a", x.Count, x.Div(x.N(1), x.N(0)), "note") },
		"has no note":                   func(e *x.Exhibit) { e.Line("a", x.Count, x.Add(x.N(1), x.N(1)), "") },
		"has 0 references":              func(e *x.Exhibit) { e.Line("a", x.Count, x.N(1), "From {}.") },
		"tagged twice":                  func(e *x.Exhibit) { e.Line("a", x.Count, x.N(1), "").Figure("paid", "").Figure("paid", "") },
	} {
		book := newBook()
		spoil(book.Add("gl", "Spoilt", ""))
		if err := book.Check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a fault with %q", err, want)
		}
	}
}

func TestWorkingShowsEveryMethodOfASelection(t *testing.T) {
	var estimates, weights []*x.Cell
	for i, weight := range []int{0, 0, 0, 1, 1, 1, 0, 0} {
		estimates, weights = append(estimates, x.N(10+i)), append(weights, x.N(weight))
	}
	if got, want := x.SumProduct(estimates, weights).Working(), "10 × 0 + 11 × 0 + 12 × 0 + 13 × 1 + 14 × 1 + 15 × 1 + 16 × 0 + 17 × 0"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
