package money_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ballast-risk/ballast/pkg/money"
)

func TestRoundTo(t *testing.T) {
	for _, c := range [][3]float64{
		{1.005, 0.01, 1.01}, {0.21735, 0.001, 0.217}, {25230500, 1000, 25231000}, {-2.5, 1, -3}, {1.23456, 0, 1.23456}, {1.004999, 0.01, 1}, {7, 0.3, 6.8999999999999995},
	} {
		if got := money.RoundTo(c[0], c[1]); got != c[2] {
			t.Errorf("RoundTo(%v, %v) = %v, want %v", c[0], c[1], got, c[2])
		}
	}
}

func TestApportionByHand(t *testing.T) {
	for _, c := range []struct {
		total   int64
		weights []float64
		want    []int64
	}{
		{100, []float64{1, 1, 1}, []int64{34, 33, 33}},
		{-100, []float64{1, 1, 1}, []int64{-34, -33, -33}},
		{10, []float64{1, 0, 2}, []int64{3, 0, 7}},
		{10, []float64{0, 0}, []int64{0, 0}},
	} {
		if got := money.Apportion(c.total, c.weights); !slices.Equal(got, c.want) {
			t.Errorf("Apportion(%d, %v) = %v, want %v", c.total, c.weights, got, c.want)
		}
	}
}

func TestApportionedPartsSumToTheTotal(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 2000 {
		total, weights := random.Int64N(1<<random.IntN(58)+1), make([]float64, 1+random.IntN(40))
		for i := range weights {
			weights[i] = random.ExpFloat64()
		}
		var sum int64
		for _, part := range money.Apportion(total, weights) {
			if sum += part; part < 0 {
				t.Fatalf("a part of %d is %d", total, part)
			}
		}
		if sum != total {
			t.Fatalf("the parts of %d sum to %d", total, sum)
		}
	}
}
