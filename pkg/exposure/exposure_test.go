package exposure_test

import (
	"math"
	"testing"

	"github.com/ballast-risk/ballast/pkg/exposure"
)

func TestGapsAndGrowth(t *testing.T) {
	s := exposure.Series{Growth: 0.1, Known: []exposure.Point{{Period: 2000, Exposure: 0}, {Period: 2002, Exposure: 100}, {Period: 2005, Exposure: 800}}}
	for year, want := range map[int]float64{2001: 50, 2002: 100, 2003: 200, 2004: 400, 2007: 968} {
		if got, filled, ok := s.At(year); !ok || filled != (year != 2002) || math.Abs(got-want) > 1e-9 {
			t.Errorf("%d: got %v (filled %v), want %v", year, got, filled, want)
		}
	}
	if _, _, ok := s.At(1999); ok {
		t.Error("a year before the first has exposure")
	}
}
