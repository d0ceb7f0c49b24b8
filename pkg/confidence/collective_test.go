package confidence_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ballast-risk/ballast/pkg/confidence"
	"github.com/ballast-risk/ballast/pkg/retention"
	"github.com/ballast-risk/ballast/pkg/severity"
)

var exponential = severity.MixedExponential{{Weight: 1, Mean: 1000}}

func collective(t *testing.T, book confidence.Book) confidence.Distribution {
	t.Helper()
	d, err := confidence.Collective(t.Context(), book, confidence.Simulation{Count: 20_000, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	return d
}

// With exponential sizes of mean θ, what passes an attachment is exponential again, and the part in a layer of width
// m has mean θ (1 − e) and mean square 2 θ² (1 − e (1 + m / θ)), where e = exp(−m / θ). For n expected occurrences, the
// total's variance is n × mean square + (cv × expected)².
func TestCollectiveHasTheCompoundMoments(t *testing.T) {
	const scale, width = 2.0, 3000.0
	theta, e := 1000*scale, math.Exp(-width/(1000*scale))
	mean, square := theta*(1-e), 2*theta*theta*(1-e*(1+width/theta))
	for _, count := range []float64{3, 300, 1e6} {
		for _, cv := range []float64{0, 0.2} {
			year := confidence.Year{Expected: count * mean / 2, Scale: scale, Layer: retention.Layer{Attachment: 500, Amount: width, Aggregate: math.Inf(1)}}
			d := collective(t, confidence.Book{Curve: exponential, FrequencyCV: cv, Years: []confidence.Year{year, year}})
			want := math.Sqrt(count*square + cv*count*mean*cv*count*mean)
			near(t, "mean", d.Mean, count*mean, 4*want/math.Sqrt(20_000))
			near(t, "standard error", d.StandardError/want, 1, 0.025)
		}
	}
}

func TestCollectiveSeverityUncertaintyDoesNotDiversify(t *testing.T) {
	d := collective(t, confidence.Book{Curve: exponential, SeverityCV: 0.15, Years: []confidence.Year{{Expected: 1e10, Scale: 1, Layer: retention.Unlimited()}}})
	near(t, "mean", d.Mean/1e10, 1, 0.005)
	near(t, "coefficient of variation", d.StandardError/d.Mean, 0.15, 0.003)
}

func TestCollectiveCountsOfFullLimitsArePoissonUpToTheAggregate(t *testing.T) {
	huge := severity.Lognormal{Mu: 25, Sigma: 0.1}
	d := collective(t, confidence.Book{Curve: huge, Years: []confidence.Year{{Expected: 200, Scale: 1, Layer: retention.Layer{Amount: 100, Aggregate: 350}}}})
	// With 2 expected, the chances of at most 0, 1, 2 and 3 are 13.5%, 40.6%, 67.7% and 85.7%.
	for probability, want := range map[float64]float64{0.1: 0, 0.3: 100, 0.6: 200, 0.8: 300, 0.9: 350, 0.999: 350} {
		near(t, "quantile", d.Quantile(probability), want, 1e-6)
	}
}

func TestCollectiveRefusals(t *testing.T) {
	run := func(curve severity.Curve, layer retention.Layer) error {
		_, err := confidence.Collective(t.Context(), confidence.Book{Curve: curve, Years: []confidence.Year{{Expected: 1, Scale: 1, Layer: layer}}}, standard)
		return err
	}
	refused(t, run(severity.Pareto{Alpha: 0.9, Theta: 1}, retention.Unlimited()), "no finite mean")
	refused(t, run(exponential, retention.Layer{Attachment: 1e7, Amount: 1}), "no losses in the layer")
}

func TestCombineNormalsAddsTheirVariances(t *testing.T) {
	normal := func(mean, deviation float64) []confidence.Level {
		return []confidence.Level{{Probability: 0.5, Amount: mean}, {Probability: distuv.UnitNormal.CDF(1), Amount: mean + deviation}}
	}
	for _, correlation := range []float64{0, 0.5, 1} {
		d, err := confidence.Combine(t.Context(), [][]confidence.Level{normal(100, 30), normal(200, 40)}, correlation, confidence.Simulation{Count: 100_000})
		if err != nil {
			t.Fatal(err)
		}
		near(t, "90%", d.Quantile(0.9), 300+1.28155*math.Sqrt(2500+2*correlation*30*40), 1)
	}
}

func TestFromFactorsOfALognormalGivesItBack(t *testing.T) {
	whole := confidence.Lognormal(1, 0.4)
	for _, probabilities := range [][]float64{{0.9}, {0.7, 0.8, 0.95}} {
		var factors []confidence.Level
		for _, p := range probabilities {
			factors = append(factors, confidence.Level{Probability: p, Amount: whole.Quantile(p)})
		}
		levels, err := confidence.FromFactors(500, factors)
		if err != nil || len(levels) < 100 {
			t.Fatal(len(levels), err)
		}
		for _, level := range levels {
			near(t, "amount", level.Amount/whole.Quantile(level.Probability), 500, 0.1)
		}
	}
	_, err := confidence.FromFactors(1, []confidence.Level{{Probability: 0.7, Amount: 1.3}, {Probability: 0.9, Amount: 1.2}})
	refused(t, err, "must not fall")
}
