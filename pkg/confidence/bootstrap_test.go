package confidence_test

import (
	"slices"
	"testing"

	"github.com/ballast-risk/ballast/pkg/confidence"
)

func bootstrap(t *testing.T, triangle confidence.Triangle, count int) confidence.Bootstrapped {
	t.Helper()
	result, err := confidence.Bootstrap(t.Context(), triangle, confidence.Simulation{Count: count, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// The scale is England and Verrall's; the rest is from R's ChainLadder.
func TestBootstrapOnTaylorAshe(t *testing.T) {
	d := bootstrap(t, published(t, "taylor-ashe"), 50_000)
	near(t, "scale", d.Scale, 52601, 0.5)
	near(t, "mean", d.Mean/18869481, 1, 0.01)
	near(t, "standard error", d.StandardError/3001267, 1, 0.03)
	for probability, want := range map[float64]float64{0.75: 20728540, 0.9: 22738888, 0.95: 24102874} {
		near(t, "quantile", d.Quantile(probability)/want, 1, 0.01)
	}
}

func TestBootstrapOfAnExactTriangleIsCertain(t *testing.T) {
	d := bootstrap(t, confidence.NewTriangle([]float64{100, 200, 300}, []float64{200, 400}, []float64{50}), 100)
	near(t, "mean", d.Mean, 200+100, 1e-6)
	near(t, "standard error", d.StandardError, 0, 1e-6)
}

func TestBootstrapWithoutEarlyDiagonalsStaysOnTheChainLadder(t *testing.T) {
	triangle := noisy()
	for w := range 5 {
		for k := range 5 - w {
			triangle.Periods[w].Values[k] = unknown
		}
	}
	triangle.Periods[6].Values = nil
	d, chainLadder := bootstrap(t, triangle, 10_000), mack(t, triangle)
	near(t, "mean", d.Mean/chainLadder.Mean, 1, 0.01)
	near(t, "standard error", d.StandardError/chainLadder.StandardError, 1, 0.5)
}

func TestBootstrapAndNegativeIncrements(t *testing.T) {
	slight := noisy()
	slight.Periods[0].Values[9] = 0.999 * slight.Periods[0].Values[8]
	if ages := bootstrap(t, slight, 100).FallingAges; !slices.Equal(ages, []int{108}) {
		t.Errorf("losses fall after 108 months, but got %v", ages)
	}
	falling := confidence.NewTriangle([]float64{100, 150, 120, 110}, []float64{110, 170, 130}, []float64{90, 140}, []float64{100})
	_, err := confidence.Bootstrap(t.Context(), falling, standard)
	refused(t, err, "negative increments make the over-dispersed Poisson model meaningless: losses fall on average after the ages [24 36]")
	_, err = confidence.Bootstrap(t.Context(), confidence.NewTriangle([]float64{100, 150, 160}), standard)
	refused(t, err, "too few")
}
