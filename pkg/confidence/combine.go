package confidence

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// Level is the amount that is enough with a probability between 0 and 1.
type Level struct{ Probability, Amount float64 }

// line is a piecewise linear function of the standard normal score, which goes on straight past its ends.
type line struct{ scores, values []float64 }

func (l line) at(score float64) float64 {
	i, _ := slices.BinarySearch(l.scores, score)
	i = min(max(i, 1), len(l.scores)-1)
	return l.values[i-1] + (l.values[i]-l.values[i-1])*(score-l.scores[i-1])/(l.scores[i]-l.scores[i-1])
}

func newLine(levels []Level) (line, error) {
	var l line
	for i, level := range levels {
		if !(level.Probability > 0 && level.Probability < 1) ||
			i > 0 && !(level.Probability > levels[i-1].Probability && level.Amount >= levels[i-1].Amount) {
			return line{}, errors.New("levels must rise between 0 and 1, and their amounts must not fall")
		}
		l.scores, l.values = append(l.scores, mathext.NormalQuantile(level.Probability)), append(l.values, level.Amount)
	}
	return l, nil
}

// FromFactors traces a whole distribution with the given mean through a few selected factors, lowest level first, whose
// amounts are multiples of the mean. Between the factors and above them it is lognormal in pieces. Below them it is the
// lognormal piece that brings the mean closest to the given one.
func FromFactors(mean float64, factors []Level) ([]Level, error) {
	logs, err := newLine(factors)
	if err != nil {
		return nil, err
	}
	if len(factors) == 0 || !(factors[0].Amount > 0) {
		return nil, errors.New("a distribution needs at least one factor, and all above 0")
	}
	for i, factor := range logs.values {
		logs.values[i] = math.Log(factor)
	}
	z, first := logs.scores[0], logs.values[0]
	if len(factors) == 1 { // The lognormal with mean 1 through it: first = z σ − σ² / 2.
		root := math.Sqrt(max(z*z-2*first, 0))
		sigma := z - root
		if sigma < 0 {
			sigma = max(z+root, 0)
		}
		logs = line{append(logs.scores, z+1), append(logs.values, first+sigma)}
	}
	logs = line{slices.Insert(logs.scores, 0, z-1), slices.Insert(logs.values, 0, first)}
	const steps, width = 100, 0.05
	bisect(0, 10, func(slope float64) bool {
		logs.values[0] = first - slope
		sum := 0.0
		for i := -steps; i <= steps; i++ {
			sum += width * distuv.UnitNormal.Prob(float64(i)*width) * math.Exp(logs.at(float64(i)*width))
		}
		return sum > 1
	})
	var levels []Level
	for i := -steps; i <= steps; i++ {
		levels = append(levels, Level{distuv.UnitNormal.CDF(float64(i) * width), mean * math.Exp(logs.at(float64(i)*width))})
	}
	return levels, nil
}

// Combine simulates the sum of several amounts. Each is traced by two or more levels, lowest first, and any two are
// joined by a Gaussian copula with the same correlation, from 0 to 1.
func Combine(ctx context.Context, parts [][]Level, correlation float64, sim Simulation) (Distribution, error) {
	if err := sim.check(float64(len(parts)), 1e9); err != nil {
		return Distribution{}, err
	}
	if !(correlation >= 0 && correlation <= 1) {
		return Distribution{}, errors.New("the correlation must be from 0 to 1")
	}
	lines := make([]line, len(parts))
	for i, levels := range parts {
		if len(levels) < 2 {
			return Distribution{}, errors.New("a distribution needs at least two levels")
		}
		var err error
		if lines[i], err = newLine(levels); err != nil {
			return Distribution{}, err
		}
	}
	shared, own := math.Sqrt(correlation), math.Sqrt(1-correlation)
	return sim.run(ctx, len(parts), sim.blocks(), func(r random) sampler {
		return sampler{draw: func(amounts []float64) {
			common := shared * r.NormFloat64()
			for i, l := range lines {
				amounts[i] = l.at(common + own*r.NormFloat64())
			}
		}}
	})
}
