package curve_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/ballast-risk/ballast/internal/finding"
	developmentv1 "github.com/ballast-risk/ballast/pkg/api/ballast/development/v1"
	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
	studyv1 "github.com/ballast-risk/ballast/pkg/api/ballast/study/v1"
	"github.com/ballast-risk/ballast/services/projection/internal/curve"
)

func dataset(spec *studyv1.Severity, occurrences []*ingestionv1.Occurrence) *ingestionv1.Dataset {
	return &ingestionv1.Dataset{
		Study: &studyv1.Study{ValuationDate: "2024-12-31", Programs: []*studyv1.Program{
			{Id: "base", Retentions: []*studyv1.Retention{{From: "2000-01-01", Attachment: 5e4, Amount: new(1e6)}}},
			{Id: "excess", Severity: spec, Trend: &studyv1.Trend{Residual: 0.1}, Excess: &studyv1.Excess{BaseProgram: "base"}},
		}},
		Programs: []*ingestionv1.ProgramData{{Occurrences: occurrences}, {}},
	}
}

func shares(at12, at24 float64) *developmentv1.Pattern {
	return &developmentv1.Pattern{Runoff: 0.3, Points: []*developmentv1.Point{{Age: 12, Share: at12}, {Age: 24, Share: at24}, {Age: 36, Share: 1}}}
}

// Ultimate sizes at the 2025 level are lognormal. The data shows them smaller, by trend and by development, and only
// above 50,000.
func TestFitUndoesTrendDevelopmentAndThreshold(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var occurrences []*ingestionv1.Occurrence
	for year, factor := range []float64{1.331, 1.21 * 0.9 / 0.6, 1.1 * 0.75 / 0.25} {
		for range 20_000 {
			cents := int64(100 * math.Exp(11+1.2*r.NormFloat64()) / factor)
			occurrences = append(occurrences, &ingestionv1.Occurrence{
				LossDate: fmt.Sprintf("%d-05-05", 2022+year), PaidCents: cents / 2, CaseReservesCents: cents - cents/2,
			})
		}
	}
	spec := &studyv1.Severity{Curve: studyv1.SeverityCurve_SEVERITY_CURVE_LOGNORMAL, Threshold: 5e4}
	var findings finding.List
	fit := curve.Fit(dataset(spec, occurrences), 1, &developmentv1.ProgramPatterns{Reported: shares(0.25, 0.6), Claims: shares(0.75, 0.9)}, &findings)
	if len(findings) > 0 || math.Abs(fit.GetCurve().GetMu()-11) > 0.1 || math.Abs(fit.GetCurve().GetSigma()-1.2) > 0.04 {
		t.Fatalf("fitted %v with %v, want mu 11 and sigma 1.2", fit.GetCurve(), findings)
	}
	if len(fit.GetFits()) != 4 || len(fit.GetSizes()) < 5 {
		t.Errorf("%d fits and %d sizes", len(fit.GetFits()), len(fit.GetSizes()))
	}
	for _, size := range fit.GetSizes() {
		if math.Abs(float64(size.GetActual())-size.GetFitted()) > 4*math.Sqrt(size.GetFitted())+1 {
			t.Errorf("the counts differ: %v", size)
		}
	}
}

func TestGivenCurve(t *testing.T) {
	spec := &studyv1.Severity{Curve: studyv1.SeverityCurve_SEVERITY_CURVE_PARETO, Alpha: new(2.0), Theta: new(1e6)}
	fit := curve.Fit(dataset(spec, nil), 1, nil, new(finding.List))
	// With alpha 2 the limited expected value is theta × x / (x + theta).
	for amount, want := range map[float64]float64{2e6: 750_000 - 500_000, math.Inf(1): 500_000} {
		if got := curve.Expected(fit, 1e6, amount); math.Abs(got-want) > 1e-6 {
			t.Errorf("a layer of %v has %v, want %v", amount, got, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for want, spec := range map[string]*studyv1.Severity{
		"at least 10 occurrences": {Curve: studyv1.SeverityCurve_SEVERITY_CURVE_BURR},
		"all the parameters":      {Curve: studyv1.SeverityCurve_SEVERITY_CURVE_BURR, Alpha: new(2.0)},
	} {
		var findings finding.List
		if fit := curve.Fit(dataset(spec, nil), 1, nil, &findings); fit != nil || findings.Err() == nil || !strings.Contains(findings.Err().Error(), want) {
			t.Errorf("got %v and %v, want %q", fit, findings, want)
		}
	}
}
