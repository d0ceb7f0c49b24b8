//go:build !race

// The race detector makes a hundred fits take minutes, and the other tests put the same code through it.

package confidence_test

import (
	"testing"

	"github.com/ballast-risk/ballast/pkg/confidence"
)

// Meyers's published percentiles for these insurers have distances of 0.09 and, for Mack, 0.29.
func TestBacktestOnInsurers(t *testing.T) {
	var settlement, chainLadder, onUltimate []float64
	for _, one := range insurers(t) {
		result, err := confidence.SettlementRate(t.Context(), one.triangle, confidence.Simulation{Count: 2000, Seed: 1})
		if err != nil {
			t.Fatal(err)
		}
		settlement = append(settlement, result.Percentile(one.outcome))
		d, paid := mack(t, one.triangle), 0.0
		for _, p := range one.triangle.Periods {
			_, latest := p.Latest()
			paid += latest
		}
		chainLadder = append(chainLadder, d.Percentile(one.outcome))
		onUltimate = append(onUltimate, confidence.Lognormal(paid+d.Mean, d.StandardError).Percentile(paid+one.outcome))
	}
	near(t, "settlement rate", confidence.UniformDistance(settlement), 0.09, 0.02)
	near(t, "Mack", confidence.UniformDistance(chainLadder), 0.29, 0.02)
	near(t, "Mack, with the lognormal on ultimate losses", confidence.UniformDistance(onUltimate), 0.29, 0.005)
}
