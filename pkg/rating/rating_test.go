package rating_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/ballast-risk/ballast/pkg/rating"
)

const none = rating.NoCeiling

func member(exposure, raw float64, floor, ceiling int64) rating.Member {
	return rating.Member{Exposure: exposure, Raw: raw, Floor: floor, Ceiling: ceiling}
}

func totals(bills []rating.Bill) []int64 {
	cents := make([]int64, len(bills))
	for i, b := range bills {
		cents[i] = b.Total
	}
	return cents
}

func ExampleBudget_Bills() {
	// The first member may pay at most 400; the other two share the 100 that this holds back.
	bills, _, _ := rating.Budget{Funding: 1000}.Bills([]rating.Member{
		{Exposure: 5, Raw: 1, Ceiling: 400},
		{Exposure: 3, Raw: 1, Ceiling: rating.NoCeiling},
		{Exposure: 2, Raw: 1, Ceiling: rating.NoCeiling},
	})
	for _, b := range bills {
		fmt.Println(b.Funding, b.Adjustment, b.Total)
	}
	// Output:
	// 500 -100 400
	// 300 60 360
	// 200 40 240
}

func TestRate(t *testing.T) {
	// The middle year has no losses. Relative rates: 2/3 and 1 for the first member, 2 and 1 for the second.
	got := rating.Plan{Weights: []float64{1, 5, 3}, MaxCredibility: 0.75, MinCredibility: 0.2}.Rate([][]rating.Year{
		{{Exposure: 300, Losses: 50}, {Exposure: 300}, {Exposure: 300, Losses: 30}},
		{{Exposure: 100, Losses: 50}, {Exposure: 100}, {Exposure: 100, Losses: 10}},
		{{}, {Exposure: 10}, {}},
		{{}, {}, {}},
	})
	want := []rating.Experience{
		{Exposure: 900, Average: 11.0 / 12, Credibility: 0.75, Raw: 0.9375},
		{Exposure: 300, Average: 1.25, Credibility: 0.5, Raw: 1.125},
		{Exposure: 10, Average: 1, Credibility: 0.2, Raw: 1},
		{Average: 1, Raw: 1},
	}
	for i, w := range want {
		g := got.Members[i]
		if math.Abs(got.K-300)+math.Abs(g.Exposure-w.Exposure)+math.Abs(g.Average-w.Average)+math.Abs(g.Credibility-w.Credibility)+math.Abs(g.Raw-w.Raw) > 1e-12 {
			t.Errorf("member %d: %+v with K %v, want %+v", i, g, got.K, w)
		}
	}
}

func TestBills(t *testing.T) {
	for name, c := range map[string]struct {
		budget  rating.Budget
		members []rating.Member
		want    []int64
	}{
		"odd cents go to the earlier": {rating.Budget{Funding: 100}, []rating.Member{member(1, 1, 0, none), member(1, 1, 0, none), member(1, 1, 0, none)}, []int64{34, 33, 33}},
		"one member pays it all":      {rating.Budget{Funding: 777, MinXmod: 0.9, MaxXmod: 1.1}, []rating.Member{member(5, 3, 0, none)}, []int64{777}},
		"nothing to raise":            {rating.Budget{}, []rating.Member{member(5, 3, 0, none), member(1, 1, 0, 0)}, []int64{0, 0}},
		// The first is held at 1.2, so the others, at 2 : 1, add up to 1.8.
		"bounds hold after balancing": {rating.Budget{Funding: 3000, MaxXmod: 1.2}, []rating.Member{member(1, 9, 0, none), member(1, 1, 0, none), member(1, 0.5, 0, none)}, []int64{1200, 1200, 600}},
		// Spreading the first's 100 takes the second to 360, past its own ceiling.
		"a spread reaches a second limit": {rating.Budget{Funding: 1000}, []rating.Member{member(5, 1, 0, 400), member(3, 1, 0, 330), member(2, 1, 0, none)}, []int64{400, 330, 270}},
		// The third starts below its floor, but the spread lifts it clear: pinning it there would give 400, 490, 110.
		"a spread frees a member":   {rating.Budget{Funding: 1000}, []rating.Member{member(7, 1, 0, 400), member(2, 1, 0, none), member(1, 1, 110, none)}, []int64{400, 400, 200}},
		"a minimum lowers the rest": {rating.Budget{Funding: 1000}, []rating.Member{member(60, 1, 100, none), member(39, 1, 100, none), member(1, 1, 208, none)}, []int64{480, 312, 208}},
		"other costs do not take the spread": {
			rating.Budget{Funding: 600, Costs: []rating.Cost{{Cents: 300, Weights: []float64{1, 1, 1}}}},
			[]rating.Member{member(3, 1, 0, 340), member(2, 1, 0, none), member(1, 1, 0, none)}, []int64{340, 340, 220},
		},
		"limits on bills outrank bounds": {rating.Budget{Funding: 900, MinXmod: 1, MaxXmod: 1}, []rating.Member{member(1, 1, 0, 100), member(1, 2, 0, none), member(1, 3, 0, none)}, []int64{100, 400, 400}},
		"only other costs": {
			rating.Budget{Costs: []rating.Cost{{Cents: 100, Weights: []float64{1, 0, 0}}}},
			[]rating.Member{member(1, 1, 0, 60), member(3, 1, 0, none), member(1, 1, 0, none)}, []int64{60, 30, 10},
		},
		"full credibility and no losses":   {rating.Budget{Funding: 100}, []rating.Member{member(1, 2, 0, none), member(1, 0, 0, none)}, []int64{100, 0}},
		"the same, when the other is full": {rating.Budget{Funding: 100, MaxXmod: 1.5}, []rating.Member{member(1, 2, 0, none), member(1, 0, 0, none)}, []int64{75, 25}},
		"nobody left has losses":           {rating.Budget{Funding: 100}, []rating.Member{member(3, 0, 0, none), member(1, 0, 0, none)}, []int64{75, 25}},
	} {
		bills, _, err := c.budget.Bills(c.members)
		if err != nil || !slices.Equal(totals(bills), c.want) {
			t.Errorf("%s: %v, %v; want %v", name, totals(bills), err, c.want)
		}
	}
}

func TestLimitsThatCannotHold(t *testing.T) {
	for want, members := range map[rating.LimitError][]rating.Member{
		{Member: -1, Floor: 0, Ceiling: 99, Total: 100}:            {member(1, 1, 0, 50), member(1, 1, 0, 49)},
		{Member: -1, Floor: 101, Ceiling: math.Inf(1), Total: 100}: {member(1, 1, 50, none), member(1, 1, 51, 60)},
		{Member: 1, Floor: 30, Ceiling: 20, Total: 100}:            {member(1, 1, 0, none), member(1, 1, 30, 20)},
	} {
		_, _, err := rating.Budget{Funding: 100}.Bills(members)
		if got, ok := errors.AsType[*rating.LimitError](err); !ok || *got != want {
			t.Errorf("got %v, want %v", err, &want)
		}
	}
}

func TestChangeLimits(t *testing.T) {
	for _, c := range []struct {
		prior, down, up float64
		floor, ceiling  int64
	}{
		{100, 0.15, 0.15, 85, 115}, // 100 × 1.15 is 114.99999999999999 in floats
		{1000, 0.7, 0.1, 300, 1100},
		{999, 0.1, 0.1, 900, 1098},
		{100.5, 0, 0, 100, 100},
		{100, 1, math.Inf(1), 0, none},
	} {
		if floor, ceiling := rating.ChangeLimits(c.prior, c.down, c.up); floor != c.floor || ceiling != c.ceiling {
			t.Errorf("%+v: got %d to %d", c, floor, ceiling)
		}
	}
}

func TestBridge(t *testing.T) {
	// 100 × 1 × 10 × 1 = 1,000 becomes 110 × 0.9 × 12 × 1.25 = 1,485, by way of 1,100, 990 and 1,188.
	got := rating.Bridge(
		rating.Charge{Exposure: 100, Xmod: 1, Funding: 1000_00, Costs: 50_00, Adjustment: -20_00},
		rating.Charge{Exposure: 110, Credit: 0.1, Xmod: 1.25, Funding: 1485_00, Costs: 70_00, Adjustment: -100_00}, 12_00)
	want := rating.Change{Exposure: 100_00, Credit: -110_00, PoolRate: 198_00, Experience: 297_00, Costs: 20_00, Limits: -80_00}
	if got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
