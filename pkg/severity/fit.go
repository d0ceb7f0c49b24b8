package severity

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat"
)

// MinOccurrences is the fewest occurrences that a curve is fitted to.
const MinOccurrences = 10

// Occurrence is a size that was seen only because it exceeds a threshold.
type Occurrence struct{ Size, Threshold float64 }

// Family is a kind of curve.
type Family int

// The families that Fit can fit.
const (
	FamilyBurr Family = iota
	FamilyLognormal
	FamilyPareto
	FamilyMixedExponential
)

// Fitted is a curve and how well it fits.
type Fitted struct {
	Curve Curve
	// LogLikelihood is Σ ln density(size) − ln survival(threshold).
	LogLikelihood float64
	// AIC is 2 × parameters − 2 × LogLikelihood; lower is better.
	AIC float64
	// Distance is the Kolmogorov-Smirnov distance of the occurrences' fitted percentiles from uniform.
	Distance float64
	// AndersonDarling is a like measure that weighs the tails more.
	AndersonDarling float64
}

// Fit returns the curve of a family with the highest likelihood, allowing for each occurrence's threshold. A mixed
// exponential gets as many parts, up to six, as lower its AIC.
//
// Above a high threshold the likelihood can keep rising, ever more slowly, toward a limiting curve. Parameters are
// therefore held within wide bounds. Such a fit is sound above the threshold and says little below it.
func Fit(family Family, occurrences []Occurrence) (Fitted, error) {
	if len(occurrences) < MinOccurrences {
		return Fitted{}, fmt.Errorf("a curve needs at least %d occurrences above the threshold, and there are %d",
			MinOccurrences, len(occurrences))
	}
	logs := make([]float64, len(occurrences))
	for i, o := range occurrences {
		if !(o.Threshold >= 0 && o.Size > o.Threshold) || math.IsInf(o.Size, 1) {
			return Fitted{}, fmt.Errorf("the size %v is not a number above its threshold %v", o.Size, o.Threshold)
		}
		logs[i] = math.Log(o.Size)
	}
	centre, spread := stat.MeanStdDev(logs, nil)
	if spread < 0.01 {
		return Fitted{}, errors.New("the occurrences are all about the same size, so no curve fits them")
	}
	s := newSample(occurrences)
	logScale := func(x float64) float64 { return within(x, math.Log(0.01), math.Log(1e12)) }
	shape := func(x, low, high float64) float64 { return math.Exp(within(x, math.Log(low), math.Log(high))) }
	var best candidate
	switch family {
	case FamilyLognormal:
		best = s.maximize(func(x []float64) Curve {
			return Lognormal{Mu: within(x[0], -30, 30), Sigma: shape(x[1], 0.01, 10)}
		}, []float64{centre, math.Log(spread)})
	case FamilyPareto:
		best = s.maximize(func(x []float64) Curve {
			return Pareto{Alpha: shape(x[0], 0.01, 1000), Theta: math.Exp(logScale(x[1]))}
		}, []float64{0.5, centre})
	case FamilyBurr:
		best = s.maximize(func(x []float64) Curve {
			return Burr{Alpha: shape(x[0], 0.01, 1000), Gamma: shape(x[1], 0.05, 50), Theta: math.Exp(logScale(x[2]))}
		}, []float64{0.5, 0, centre}, []float64{0, math.Log(1.8 / spread), centre}, []float64{2, -0.7, centre})
	case FamilyMixedExponential:
		best = s.mixture()
	default:
		return Fitted{}, fmt.Errorf("there is no family %d", family)
	}
	if best.curve == nil {
		return Fitted{}, errors.New("the likelihood has no maximum that could be found")
	}
	return assess(best, occurrences), nil
}

// within keeps x just inside its bounds, so that rounding cannot take a parameter past them.
func within(x, low, high float64) float64 { return min(max(x, low+1e-9), high-1e-9) }

// counted is a value that stands for count observations.
type counted struct{ value, count float64 }

// sample is occurrences in the form that makes their likelihood cheap.
type sample struct {
	sizes, thresholds []counted
	excesses          []float64 // Sizes less thresholds, ascending.
}

func newSample(occurrences []Occurrence) sample {
	var sizes, thresholds, excesses []float64
	for _, o := range occurrences {
		sizes, thresholds = append(sizes, o.Size), append(thresholds, o.Threshold)
		excesses = append(excesses, o.Size-o.Threshold)
	}
	slices.Sort(excesses)
	slices.Sort(sizes)
	slices.Sort(thresholds)
	reach := 1.0
	if len(sizes) > maxGroups {
		reach = math.Pow(sizes[len(sizes)-1]/sizes[0], 1.0/maxGroups)
	}
	return sample{sizes: group(sizes, reach), thresholds: group(thresholds, 1), excesses: excesses}
}

// maxGroups is how many bands, of equal width in the logarithm, a large sample's sizes are merged into for the search,
// so that its time does not grow with the data.
const maxGroups = 500

// group merges ascending values that are within a ratio of each other. A group stands at its mean, which makes the
// error in the log-likelihood second order.
func group(values []float64, reach float64) []counted {
	var groups []counted
	for len(values) > 0 {
		n := 1
		for n < len(values) && values[n] <= values[0]*reach {
			n++
		}
		groups, values = append(groups, counted{stat.Mean(values[:n], nil), float64(n)}), values[n:]
	}
	return groups
}

func (s sample) logLikelihood(c Curve) float64 {
	sum := 0.0
	for _, size := range s.sizes {
		sum += size.count * c.LogDensity(size.value)
	}
	for _, threshold := range s.thresholds {
		sum -= threshold.count * c.LogSurvival(threshold.value)
	}
	return sum
}

// candidate is a curve with the free parameters that gave it.
type candidate struct {
	curve         Curve
	x             []float64
	logLikelihood float64
}

// maximize searches from each start, and once more from where that ends, since a simplex can collapse early.
func (s sample) maximize(curve func(x []float64) Curve, starts ...[]float64) candidate {
	problem := optimize.Problem{Func: func(x []float64) float64 {
		if value := -s.logLikelihood(curve(x)); !math.IsNaN(value) && !math.IsInf(value, 0) {
			return value
		}
		return math.Inf(1)
	}}
	best := candidate{logLikelihood: math.Inf(-1)}
	for _, x := range starts {
		for range 2 {
			settings := &optimize.Settings{
				FuncEvaluations: 400 * len(x),
				Converger:       &optimize.FunctionConverge{Absolute: 1e-7, Iterations: 15 * len(x)},
			}
			result, err := optimize.Minimize(problem, x, settings, &optimize.NelderMead{SimplexSize: 0.5})
			if err != nil {
				break
			}
			if x = result.X; -result.F > best.logLikelihood {
				best = candidate{curve(x), x, -result.F}
			}
		}
	}
	return best
}

// mixture fits mixed exponentials with more and more parts. The free parameters are the logarithms of the first mean
// and then of each further mean and its weight relative to the first. Weights are taken at the lowest threshold, where
// the data pins them down, and no mean is so short that its weight from the ground up would swamp the others.
func (s sample) mixture() candidate {
	from := s.thresholds[0].value
	shortest := math.Log(max(from/20, 0.01))
	curve := func(x []float64) Curve {
		var means, weights []float64
		for i := 0; i < len(x); i += 2 {
			mean, logWeight := math.Exp(within(x[i], shortest, math.Log(1e12))), 0.0
			if i > 0 {
				logWeight = within(x[i-1], -25, 25)
			}
			means, weights = append(means, mean), append(weights, math.Exp(logWeight+from/mean))
		}
		c := NewMixedExponential(means, weights)
		slices.SortFunc(c, func(a, b Exponential) int { return cmp.Compare(a.Mean, b.Mean) })
		return c
	}
	logExcess := func(p float64) float64 { return math.Log(stat.Quantile(p, stat.Empirical, s.excesses, nil)) }
	best := s.maximize(curve, []float64{math.Log(stat.Mean(s.excesses, nil))})
	for parts := 2; parts <= 6 && best.curve != nil; parts++ {
		next := s.maximize(curve,
			append(slices.Clone(best.x), -4, logExcess(1)), append(slices.Clone(best.x), -1, logExcess(0.2)))
		if !(next.logLikelihood > best.logLikelihood+2) {
			break
		}
		best = next
	}
	return best
}

// assess measures a fit on the occurrences themselves.
func assess(c candidate, occurrences []Occurrence) Fitted {
	fit := Fitted{Curve: c.curve}
	above := make([]float64, len(occurrences)) // The logarithm of the share above each size, given its threshold.
	for i, o := range occurrences {
		seen := c.curve.LogSurvival(o.Threshold)
		fit.LogLikelihood += c.curve.LogDensity(o.Size) - seen
		above[i] = min(c.curve.LogSurvival(o.Size)-seen, -1e-15)
	}
	fit.AIC = 2*float64(len(c.x)) - 2*fit.LogLikelihood
	slices.Sort(above)
	slices.Reverse(above)
	n := float64(len(above))
	fit.AndersonDarling = -n
	for i, logAbove := range above {
		rank, below := float64(i), -math.Expm1(logAbove)
		fit.Distance = max(fit.Distance, (rank+1)/n-below, below-rank/n)
		fit.AndersonDarling -= (2*rank + 1) / n * (math.Log(below) + above[len(above)-1-i])
	}
	return fit
}
