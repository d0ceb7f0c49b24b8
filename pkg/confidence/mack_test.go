package confidence_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ballast-risk/ballast/pkg/confidence"
)

var unknown = confidence.Unknown()

func settledEarly() confidence.Triangle {
	return confidence.NewTriangle(
		[]float64{100, 150, 150, 150, 150}, []float64{110, 160, 160, 160}, []float64{120, 185, 185}, []float64{90, 140}, []float64{130})
}

func mack(t *testing.T, triangle confidence.Triangle) confidence.Distribution {
	t.Helper()
	d, err := confidence.Mack(triangle)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func refused(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want an error with %q", err, want)
	}
}

func TestMackWhereDevelopmentStops(t *testing.T) {
	d := mack(t, settledEarly())
	for i, want := range []float64{0, 0, 0, 0, 6.0913} {
		near(t, "standard error", d.Periods[i].StandardError, want, 0.00005)
	}
	near(t, "mean", d.Mean, 130*635.0/420-130, 1e-9)
}

// The values are those of R's ChainLadder.
func TestMackOnPublishedTriangles(t *testing.T) {
	for name, want := range map[string][]float64{
		"taylor-ashe": {18680855.61, 2447094.86, 75535.04, 1363154.91},
		"raa":         {52135.23, 26909.01, 206.22, 24566.29},
	} {
		d := mack(t, published(t, name))
		for i, got := range []float64{d.Mean, d.StandardError, d.Periods[1].StandardError, d.Periods[9].StandardError} {
			near(t, name, got, want[i], 0.01)
		}
	}
}

func TestMackCountsAFactorFromZeroInTheMeanAlone(t *testing.T) {
	// f = (50 + 150 + 250) / 200 = 2.25, and σ² = (75² + 25²) / 100 = 62.5 from the two periods that start above 0.
	d := mack(t, confidence.NewTriangle([]float64{0, 50}, []float64{100, 150}, []float64{100, 250}, []float64{80}))
	near(t, "mean", d.Mean, 100, 1e-9)
	near(t, "standard error", d.StandardError, math.Sqrt(62.5*80+62.5*80*80/200), 1e-9)
}

func TestMackWithGapsReservesAndARunningYear(t *testing.T) {
	// f = 2 and σ² = 50 from the two periods known at both ages; 80 grows to 160 with variance 50 × 80 + 50 × 80² / 200.
	triangle := confidence.NewTriangle([]float64{unknown, 999}, []float64{100, 150}, nil, []float64{100, 250}, []float64{80})
	triangle.Periods[0].Unpaid = 7
	triangle.Periods[4].Unpaid, triangle.Periods[4].Unearned = 30, 0.5
	d := mack(t, triangle)
	near(t, "mean", d.Mean, 7+160.0/2-50, 1e-9)
	near(t, "standard error", d.StandardError, math.Sqrt(5600)/2, 1e-9)
}

func TestMackRefusals(t *testing.T) {
	for want, rows := range map[string][][]float64{
		"is empty":                    {nil, {unknown}},
		"one age only":                {{5}, {6}},
		"four ages":                   {{100, 150, 160}, {110, 170}, {120}},
		"no factor from age 12 to 24": {{0, 5}, {0, 7}, {3}},
		"too large":                   {{1, math.Inf(1)}},
	} {
		_, err := confidence.Mack(confidence.NewTriangle(rows...))
		refused(t, err, want)
	}
}

func TestLognormal(t *testing.T) {
	// σ² = ln 1.09, and the factor is exp(z σ − σ² / 2) with z = 1.28155 at 90%.
	d := confidence.Lognormal(1, 0.3)
	near(t, "90%", d.Quantile(0.9), 1.39532, 0.00001)
	near(t, "percentile", d.Percentile(1.39532), 0.9, 0.00001)
	near(t, "below 0", d.Percentile(-1), 0, 0)
	near(t, "certain", confidence.Lognormal(5, 0).Quantile(0.9), 5, 0)
	near(t, "negative mean", confidence.Lognormal(-10, 2).Quantile(0.9), -10+2*1.28155, 0.0001)
}

// RAA is Mack's own example; the values are those of cyEffTest and dfCorTest in R's ChainLadder.
func TestMackTestsOnRAA(t *testing.T) {
	raa := published(t, "raa")
	calendar, ok := confidence.CalendarYearTest(raa)
	correlation, alsoOK := confidence.CorrelationTest(raa)
	if !ok || !alsoOK || !calendar.Passes() || !correlation.Passes() {
		t.Errorf("RAA passes both tests, but got %+v and %+v", calendar, correlation)
	}
	near(t, "Z", calendar.Statistic, 14, 0)
	near(t, "E(Z)", calendar.Expected, 12.875, 1e-9)
	near(t, "Var(Z)", calendar.Variance, 3.978516, 1e-6)
	near(t, "low", calendar.Low, 8.886, 0.0005)
	near(t, "T", correlation.Statistic, 0.06955782, 1e-8)
	near(t, "Var(T)", correlation.Variance, 0.03571429, 1e-8)
	near(t, "high", correlation.High, 0.127, 0.0005)
}

// built returns a 10 × 10 triangle with the given factors.
func built(factor func(period, position int) float64) confidence.Triangle {
	rows := make([][]float64, 10)
	for w := range rows {
		rows[w] = []float64{1000}
		for k := range 9 - w {
			rows[w] = append(rows[w], rows[w][k]*factor(w, k))
		}
	}
	return confidence.NewTriangle(rows...)
}

func TestMackTestsFindWhatTheyLookFor(t *testing.T) {
	inflation := built(func(w, k int) float64 { return 1.2 + 0.1*float64((w+k)%2) + 0.001*float64(w) })
	if test, ok := confidence.CalendarYearTest(inflation); !ok || test.Statistic >= test.Low {
		t.Errorf("every second diagonal is high, but got %+v", test)
	}
	test, _ := confidence.CorrelationTest(built(func(w, _ int) float64 { return 1.2 + 0.01*float64(w) }))
	near(t, "correlation of factors that rank alike at every age", test.Statistic, 1, 1e-12)
	flat := built(func(int, int) float64 { return 1.5 })
	if _, ok := confidence.CorrelationTest(flat); ok || len(confidence.Residuals(flat)) > 0 {
		t.Error("factors that never vary have neither ranks nor residuals")
	}
}

func TestResiduals(t *testing.T) {
	got := confidence.Residuals(confidence.NewTriangle([]float64{100, 150}, nil, []float64{100, 250}, []float64{80}))
	value := 50 / math.Sqrt(50*100)
	if want := []confidence.Residual{{Period: 0, Value: -value}, {Period: 2, Value: value}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestUniformDistance(t *testing.T) {
	near(t, "distance", confidence.UniformDistance([]float64{0.9, 0.1, 0.2, 0.3}), 0.45, 1e-12)
	near(t, "critical", confidence.CriticalDistance(100), 0.136, 1e-12)
}
