package confidence_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ballast-risk/ballast/pkg/confidence"
)

func TestSettlementRateRecoversASpeedUp(t *testing.T) {
	const gamma = 0.04
	r := rand.New(rand.NewPCG(4, 4))
	var triangle confidence.Triangle
	unpaid := 0.0
	for w := range 10 {
		p := confidence.Period{Exposure: 1000 + 100*float64(w)}
		for d := range 10 - w {
			beta := -2 * math.Pow(float64(9-d)/9, 2)
			p.Values = append(p.Values, 0.7*p.Exposure*math.Exp(beta*math.Pow(1-gamma, float64(w))+0.002*float64(10-d)*r.NormFloat64()))
		}
		if w > 0 {
			unpaid += 0.7*p.Exposure - p.Values[9-w]
		}
		triangle.Periods = append(triangle.Periods, p)
	}
	result, err := confidence.SettlementRate(t.Context(), triangle, standard)
	if err != nil {
		t.Fatal(err)
	}
	near(t, "gamma", result.Gamma.Mean, gamma, 0.008)
	near(t, "unpaid", result.Mean/unpaid, 1, 0.06)
	near(t, "R-hat", result.RHat, 1, confidence.MaxRHat-1)
	near(t, "the closed period", result.Periods[0].Mean, 0, 0)
	if chainLadder := mack(t, triangle); chainLadder.Mean < 1.15*unpaid {
		t.Errorf("the chain ladder should overshoot %v here, but gives %v", unpaid, chainLadder.Mean)
	}
	short, err := confidence.SettlementRate(t.Context(), triangle, confidence.Simulation{Count: 100})
	if err != nil || short.RHat <= confidence.MaxRHat {
		t.Errorf("chains of six draws passed the convergence check: %v, %v", short.RHat, err)
	}
}

func TestSettlementRateNamesPeriodsWithoutLosses(t *testing.T) {
	triangle := noisy()
	triangle.Periods[9].Values[0] = 0
	result, err := confidence.SettlementRate(t.Context(), triangle, confidence.Simulation{Count: 100})
	if err != nil || !slices.Equal(result.Unobserved, []int{9}) {
		t.Errorf("got %v, %v", result.Unobserved, err)
	}
	triangle.Periods[3].Exposure = 0
	_, err = confidence.SettlementRate(t.Context(), triangle, standard)
	refused(t, err, "exposure above 0")
}
