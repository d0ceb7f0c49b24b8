// Package confidence finds the distribution of unpaid or future losses, from which confidence levels are read.
//
// Mack, Bootstrap and SettlementRate are fitted to a Triangle; Collective simulates occurrences; Lognormal needs only
// a mean and a standard error. Data that a model cannot use gives an error that says why, never NaN. Simulations use
// every core and give the same figures for a seed on any number of them.
package confidence

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Moments are the mean and the standard deviation of an amount.
type Moments struct{ Mean, StandardError float64 }

// Distribution is the distribution of a total amount.
type Distribution struct {
	Moments
	// Periods holds the moments of each period's part of the total, in the order of the model's input.
	Periods []Moments

	draws, sorted []float64 // Nil for a distribution in closed form.
}

// Lognormal returns the lognormal distribution with a mean and a standard error. No lognormal has a mean of 0 or
// less; the distribution is then normal.
func Lognormal(mean, standardError float64) Distribution {
	return Distribution{Moments: Moments{mean, standardError}}
}

type closedForm interface {
	Quantile(p float64) float64
	CDF(x float64) float64
}

func (d Distribution) closed() closedForm {
	if d.Mean <= 0 {
		return distuv.Normal{Mu: d.Mean, Sigma: d.StandardError}
	}
	cv := d.StandardError / d.Mean
	variance := math.Log1p(cv * cv)
	return distuv.LogNormal{Mu: math.Log(d.Mean) - variance/2, Sigma: math.Sqrt(variance)}
}

// Simulations returns the number of simulated outcomes, or 0 for a distribution in closed form.
func (d Distribution) Simulations() int { return len(d.draws) }

// Quantile returns the amount that is enough with a probability between 0 and 1.
func (d Distribution) Quantile(probability float64) float64 {
	switch {
	case d.StandardError == 0:
		return d.Mean
	case d.sorted == nil:
		return d.closed().Quantile(min(max(probability, 1e-12), 1-1e-12))
	}
	position := min(max(probability, 0), 1) * float64(len(d.sorted)-1)
	i := min(int(position), len(d.sorted)-2)
	return d.sorted[i] + (position-float64(i))*(d.sorted[i+1]-d.sorted[i])
}

// Percentile returns the probability of an outcome below an amount, plus half that of the amount itself.
func (d Distribution) Percentile(amount float64) float64 {
	outcomes := d.sorted
	if d.StandardError == 0 {
		outcomes = []float64{d.Mean}
	} else if outcomes == nil {
		if d.Mean > 0 && amount <= 0 {
			return 0
		}
		return d.closed().CDF(amount)
	}
	below, _ := slices.BinarySearch(outcomes, amount)
	upTo := sort.Search(len(outcomes), func(i int) bool { return outcomes[i] > amount })
	return float64(below+upTo) / 2 / float64(len(outcomes))
}

// MeanError returns the standard error of the mean that comes from simulating.
func (d Distribution) MeanError() float64 {
	return d.batchError(func(x float64) float64 { return x - d.Mean })
}

// QuantileError returns the standard error of a quantile that comes from simulating: that of the share of outcomes
// below it, carried through the slope of the quantiles around it.
func (d Distribution) QuantileError(probability float64) float64 {
	amount := d.Quantile(probability)
	spread := d.batchError(func(x float64) float64 {
		if x <= amount {
			return 1
		}
		return 0
	})
	return (d.Quantile(probability+2*spread) - d.Quantile(probability-2*spread)) / 4
}

// batchError returns the standard error of the average of f by batch means, which also holds for the dependent draws
// of a Markov chain.
func (d Distribution) batchError(f func(float64) float64) float64 {
	const batches = 32
	if len(d.draws) < batches {
		return 0
	}
	var means [batches]float64
	for b := range means {
		batch := d.draws[b*len(d.draws)/batches : (b+1)*len(d.draws)/batches]
		for _, x := range batch {
			means[b] += f(x)
		}
		means[b] /= float64(len(batch))
	}
	return stat.StdDev(means[:], nil) / math.Sqrt(batches)
}

// finite refuses a distribution whose arithmetic overflowed.
func finite(d Distribution) (Distribution, error) {
	sum := d.Mean + d.StandardError
	for _, p := range d.Periods {
		sum += p.Mean + p.StandardError
	}
	if math.IsNaN(sum) || math.IsInf(sum, 0) {
		return Distribution{}, errOverflow
	}
	return d, nil
}

// UniformDistance returns the Kolmogorov-Smirnov distance of percentiles, from 0 to 1, from the uniform distribution.
// The percentiles at which real outcomes fall are uniform if confidence levels are honest.
func UniformDistance(percentiles []float64) float64 {
	n, distance := float64(len(percentiles)), 0.0
	for i, p := range slices.Sorted(slices.Values(percentiles)) {
		distance = max(distance, float64(i+1)/n-p, p-float64(i)/n)
	}
	return distance
}

// CriticalDistance returns the Kolmogorov-Smirnov distance that n uniform values exceed about 5% of the time: 1.36 / √n.
func CriticalDistance(n int) float64 { return 1.36 / math.Sqrt(float64(max(n, 1))) }
