package rating

import "math"

// ramp is an amount that rises in a straight line between two limits.
type ramp struct{ slope, offset, low, high float64 }

func (r ramp) at(t float64) float64 { return clamp(r.slope*t+r.offset, r.low, r.high) }

func clamp(x, low, high float64) float64 {
	switch {
	case x < low:
		return low
	case x > high:
		return high
	}
	return x
}

// solve returns the least t ≥ 0 at which the ramps add up to the target. Their sum never falls as t rises, and
// floats that are not negative are ordered as their bits are, so 63 halvings find t to the last bit.
func solve(ramps []ramp, target float64) float64 {
	low, high := uint64(0), math.Float64bits(math.MaxFloat64)
	for low < high {
		middle := low + (high-low)/2
		t, sum := math.Float64frombits(middle), 0.0
		for _, r := range ramps {
			sum += r.at(t)
		}
		if sum < target {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return math.Float64frombits(low)
}
