// Package testfiles finds the studies and reference data that tests read.
package testfiles

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

// Root returns the top folder of the checkout.
func Root(tb testing.TB) string {
	tb.Helper()
	dir, err := os.Getwd()
	if err != nil {
		tb.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "buf.yaml")); err == nil {
			return dir
		}
		if dir == filepath.Dir(dir) {
			tb.Fatal("the tests must run inside the checkout")
		}
		dir = filepath.Dir(dir)
	}
}

// Example returns the folder of an example study.
func Example(tb testing.TB, name string) string {
	tb.Helper()
	return filepath.Join(Root(tb), "examples", name)
}

// Reference returns a path, such as cases/raa, in the third-party data that the project may not hold: the folder
// BALLAST_REFERENCE_DATA, or "shared" beside the checkout. Without that folder the test is skipped, unless
// BALLAST_REQUIRE_REFERENCE_DATA is set.
func Reference(tb testing.TB, path string) string {
	tb.Helper()
	dir := os.Getenv("BALLAST_REFERENCE_DATA")
	if dir == "" {
		dir = filepath.Join(Root(tb), "..", "shared")
	}
	full := filepath.Join(dir, filepath.FromSlash(path))
	if _, err := os.Stat(full); err != nil {
		if os.Getenv("BALLAST_REQUIRE_REFERENCE_DATA") != "" {
			tb.Fatal(err)
		}
		tb.Skipf("the third-party data %s is absent: set BALLAST_REFERENCE_DATA", path)
	}
	return full
}

// Key is the first six columns of a row of figures.csv.
type Key struct{ Program, Figure, Period, Member, Layer, Confidence string }

// Figures is the values of a figures.csv.
type Figures map[Key]float64

type row struct {
	key       Key
	value     float64
	tolerance string
}

func read(tb testing.TB, path string) []row {
	tb.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	records, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil || len(records) < 2 || len(records[0]) < 7 {
		tb.Fatalf("%s is not a table of figures: %v", path, err)
	}
	var rows []row
	for _, r := range records[1:] {
		value, err := strconv.ParseFloat(r[6], 64)
		if err != nil {
			tb.Fatal(err)
		}
		rows = append(rows, row{Key{r[0], r[1], r[2], r[3], r[4], r[5]}, value, r[len(r)-1]})
	}
	return rows
}

// ReadFigures reads a figures.csv, and fails the test if two rows share a key.
func ReadFigures(tb testing.TB, path string) Figures {
	tb.Helper()
	figures := Figures{}
	for _, r := range read(tb, path) {
		if _, twice := figures[r.key]; twice {
			tb.Errorf("%s has %v twice", path, r.key)
		}
		figures[r.key] = r.value
	}
	return figures
}

// Check compares figures with every row of the expected.csv in a study's folder, within that row's tolerance.
// A relative tolerance never asks for better than the printed dollar.
func (f Figures) Check(tb testing.TB, folder string) {
	tb.Helper()
	rows := read(tb, filepath.Join(folder, "expected.csv"))
	for _, r := range rows {
		number, relative := strings.CutSuffix(r.tolerance, "%")
		slack, err := strconv.ParseFloat(number, 64)
		if err != nil {
			tb.Fatal(err)
		}
		if relative {
			slack = max(math.Abs(r.value)*slack/100, 1.5)
		}
		if got, ok := f[r.key]; !ok || !(math.Abs(got-r.value) <= slack+1e-9) {
			tb.Errorf("%v: got %v (present: %v), want %v within %s", r.key, got, ok, r.value, r.tolerance)
		}
	}
	tb.Logf("%s: compared %d figures", filepath.Base(folder), len(rows))
}
