package confidence

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/combin"
)

// Residual is how far one factor lies from its age's volume-weighted average, in Mack's standard deviations:
//
//	(C(k+1) − f(k) × C(k)) / (σ(k) × √C(k))
type Residual struct {
	// Period and Position place the cell that the factor starts from; their sum numbers its diagonal.
	Period, Position int
	Value            float64
}

// Residuals returns the residual of each factor from a value above 0, at the ages whose factors vary. If the chain
// ladder holds they show no pattern by age, period or diagonal.
func Residuals(t Triangle) []Residual {
	_, last, err := t.span()
	if err != nil {
		return nil
	}
	links := t.links(last)
	var residuals []Residual
	for i, p := range t.Periods {
		for k, l := range links {
			if from, to, ok := p.link(k); ok && from > 0 && l.usable && l.variance > 0 {
				if value := (to - l.factor*from) / math.Sqrt(l.variance*from); known(value) && !math.IsInf(value, 0) {
					residuals = append(residuals, Residual{i, k, value})
				}
			}
		}
	}
	return residuals
}

// Test is a statistic, its moments if the chain ladder holds, and the range in which Mack accepts it.
type Test struct{ Statistic, Expected, Variance, Low, High float64 }

func newTest(statistic, expected, variance, deviations float64) Test {
	margin := deviations * math.Sqrt(variance)
	return Test{statistic, expected, variance, expected - margin, expected + margin}
}

// Passes reports whether the statistic is in its range.
func (t Test) Passes() bool { return t.Low <= t.Statistic && t.Statistic <= t.High }

// factor returns one period's factor from position k, if it has one from a value above 0.
func (p Period) factor(k int) (float64, bool) {
	from, to, ok := p.link(k)
	if !ok || from <= 0 {
		return 0, false
	}
	return to / from, true
}

// CalendarYearTest is Mack's (1994) test for calendar-year effects, such as a change in inflation or in claims
// handling. Factors are marked as above or below their age's median, and the statistic adds up the rarer mark on each
// diagonal; it is small when diagonals are one-sided. The range is two standard deviations, or about 95%.
// The second result is false if there are too few factors.
func CalendarYearTest(t Triangle) (Test, bool) {
	_, last, err := t.span()
	if err != nil {
		return Test{}, false
	}
	large, small := make([]int, len(t.Periods)+last), make([]int, len(t.Periods)+last)
	var sorted []float64
	for k := range last {
		sorted = sorted[:0]
		for _, p := range t.Periods {
			if f, ok := p.factor(k); ok {
				sorted = append(sorted, f)
			}
		}
		slices.Sort(sorted)
		for i, p := range t.Periods {
			if f, ok := p.factor(k); ok {
				if median := (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2; f > median {
					large[i+k]++
				} else if f < median {
					small[i+k]++
				}
			}
		}
	}
	var statistic, expected, variance float64
	for j := range large {
		if count := large[j] + small[j]; count > 1 {
			n := float64(count)
			central := math.Exp(combin.LogGeneralizedBinomial(n-1, float64((count-1)/2)) - n*math.Ln2)
			mean := n/2 - central*n
			statistic += float64(min(large[j], small[j]))
			expected += mean
			variance += n*(n-1)*(0.25-central) + mean - mean*mean
		}
	}
	return newTest(statistic, expected, variance, 2), variance > 0
}

// CorrelationTest is Mack's (1994) test for correlation between successive factors. The statistic is the weighted
// average of Spearman's rank correlation at each pair of ages. His range is deliberately narrow: it holds only half of
// the triangles that have no correlation. The second result is false if there are too few factors.
func CorrelationTest(t Triangle) (Test, bool) {
	_, last, _ := t.span()
	var sum, weight float64
	for k := 1; k < last; k++ {
		var before, after []float64
		for _, p := range t.Periods {
			first, hasFirst := p.factor(k - 1)
			if second, ok := p.factor(k); ok && hasFirst {
				before, after = append(before, first), append(after, second)
			}
		}
		if len(before) > 1 && slices.Min(before) < slices.Max(before) && slices.Min(after) < slices.Max(after) {
			sum += float64(len(before)-1) * stat.Correlation(ranks(before), ranks(after), nil)
			weight += float64(len(before) - 1)
		}
	}
	if weight < 2 {
		return Test{}, false
	}
	return newTest(sum/weight, 0, 1/weight, 0.67), true
}

// ranks returns each value's rank; ties share the average of theirs.
func ranks(values []float64) []float64 {
	sorted := slices.Sorted(slices.Values(values))
	result := make([]float64, len(values))
	for i, v := range values {
		below, _ := slices.BinarySearch(sorted, v)
		result[i] = float64(below+sort.Search(len(sorted), func(j int) bool { return sorted[j] > v })) / 2
	}
	return result
}
