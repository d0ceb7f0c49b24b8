package backtest_test

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ballast-risk/ballast/internal/backtest"
	studyv1 "github.com/ballast-risk/ballast/pkg/api/ballast/study/v1"
)

const heading = "program,period,age,paid,reported,exposure\n"

// Known at the end of 2022, the factors are 1.5 and 2.5, so the newest 80 is expected to grow by 80, with a variance of
// 50 × 80 + 50 × 80² / 200 = 5,600. It really grew by 120. Reported losses are paid losses plus 10 at every age.
const square = `=a,2020,12,100,110,500
=a,2020,24,150,160,500
=a,2021,12,100,110,500
=a,2021,24,250,260,500
=a,2022,12,80,90,500
=a,2022,24,200,210,500
`

func read(t *testing.T, rows string) ([]*backtest.Square, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "outcomes.csv")
	if err := os.WriteFile(path, []byte(heading+rows), 0o600); err != nil {
		t.Fatal(err)
	}
	return backtest.ReadSquares(t.Context(), path)
}

func run(t *testing.T, rows string, basis studyv1.LossBasis) []backtest.Outcome {
	t.Helper()
	squares, err := read(t, rows)
	if err != nil {
		t.Fatal(err)
	}
	model := &studyv1.ConfidenceBasis{Model: studyv1.ConfidenceModel_CONFIDENCE_MODEL_MACK, Basis: basis}
	results, err := backtest.Run(t.Context(), squares, model, func(int, int) {})
	if err != nil {
		t.Fatal(err)
	}
	return results
}

func TestLaterDiagonalsAreHidden(t *testing.T) {
	results := run(t, square+"unfinished,2020,12,1,,\nunfinished,2020,24,2,,\nunfinished,2021,12,1,,\n", studyv1.LossBasis_LOSS_BASIS_PAID)
	variance := math.Log(1 + 5600.0/6400)
	want := math.Erfc(-(math.Log(120.0/80)+variance/2)/math.Sqrt(2*variance)) / 2
	if r := results[0]; r.Mean != 80 || r.Actual != 120 || math.Abs(r.Percentile-want) > 1e-12 {
		t.Errorf("got %+v, want a mean of 80, an outcome of 120 and the percentile %v", r, want)
	}
	var out strings.Builder
	folder := t.TempDir()
	if err := backtest.Report(&out, folder, "mack", results); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"1 of 2 programs", "distance: 0.818", "80%    0%", "85%  100%", "period 2021 lacks its outcome at age 24"} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("the summary lacks %q:\n%s", want, &out)
		}
	}
	if text, err := os.ReadFile(filepath.Join(folder, "percentiles.csv")); err != nil || !strings.HasPrefix(string(text), "program,percentile\n'=a,0.818") {
		t.Errorf("percentiles.csv is %q, %v", text, err)
	}
	if err := backtest.Report(&out, folder, "mack", results[1:]); err == nil {
		t.Error("a backtest without one answer succeeded")
	}
}

func TestReportedBasisCountsCaseReserves(t *testing.T) {
	r := run(t, square, studyv1.LossBasis_LOSS_BASIS_REPORTED)[0]
	if want := 10 + 10 + 90*420.0/220 - 80; math.Abs(r.Mean-want) > 1e-9 || r.Actual != 10+10+130 {
		t.Errorf("got %+v, want a mean of %v and an outcome of 150", r, want)
	}
}

func TestBadRowsAreNamed(t *testing.T) {
	for row, want := range map[string]string{
		"=a,2020,12,1,1,500":   "line 8: line 2 has the same program",
		"=a,2020,30,1,1,500":   `line 8, column "age": an age is in months`,
		"=a,soon,36,1,1,500":   `line 8, column "period"`,
		"=a,2020,36,1o0,1,500": `line 8, column "paid"`,
		"=a,2020,36,1,1,501":   `line 8, column "exposure": an earlier row`,
		"=a,1020,12,1,1,500":   "more than 100 years",
	} {
		if _, err := read(t, square+row+"\n"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %q", row, err, want)
		}
	}
}
