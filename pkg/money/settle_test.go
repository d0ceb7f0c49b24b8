package money_test

import (
	"slices"
	"testing"

	"github.com/ballast-risk/ballast/pkg/money"
)

func TestSettle(t *testing.T) {
	for _, c := range []struct {
		total int64
		exact []float64
		want  []int64
	}{
		{10, []float64{3.4, 3.4, 3.2}, []int64{4, 3, 3}},
		{7, []float64{5, 0.25, 1.75}, []int64{5, 0, 2}},
		{1, []float64{-2.3, 3.3}, []int64{-2, 3}},
		{0, nil, []int64{}},
	} {
		if got := money.Settle(c.total, c.exact); !slices.Equal(got, c.want) {
			t.Errorf("Settle(%d, %v) = %v, want %v", c.total, c.exact, got, c.want)
		}
	}
}
