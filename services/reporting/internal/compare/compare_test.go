package compare_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/ballast-risk/ballast/internal/studyfile"
	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
	reportingv1 "github.com/ballast-risk/ballast/pkg/api/ballast/reporting/v1"
	studyv1 "github.com/ballast-risk/ballast/pkg/api/ballast/study/v1"
	"github.com/ballast-risk/ballast/services/reporting/internal/compare"
)

func parse(t *testing.T, text string) *studyv1.Study {
	t.Helper()
	document, err := studyfile.Parse("study.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return document.Study
}

func TestAssumptions(t *testing.T) {
	before := parse(t, `
pool: A
programs:
  - {id: auto, files: {losses: a.csv}, round_to: 1000}
  - id: gl
    files: {losses: g.csv}
    interest_rate: 0.03
    patterns: {paid: {percent: {12: 0.2, 36: 0.9}}}
    annual: {size_bands: [1000000, 2000000]}
`)
	after := parse(t, `
pool: A
programs:
  - id: gl
    files: {losses: g.csv}
    interest_rate: 0
    patterns: {paid: {percent: {12: 0.2, 24: 0.5, 36: 0.9}}}
    annual: {size_bands: [1000000]}
  - {id: auto, files: {losses: a.csv}, annual: {}}
`)
	var got []string
	for _, c := range compare.Assumptions(before, after) {
		got = append(got, c.GetKey()+" "+c.GetBefore()+">"+c.GetAfter())
	}
	want := []string{
		"programs[gl].interest_rate 0.03>0", "programs[gl].patterns.paid.percent[24] >0.5",
		"programs[gl].annual.size_bands [1000000, 2000000]>[1000000]", "programs[auto].annual >{}", "programs[auto].round_to 1000>",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q\nwant %q", got, want)
	}
}

func TestFigures(t *testing.T) {
	figure := func(name, period string, value float64) *reportingv1.Figure {
		return &reportingv1.Figure{Key: &reportingv1.FigureKey{Figure: name, Period: period}, Value: value}
	}
	changes := compare.Figures(
		[]*reportingv1.Figure{figure("ulae", "", 0), figure("paid", "", 1e6), figure("paid", "2020", 1e6)},
		[]*reportingv1.Figure{figure("paid", "", 1e6+1e-7), figure("paid", "2020", 1e6+0.01), figure("ibnr", "", 0)})
	var got []string
	for _, c := range changes {
		got = append(got, fmt.Sprint(c.GetKey().GetFigure(), c.GetKey().GetPeriod(), c.Before != nil, c.After != nil))
	}
	if want := []string{"paid2020true true", "ibnrfalse true", "ulaetrue false"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestFiles(t *testing.T) {
	input := func(name, hash string) *ingestionv1.Input {
		return &ingestionv1.Input{FileName: name, File: "pools/a/files/" + hash}
	}
	var got []string
	for _, c := range compare.Files(
		[]*ingestionv1.Input{input("same", "1"), input("edited", "2"), input("gone", "3")},
		[]*ingestionv1.Input{input("same", "1"), input("edited", "4"), input("new", "5")}) {
		got = append(got, c.GetFile()+" "+c.GetBefore()+">"+c.GetAfter())
	}
	if want := []string{"edited 2>4", "gone 3>", "new >5"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
