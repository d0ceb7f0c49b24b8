package statistics_test

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/ballast-risk/ballast/pkg/statistics"
)

type result struct {
	value float64
	ok    bool
}

func of(value float64, ok bool) result { return result{value, ok} }

// The tolerance is half of the last digit that the worked example prints.
func TestWorkedExamples(t *testing.T) {
	audit := statistics.Points{Files: 1000, Compliant: 920}.Add(statistics.Points{Files: 35, Compliant: 7}).Add(statistics.Points{})
	for name, c := range map[string]struct {
		got             result
		want, tolerance float64
	}{
		"claims per $1 million": {of(statistics.Rate(1465, 507_038_413, 1e6)), 2.89, 0.005},
		"average cost":          {of(statistics.AverageCost(16_629_732, 1465)), 11_351, 0.5},
		"loss per $100":         {of(statistics.Rate(16_629_732, 507_038_413, 100)), 3.28, 0.005},
		"closing ratio":         {of(statistics.ClosingRatio(636, 515)), 1.23, 0.005},
		"pooled audit score":    {of(audit.Score()), 0.8957, 0.00005},
		"change":                {of(statistics.Change(400, 500)), 0.25, 0},
	} {
		if !c.got.ok || math.Abs(c.got.value-c.want) > c.tolerance {
			t.Errorf("%s = %v, want %v", name, c.got, c.want)
		}
	}
}

func TestRatiosOfNothingHaveNoValue(t *testing.T) {
	for name, got := range map[string]result{
		"rate":          of(statistics.Rate(3, 0, 100)),
		"average cost":  of(statistics.AverageCost(0, 0)),
		"closing ratio": of(statistics.ClosingRatio(4, 0)),
		"change":        of(statistics.Change(0, 5)),
		"0 of 0":        of(statistics.Points{}.Score()),
	} {
		if got != (result{}) {
			t.Errorf("%s = %v, want no value", name, got)
		}
	}
	if _, ok := statistics.CumulativeShares([]float64{0, 0}); ok {
		t.Error("shares of nothing have a value")
	}
}

func TestBandIncludesItsUpperBound(t *testing.T) {
	bounds := []int64{0, 5000, 10_000}
	for amount, want := range map[int64]int{-3: 0, 0: 0, 1: 1, 5000: 1, 5001: 2, 10_000: 2, 10_001: 3} {
		if got := statistics.Band(bounds, amount); got != want {
			t.Errorf("Band(%d) = %d, want %d", amount, got, want)
		}
	}
}

func TestCumulativeShares(t *testing.T) {
	if got, _ := statistics.CumulativeShares([]float64{2, 0, 5, 1}); !slices.Equal(got, []float64{0.25, 0.25, 0.875, 1}) {
		t.Errorf("got %v", got)
	}
}

func TestReconcile(t *testing.T) {
	got := statistics.Reconcile(
		statistics.Booked{Paid: 400, Incurred: 1000}, statistics.Booked{Paid: 650, Incurred: 950}, statistics.Booked{Paid: 120, Incurred: 500})
	want := statistics.Reconciliation{
		Opening: 600, IncurredCurrent: 500, IncurredPriorYears: -50, PaidCurrent: 120, PaidPriorYears: 250, Closing: 680,
	}
	if got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestReconciliationAlwaysTies(t *testing.T) {
	booked := rapid.Custom(func(t *rapid.T) statistics.Booked {
		amount := rapid.Int64Range(0, 1e12)
		return statistics.Booked{Paid: float64(amount.Draw(t, "paid")), Incurred: float64(amount.Draw(t, "incurred"))}
	})
	rapid.Check(t, func(t *rapid.T) {
		r := statistics.Reconcile(booked.Draw(t, "start"), booked.Draw(t, "end"), booked.Draw(t, "current"))
		if r.Opening+r.IncurredCurrent+r.IncurredPriorYears-r.PaidCurrent-r.PaidPriorYears != r.Closing {
			t.Fatalf("%+v does not tie", r)
		}
	})
}
