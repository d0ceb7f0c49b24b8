package triangle_test

import (
	"math"
	"slices"
	"testing"

	"github.com/ballast-risk/ballast/pkg/period"
	"github.com/ballast-risk/ballast/pkg/triangle"
)

func TestAFactorFromZeroCountsOnlyInVolume(t *testing.T) {
	factors := triangle.Factors{{Row: 0, From: 0, To: 50}, {Row: 1, From: 100, To: 150}}
	volume, _ := factors.Volume()
	if simple, _ := factors.Simple(); volume != 2 || simple != 1.5 {
		t.Errorf("volume %v and simple %v, want 2 and 1.5", volume, simple)
	}
	if _, ok := factors[:1].Volume(); ok {
		t.Error("a sum of 0 gave an average")
	}
}

func TestWithoutHighLow(t *testing.T) {
	for _, c := range []struct {
		to   []float64
		want []int
	}{{[]float64{3, 1, 2, 4}, []int{0, 2}}, {[]float64{2, 2, 2}, []int{1}}, {[]float64{1, 9}, []int{0, 1}}} {
		var factors triangle.Factors
		for i, to := range c.to {
			factors = append(factors, triangle.Factor{Row: i, From: 1, To: to})
		}
		var rows []int
		for _, f := range factors.WithoutHighLow() {
			rows = append(rows, f.Row)
		}
		if !slices.Equal(rows, c.want) {
			t.Errorf("%v: kept %v, want %v", c.to, rows, c.want)
		}
	}
}

func TestAgesFollowTheMonthWithMostDiagonals(t *testing.T) {
	for _, c := range []struct {
		ages        []int
		first, last int
	}{{[]int{12, 24, 27}, 12, 24}, {[]int{6, 12, 18, 24, 30}, 6, 30}, {[]int{6, 12, 18, 24}, 12, 24}, {[]int{12, 15}, 15, 15}, {nil, 0, 0}} {
		row := triangle.Row{Start: period.NewMonth(2020, 7)}
		for _, age := range c.ages {
			row.Cells = append(row.Cells, triangle.Cell{Age: age})
		}
		if first, last := (triangle.Triangle{row}).Ages(12); first != c.first || last != c.last {
			t.Errorf("%v: got %d to %d, want %d to %d", c.ages, first, last, c.first, c.last)
		}
	}
}

func TestTails(t *testing.T) {
	// Euler's product: (1 + 1/k²) over all k is sinh(π)/π. Its terms from 104 on come to about 1 + 1/103.5.
	squares, err := triangle.FitTail([]float64{2, 1.25, 1 + 1.0/9}, triangle.InversePower)
	if want := math.Sinh(math.Pi) / math.Pi / (2 * 1.25 * (1 + 1.0/9)) / math.Exp(1/103.5); err != nil || math.Abs(squares.Factor-want) > 1e-6 {
		t.Errorf("inverse power: got %+v, %v; want %v", squares, err, want)
	}
	// (1 + 2^−k) over all k from 1 is 2.38423102903137. The factor of 1 is left out of the fit.
	halves, err := triangle.FitTail([]float64{1.5, 1, 1.125}, triangle.Exponential)
	if want := 2.38423102903137 / (1.5 * 1.25 * 1.125); err != nil || math.Abs(halves.Factor-want) > 1e-12 {
		t.Errorf("exponential: got %+v, %v; want %v", halves, err, want)
	}
	for _, factors := range [][]float64{{1.1, 1.2, 1.3}, {1.1, 1.1}, {1.5, 1, 0.9}} {
		if _, err := triangle.FitTail(factors, triangle.Exponential); err == nil {
			t.Errorf("%v gave a tail", factors)
		}
	}
}
