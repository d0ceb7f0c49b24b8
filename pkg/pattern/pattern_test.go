package pattern_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/ballast-risk/ballast/pkg/pattern"
)

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) < 1e-9) {
		t.Errorf("%s = %v, want %v", what, got, want)
	}
}

func points(ageAndValue ...float64) (list []pattern.Point) {
	for pair := range slices.Chunk(ageAndValue, 2) {
		list = append(list, pattern.Point{Age: int(pair[0]), Value: pair[1]})
	}
	return list
}

func must(p pattern.Pattern, err error) pattern.Pattern {
	if err != nil {
		panic(err)
	}
	return p
}

func ExamplePattern_Share() {
	p, _ := pattern.FromCumulative([]pattern.Point{{Age: 12, Value: 2}, {Age: 24, Value: 1.25}}, pattern.DefaultRunoff)
	fmt.Printf("%.4f\n", 1/p.Share(18))
	// Output: 1.5385
}

func TestShares(t *testing.T) {
	p := must(pattern.FromFactors(points(24, 1.25, 12, 2), 1.25, 0.3))
	for age, want := range map[int]float64{0: 0, 3: 0.08, 12: 0.32, 24: 0.64, 36: 0.8, 48: 0.86, 60: 0.902} {
		near(t, fmt.Sprint("share at ", age), p.Share(age), want)
	}
	near(t, "a lone factor's end", must(pattern.FromFactors(points(6, 2), 1, 0.3)).Share(12), 0.75)
	near(t, "the last factor's end", must(pattern.FromFactors(points(3, 2, 6, 2), 1, 0.3)).Share(9), 1)
	near(t, "downward development", must(pattern.FromShares(points(12, 1.2), 0.5)).Share(24), 1.1)
}

func TestPayUsesTheRunningMaximum(t *testing.T) {
	payout := must(pattern.FromShares(points(12, 0.5, 24, 0.4, 36, 1.1, 48, 0.9), 0.3)).Payout()
	near(t, "pay(0, 12)", payout.Pay(0, 12), 0.5)
	near(t, "pay(12, 24)", payout.Pay(12, 24), 0)
	near(t, "pay(24, 36)", payout.Pay(24, 36), 1)
	near(t, "pay(60, 72)", payout.Pay(60, 72), 1)
	// What is left after 150 years of runoff is below the precision of a share, and still pays at the runoff rate.
	near(t, "pay(1800, 1812)", must(pattern.FromShares(points(12, 0.5), 0.3)).Payout().Pay(1800, 1812), 0.3)
}

func TestPresentValue(t *testing.T) {
	payout := must(pattern.FromShares(points(12, 0.5, 24, 0.8, 36, 1), 0.3)).Payout()
	near(t, "flat", payout.PresentValue(0, pattern.YieldCurve{0.21}), 0.5/1.1+0.3/1.331+0.2/1.61051)
	near(t, "curve", payout.PresentValue(12, pattern.YieldCurve{0.21, 0.44}), 0.6/1.1+0.4/1.728)
	near(t, "undiscounted", payout.PresentValue(7, nil), 1)

	endless, want := must(pattern.FromShares(points(12, 0.5), 0.2)).Payout(), 0.0
	for year := range 400 {
		want += 0.2 * math.Pow(0.8, float64(year)) / math.Pow(1.05, float64(year)+0.5)
	}
	near(t, "the runoff, summed term by term", endless.PresentValue(12, pattern.YieldCurve{0.05}), want)
}

func TestNonsenseIsRefused(t *testing.T) {
	for _, shares := range [][]pattern.Point{nil, points(0, 0.5), points(12, 0.5, 12, 0.6), points(12, -1), points(12, math.NaN())} {
		if _, err := pattern.FromShares(shares, 0.3); err == nil {
			t.Errorf("%v was accepted", shares)
		}
	}
	if _, err := pattern.FromFactors(points(12, 0), 1, 0.3); err == nil {
		t.Error("a factor of 0 was accepted")
	}
}
