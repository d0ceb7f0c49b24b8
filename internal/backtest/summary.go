package backtest

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/ballast-risk/ballast/internal/chart"
	"github.com/ballast-risk/ballast/pkg/confidence"
)

// coverageLevels are the levels, as percentages, at which coverage is reported.
var coverageLevels = []float64{5, 10, 25, 50, 70, 75, 80, 85, 90, 95}

// Report writes the outcomes of a model to percentiles.csv, outcomes.csv, coverage.csv and pp-plot.svg in a folder, and
// their summary to out. It is an error if the model answered for no program.
func Report(out io.Writer, folder, model string, results []Outcome) error {
	var percentiles []float64
	var remarks []string
	brief := [][]string{{"program", "percentile"}}
	full := [][]string{{"program", "mean", "standard_error", "outcome", "percentile", "remark"}}
	for _, r := range results {
		if r.Refusal != "" {
			remarks = append(remarks, fmt.Sprintf("%q is left out: %s", r.Program, r.Refusal))
			full = append(full, []string{text(r.Program), "", "", "", "", r.Refusal})
			continue
		}
		if r.Warning != "" {
			remarks = append(remarks, fmt.Sprintf("%q: %s", r.Program, r.Warning))
		}
		percentiles = append(percentiles, r.Percentile)
		brief = append(brief, []string{text(r.Program), number(r.Percentile)})
		full = append(full, []string{text(r.Program), number(r.Mean), number(r.StandardError), number(r.Actual), number(r.Percentile), r.Warning})
	}
	if len(percentiles) == 0 {
		return fmt.Errorf("the %s model gave no answer for any program:\n%s", model, strings.Join(remarks[:min(len(remarks), 20)], "\n"))
	}
	slices.Sort(percentiles)
	distance, critical := confidence.UniformDistance(percentiles), confidence.CriticalDistance(len(percentiles))
	verdict := "The levels pass"
	if distance > critical {
		verdict = "The levels FAIL"
	}
	var summary strings.Builder
	fmt.Fprintf(&summary, "Backtest of %s on %d of %d programs\n\n", model, len(percentiles), len(results))
	fmt.Fprintf(&summary, "Kolmogorov-Smirnov distance: %.3f\n%s: above %.3f is a failure at the 5%% level.\n\n", distance, verdict, critical)
	summary.WriteString("Level  Outcomes at or below it\n")
	coverage := [][]string{{"level", "coverage"}}
	for _, level := range coverageLevels {
		covered := slices.IndexFunc(percentiles, func(p float64) bool { return p > level/100 })
		if covered < 0 {
			covered = len(percentiles)
		}
		share := float64(covered) / float64(len(percentiles))
		coverage = append(coverage, []string{number(level), number(share)})
		fmt.Fprintf(&summary, "%4.0f%%  %3.0f%%\n", level, 100*share)
	}
	if len(remarks) > 0 {
		fmt.Fprintf(&summary, "\n%s\n", strings.Join(remarks, "\n"))
	}
	if err := errors.Join(
		save(folder, "percentiles.csv", csvText(brief)), save(folder, "outcomes.csv", csvText(full)),
		save(folder, "coverage.csv", csvText(coverage)), save(folder, "pp-plot.svg", []byte(plot(model, percentiles, distance, critical))),
	); err != nil {
		return err
	}
	_, err := io.WriteString(out, summary.String())
	return err
}

// plot returns the p-p plot of sorted percentiles, with the band in which honest ones stay 95% of the time.
func plot(model string, percentiles []float64, distance, critical float64) string {
	expected := make([]float64, len(percentiles))
	for i := range expected {
		expected[i] = (float64(i) + 0.5) / float64(len(expected))
	}
	band, gap := min(critical, 1), confidence.Unknown()
	return chart.SVG(&chart.Chart{
		Title:  fmt.Sprintf("Where real outcomes fell under %s (distance %.3f)", model, distance),
		XLabel: "Percentile expected if the levels are honest", YLabel: "Percentile of the real outcome", Unit: chart.Percent, XUnit: chart.Percent,
		Series: []chart.Series{
			{Name: "Programs", Kind: chart.Points, X: expected, Values: percentiles},
			{Name: "Honest levels", Kind: chart.Line, X: []float64{0, 1}, Values: []float64{0, 1}},
			{Name: "5% limits", Kind: chart.Line, X: []float64{0, 1 - band, 0, band, 1}, Values: []float64{band, 1, gap, 0, 1 - band}},
		},
	})
}

func number(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }

// text keeps a user's words from being read as a formula by a spreadsheet.
func text(words string) string {
	if words != "" && strings.ContainsRune("=+-@'\t\r", rune(words[0])) {
		return "'" + words
	}
	return words
}

func csvText(rows [][]string) []byte {
	var buffer bytes.Buffer
	_ = csv.NewWriter(&buffer).WriteAll(rows) // A buffer takes every write.
	return buffer.Bytes()
}

func save(folder, name string, content []byte) error {
	if err := os.MkdirAll(folder, 0o755); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(folder, name), content, 0o644)
}
