package confidence

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"

	"github.com/ballast-risk/ballast/pkg/retention"
	"github.com/ballast-risk/ballast/pkg/severity"
)

const (
	// scenarios is how many equally likely scales stand for the uncertainty of the severity curve.
	scenarios = 16
	// drawnOneByOne is about how many of the largest occurrences of an outcome are drawn from the curve itself.
	drawnOneByOne = 100
)

// Book is the years that the collective model simulates, and what they share.
type Book struct {
	Years []Year
	// Curve is the size of one occurrence, from the ground up.
	Curve severity.Curve
	// FrequencyCV and SeverityCV are how uncertain the expected count and the curve's scale are, as coefficients of
	// variation. All years share the same error.
	FrequencyCV, SeverityCV float64
}

// Year is one year of a Book.
type Year struct {
	// Expected is its expected losses in the layer, before the aggregate. It sets the expected count.
	Expected float64
	// Layer is what the program pays; its aggregate is what is left of the year's.
	Layer retention.Layer
	// Scale multiplies the curve's sizes to bring them to the year's cost level.
	Scale float64
}

// Collective simulates losses by the collective risk model. Counts are Poisson around a gamma-distributed mean, which
// makes them negative binomial. Sizes come from the curve, at an uncertain scale, and are cut to the layer; each year's
// sum is cut to its aggregate.
//
// So that the time does not grow with the count, only about the hundred largest occurrences are drawn one by one. The
// sum of the smaller ones is a gamma variate with their exact mean and variance.
func Collective(ctx context.Context, book Book, sim Simulation) (Distribution, error) {
	if err := sim.check(float64(len(book.Years)), 1e8); err != nil {
		return Distribution{}, err
	}
	if book.Curve == nil || !(book.FrequencyCV >= 0 && book.SeverityCV >= 0) {
		return Distribution{}, errors.New("the model needs a severity curve, and coefficients of variation from 0 up")
	}
	scales := severityScales(book.SeverityCV)
	plans := make([][]yearPlan, len(book.Years))
	for y, year := range book.Years {
		var err error
		if plans[y], err = plan(book.Curve, year, scales, max(drawnOneByOne/float64(len(book.Years)), 5)); err != nil {
			return Distribution{}, err
		}
	}
	return sim.run(ctx, len(book.Years), sim.blocks(), func(r random) sampler {
		return sampler{draw: func(amounts []float64) {
			frequency, scenario := 1.0, r.IntN(len(scales))
			if variance := book.FrequencyCV * book.FrequencyCV; variance > 1e-12 {
				frequency = r.gamma(1/variance, variance)
			}
			for y := range plans {
				amounts[y] = min(plans[y][scenario].draw(r, book.Curve, frequency), book.Years[y].Layer.Aggregate)
			}
		}}
	})
}

// severityScales returns equally likely, lognormally spread multipliers with mean 1 and the given coefficient of variation.
func severityScales(cv float64) []float64 {
	if cv == 0 {
		return []float64{1}
	}
	scales := make([]float64, scenarios)
	bisect(0, 10, func(sigma float64) bool {
		for i := range scales {
			scales[i] = math.Exp(sigma * mathext.NormalQuantile((float64(i)+0.5)/scenarios))
		}
		floats.Scale(scenarios/floats.Sum(scales), scales)
		return stat.PopStdDev(scales, nil) < cv
	})
	return scales
}

// bisect narrows in on the point between low and high up to which below holds; its last call is at that point.
func bisect(low, high float64, below func(float64) bool) {
	for range 50 {
		if middle := (low + high) / 2; below(middle) {
			low = middle
		} else {
			high = middle
		}
	}
}

// yearPlan is one year in one scenario. Sizes are in the curve's own dollars until they are multiplied by scale.
type yearPlan struct {
	scale float64
	layer retention.Layer
	// large and small are the expected counts above the split, and between the attachment and the split.
	large, small float64
	// aboveSplit and aboveTop are the curve's shares above the split and above the top of the layer.
	aboveSplit, aboveTop float64
	// smallMean and smallVariance are those of one small occurrence's part in the layer.
	smallMean, smallVariance float64
}

func plan(curve severity.Curve, year Year, scales []float64, oneByOne float64) ([]yearPlan, error) {
	plans := make([]yearPlan, len(scales))
	if year.Expected <= 0 || year.Layer.Amount == 0 {
		return plans, nil
	}
	mean := 0.0
	for s, scale := range scales {
		p := &plans[s]
		p.scale = scale * year.Scale
		p.layer = retention.Layer{Attachment: year.Layer.Attachment / p.scale, Amount: year.Layer.Amount / p.scale}
		mean += p.scale * severity.LayerMean(curve, p.layer.Attachment, p.layer.Amount) / float64(len(scales))
	}
	count := year.Expected / mean // From the ground up.
	if math.IsInf(mean, 1) {
		return nil, errors.New("the severity curve has no finite mean, and the layer no limit")
	}
	if !(count > 0 && count < 1e100) {
		return nil, errors.New("the severity curve puts no losses in the layer")
	}
	for s := range plans {
		p := &plans[s]
		bottom := p.layer.Attachment
		reaching := severity.Survival(curve, bottom)
		if count*reaching > 1e12 {
			return nil, errors.New("the severity curve is so small that the expected losses need over a trillion occurrences")
		}
		p.aboveTop = severity.Survival(curve, bottom+p.layer.Amount)
		p.aboveSplit = max(min(reaching, oneByOne/count), p.aboveTop)
		p.large = count * p.aboveSplit
		if between := reaching - p.aboveSplit; between > 1e-9*reaching {
			width := p.layer.Cut(curve.SizeAbove(p.aboveSplit))
			_, square := severity.LayerMoments(curve, bottom, width)
			p.small = count * between
			p.smallMean = max(severity.LayerMean(curve, bottom, width)-width*p.aboveSplit, 0) / between
			p.smallVariance = (square-width*width*p.aboveSplit)/between - p.smallMean*p.smallMean
		}
	}
	return plans, nil
}

func (p *yearPlan) draw(r random, curve severity.Curve, frequency float64) float64 {
	count := r.poisson(frequency * p.small)
	sum := count * p.smallMean
	if sum > 0 && p.smallVariance > 0 {
		sum = r.gamma(sum*p.smallMean/p.smallVariance, p.smallVariance/p.smallMean)
	}
	count = r.poisson(frequency * p.large)
	if count > 0 && p.aboveSplit == p.aboveTop {
		return p.scale * (sum + count*p.layer.Amount)
	}
	for range int(count) {
		if share := (1 - r.Float64()) * p.aboveSplit; share <= p.aboveTop {
			sum += p.layer.Amount
		} else {
			sum += p.layer.Cut(curve.SizeAbove(share))
		}
	}
	return p.scale * sum
}
