package trend_test

import (
	"math"
	"testing"
	"time"

	"github.com/ballast-risk/ballast/pkg/trend"
)

func TestTrendByHand(t *testing.T) {
	// 2021 has 365 days, of which 73 are from October 20 on.
	tr := trend.Trend{Residual: 0.1, Wage: 0.2, BenefitChanges: []trend.BenefitChange{
		{From: time.Date(2022, 1, 1, 0, 0, 0, 0, time.UTC), Factor: 2},
		{From: time.Date(2021, 10, 20, 0, 0, 0, 0, time.UTC), Factor: 1.5},
	}}
	for what, c := range map[string][2]float64{
		"level before": {tr.BenefitLevel(2020), 1}, "level during": {tr.BenefitLevel(2021), 1.1}, "level after": {tr.BenefitLevel(2022), 3},
		"loss": {tr.Loss(2020, 2022), 3 * 1.21}, "future": {tr.Loss(2023, 2022), 1 / 1.1}, "severity": {tr.Severity(2021, 2022), 3 * 1.2},
	} {
		if math.Abs(c[0]-c[1]) > 1e-12 {
			t.Errorf("%s = %v, want %v", what, c[0], c[1])
		}
	}
}

func TestFitExponential(t *testing.T) {
	// The logarithms are 0, 2, 1: the slope is 1/2, and it explains 1/2 of their sum of squares of 2.
	years := []float64{2001, 2002, 2003}
	if fit, ok := trend.FitExponential(years, []float64{1, math.Exp(2), math.E}); !ok || math.Abs(fit.Trend-math.Expm1(0.5)) > 1e-9 || math.Abs(fit.RSquared-0.25) > 1e-9 {
		t.Errorf("got %+v", fit)
	}
	if fit, ok := trend.FitExponential(years, []float64{3, 3, 3}); !ok || fit != (trend.Fit{RSquared: 1}) {
		t.Errorf("level values: got %+v", fit)
	}
	if _, ok := trend.FitExponential(years, []float64{3, 0, 3}); ok {
		t.Error("a value of 0 was fitted")
	}
}
