package confidence_test

import (
	"encoding/csv"
	"math"
	"os"
	"strconv"
	"testing"

	"github.com/ballast-risk/ballast/internal/testfiles"
	"github.com/ballast-risk/ballast/pkg/confidence"
)

func records(tb testing.TB, path string) [][]string {
	tb.Helper()
	file, err := os.Open(testfiles.Reference(tb, path))
	if err != nil {
		tb.Fatal(err)
	}
	defer file.Close()
	all, err := csv.NewReader(file).ReadAll()
	if err != nil {
		tb.Fatal(err)
	}
	return all[1:]
}

func number(tb testing.TB, text string) float64 {
	tb.Helper()
	value, err := strconv.ParseFloat(text, 64)
	if err != nil {
		tb.Fatal(err)
	}
	return value
}

// published reads a triangle that is listed by period and then by age.
func published(tb testing.TB, name string) confidence.Triangle {
	tb.Helper()
	var rows [][]float64
	for _, r := range records(tb, "cases/"+name+"/triangle.csv") {
		if r[1] == "12" {
			rows = append(rows, nil)
		}
		rows[len(rows)-1] = append(rows[len(rows)-1], number(tb, r[2]))
	}
	return confidence.NewTriangle(rows...)
}

// insurer is a paid triangle and what was paid afterwards.
type insurer struct {
	triangle confidence.Triangle
	outcome  float64
}

// insurers reads the 10 × 10 squares, which are listed by insurer, period and age.
func insurers(tb testing.TB) []insurer {
	tb.Helper()
	var all []insurer
	for cells := records(tb, "backtest/outcomes.csv"); len(cells) > 0; cells = cells[100:] {
		var one insurer
		for w := range 10 {
			p := confidence.Period{Exposure: number(tb, cells[10*w][5])}
			for d := range 10 - w {
				p.Values = append(p.Values, number(tb, cells[10*w+d][3]))
			}
			one.outcome += number(tb, cells[10*w+9][3]) - p.Values[9-w]
			one.triangle.Periods = append(one.triangle.Periods, p)
		}
		all = append(all, one)
	}
	return all
}

func near(tb testing.TB, name string, got, want, tolerance float64) {
	tb.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		tb.Errorf("%s = %v, want %v within %v", name, got, want, tolerance)
	}
}
