package confidence_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ballast-risk/ballast/pkg/confidence"
)

// baseline times the 450,000 gamma variates that 10,000 bootstrap simulations of a 10 × 10 triangle call for, drawn
// with gonum on one core. It takes the best of several runs, which is the hardest to match.
func baseline() time.Duration {
	gamma := distuv.Gamma{Alpha: 8, Beta: 1, Src: rand.NewPCG(1, 2)}
	best := time.Hour
	for range 20 {
		start := time.Now()
		for range 450_000 {
			gamma.Rand()
		}
		best = min(best, time.Since(start))
	}
	return best
}

// against runs a benchmark and reports its time as a multiple of the baseline.
func against(b *testing.B, run func() error) {
	b.Helper()
	base := baseline()
	b.ReportAllocs()
	for b.Loop() {
		if err := run(); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(base), "x-baseline")
	b.ReportMetric(base.Seconds()*1000, "baseline-ms")
}

// The target is at most 3 times the baseline.
func BenchmarkBootstrapTaylorAshe(b *testing.B) {
	triangle := published(b, "taylor-ashe")
	against(b, func() error {
		_, err := confidence.Bootstrap(b.Context(), triangle, standard)
		return err
	})
}

// The target is less than the baseline.
func BenchmarkMackThousandTriangles(b *testing.B) {
	all := insurers(b)
	against(b, func() error {
		for i := range 1000 {
			if _, err := confidence.Mack(all[i%len(all)].triangle); err != nil {
				return err
			}
		}
		return nil
	})
}

// The target is at most 2,000 times the baseline.
func BenchmarkSettlementRateBacktest(b *testing.B) {
	all := insurers(b)
	percentiles := make([]float64, len(all))
	against(b, func() error {
		for i, one := range all {
			result, err := confidence.SettlementRate(b.Context(), one.triangle, standard)
			if err != nil {
				return err
			}
			percentiles[i] = result.Percentile(one.outcome)
		}
		return nil
	})
	b.ReportMetric(confidence.UniformDistance(percentiles), "distance")
}
