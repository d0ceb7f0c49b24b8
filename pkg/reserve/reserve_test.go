package reserve_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/ballast-risk/ballast/pkg/pattern"
	"github.com/ballast-risk/ballast/pkg/reserve"
)

func ExampleULAE_On() {
	fmt.Printf("%.0f\n", reserve.ULAE{Rate: 0.035, IBNRWeight: 1.5, CaseWeight: 0.5}.On(7355262, 4380742))
	// Output: 462814
}

func ExampleCapeCodRate() {
	rate, _ := reserve.CapeCodRate([]reserve.Experience{{Emerged: 200, Share: 1, Units: 400, LossTrend: 1}, {Share: 0.5, Units: 400, LossTrend: 1}})
	fmt.Printf("%.2f\n", reserve.BornhuetterFerguson(0, rate*400, 0.5))
	// Output: 66.67
}

func TestByHand(t *testing.T) {
	for what, c := range map[string][2]float64{
		"case":                        {reserve.DevelopCase(100, 60, 0.2, 0.6), 220},
		"case, reported behind paid":  {reserve.DevelopCase(100, 60, 0.6, 0.5), 160},
		"case, all paid":              {reserve.DevelopCase(100, 60, 1, 1.1), 160},
		"floor":                       {reserve.Floor(100, 50, 0.1), 155},
		"rounded":                     {reserve.Select(1499, 900, 1000), 1000},
		"rounded, then held to floor": {reserve.Select(1499, 1200, 1000), 1200},
		"floor, then rounded up":      {reserve.Select(100, 1600, 1000), 2000},
		"running year":                {reserve.Outstanding(1200, 100, 50, 6), 500},
		"running year, large reserve": {reserve.Outstanding(1200, 100, 700, 6), 700},
		"whole year":                  {reserve.Outstanding(1200, 1100, 700, 12), 100},
	} {
		if math.Abs(c[0]-c[1]) > 1e-9 {
			t.Errorf("%s = %v, want %v", what, c[0], c[1])
		}
	}
	if _, ok := reserve.Develop(5, 0); ok {
		t.Error("a share of 0 gave an ultimate")
	}
}

func TestRunOff(t *testing.T) {
	paid, _ := pattern.FromShares([]pattern.Point{{Age: 12, Value: 0.2}, {Age: 24, Value: 0.8}}, 0.3)
	reported, _ := pattern.FromShares([]pattern.Point{{Age: 12, Value: 0.5}, {Age: 24, Value: 0.6}}, 0.3)
	for maxPayout, want := range map[float64]reserve.Unpaid{1: {Age: 24, Amount: 200, IBNR: 200}, 0.25: {Age: 24, Amount: 600, IBNR: 400}} {
		u := reserve.Unpaid{Age: 12, Amount: 800, IBNR: 500}
		payment := u.Pay(12, paid.Payout(), maxPayout)
		u.Report(12, reported.Payout())
		if u.Age != want.Age || math.Abs(u.Amount-want.Amount)+math.Abs(u.IBNR-want.IBNR)+math.Abs(payment+want.Amount-800) > 1e-9 {
			t.Errorf("at most %v: paid %v and left %+v, want %+v", maxPayout, payment, u, want)
		}
	}
}
