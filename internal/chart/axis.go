package chart

import (
	"math"
	"strconv"
	"strings"
)

// axis is a range of values cut into round steps.
type axis struct {
	low, high, step float64
	unit            Unit
}

// span is the least and the greatest of some values.
type span struct {
	low, high float64
	set       bool
}

func (s *span) add(v float64) {
	switch {
	case !finite(v):
	case !s.set:
		*s = span{v, v, true}
	default:
		s.low, s.high = min(s.low, v), max(s.high, v)
	}
}

// axis returns about five round steps that cover the span.
func (s span) axis(unit Unit) axis {
	const largest = 1e300 // so that differences stay finite
	low, high := max(s.low, -largest), min(s.high, largest)
	if size := max(math.Abs(low), math.Abs(high)); high-low <= size*1e-9 || size < 1e-12 {
		low, high = min(low, 0), max(high, 0)
		if high-low < 1e-12 {
			high = 1
		}
	}
	rough := (high - low) / 5
	step := math.Pow10(int(math.Floor(math.Log10(rough))))
	for _, m := range []float64{1, 2, 5, 10} {
		if step*m*1.25 >= rough {
			step *= m
			break
		}
	}
	return axis{math.Floor(low/step+1e-9) * step, math.Ceil(high/step-1e-9) * step, step, unit}
}

func (a axis) ticks() []float64 {
	var ticks []float64
	first := math.Round(a.low / a.step)
	for i := range int(math.Round((a.high-a.low)/a.step)) + 1 {
		ticks = append(ticks, (first+float64(i))*a.step)
	}
	return ticks
}

// share returns how far along the axis a value lies, from 0 to 1.
func (a axis) share(v float64) float64 { return min(max((v-a.low)/(a.high-a.low), 0), 1) }

// label prints a value with as many decimals as the axis's step needs, and extra more.
func (a axis) label(v float64, extra int) string {
	scale, prefix, suffix := 1.0, "", ""
	switch size := max(math.Abs(a.low), math.Abs(a.high)); {
	case a.unit == Percent:
		scale, suffix = 0.01, "%"
	case size >= 1e9:
		scale, suffix = 1e9, "B"
	case size >= 1e6:
		scale, suffix = 1e6, "M"
	case size >= 1e4:
		scale, suffix = 1e3, "K"
	}
	decimals := max(0, extra-int(math.Floor(math.Log10(a.step/scale)+1e-9)))
	if a.unit == Dollars {
		prefix = "$"
		if scale == 1 && decimals == 1 {
			decimals = 2
		}
	}
	if v == 0 {
		return prefix + "0" + strings.Trim(suffix, "KMB")
	}
	if v < 0 {
		prefix = "−" + prefix
	}
	digits := strconv.FormatFloat(math.Abs(v)/scale, 'f', decimals, 64)
	if a.unit == Dollars && decimals == 0 && len(digits) == 4 {
		digits = digits[:1] + "," + digits[1:]
	}
	return prefix + digits + suffix
}
