// Package severity describes the size of one occurrence by a curve, and fits curves to occurrences that were only
// seen above a threshold. The curves are parameterized as in Klugman, Panjer and Willmot, Loss Models.
package severity

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// Curve is the distribution of the size of one occurrence. Its parameters must be positive, apart from Lognormal.Mu.
type Curve interface {
	// LogSurvival returns the logarithm of the share of occurrences above a size from 0 up.
	LogSurvival(size float64) float64
	// LogDensity returns the logarithm of the density at a size above 0.
	LogDensity(size float64) float64
	// SizeAbove returns the size that a share of occurrences, above 0 and at most 1, exceeds.
	SizeAbove(share float64) float64
	// LimitedMean returns the limited expected value, the mean of min(size, limit). The limit may be +Inf, and then
	// so is the result for a curve that has no mean.
	LimitedMean(limit float64) float64
}

// Survival returns the share of occurrences above a size.
func Survival(c Curve, size float64) float64 { return math.Exp(c.LogSurvival(size)) }

// LayerMean returns the expected part of one occurrence in a layer, whose amount may be +Inf:
//
//	LEV(attachment + amount) − LEV(attachment)
func LayerMean(c Curve, attachment, amount float64) float64 {
	top := c.LimitedMean(attachment + amount)
	if mean := top - c.LimitedMean(attachment); mean > 1e-7*top || math.IsInf(amount, 1) {
		return max(mean, 0)
	}
	mean, _ := LayerMoments(c, attachment, amount) // Far out in the tail the difference has lost its digits.
	return mean
}

// The nodes and weights of Gauss-Legendre quadrature on [0, 1].
var nodes, weights = func() (x, w []float64) {
	x, w = make([]float64, 8), make([]float64, 8)
	quad.Legendre{}.FixedLocations(x, w, 0, 1)
	return x, w
}()

// LayerMoments returns the mean and the mean square of the part of one occurrence in a finite layer, by integrating
// the survival function over the logarithm of the distance into the layer.
func LayerMoments(c Curve, attachment, amount float64) (mean, square float64) {
	const panels, width = 80, 0.5
	for panel := range panels {
		for i, x := range nodes {
			t := amount * math.Exp(-(float64(panel)+x)*width)
			part := weights[i] * width * t * Survival(c, attachment+t)
			mean += part
			square += 2 * t * part
		}
	}
	return mean, square
}

// Lognormal is the curve of a size whose logarithm is normal.
type Lognormal struct{ Mu, Sigma float64 }

// LogSurvival implements Curve.
func (c Lognormal) LogSurvival(size float64) float64 {
	z := (math.Log(size) - c.Mu) / c.Sigma
	if z > 35 { // Erfc underflows; this is its asymptotic series.
		return distuv.UnitNormal.LogProb(z) - math.Log(z) + math.Log1p((3/(z*z)-1)/(z*z))
	}
	return math.Log(math.Erfc(z/math.Sqrt2) / 2)
}

// LogDensity implements Curve.
func (c Lognormal) LogDensity(size float64) float64 {
	return distuv.LogNormal{Mu: c.Mu, Sigma: c.Sigma}.LogProb(size)
}

// SizeAbove implements Curve.
func (c Lognormal) SizeAbove(share float64) float64 {
	return math.Exp(c.Mu - c.Sigma*mathext.NormalQuantile(share))
}

// LimitedMean implements Curve.
func (c Lognormal) LimitedMean(limit float64) float64 {
	mean := math.Exp(c.Mu + c.Sigma*c.Sigma/2)
	if math.IsInf(limit, 1) {
		return mean
	}
	return mean*distuv.UnitNormal.CDF((math.Log(limit)-c.Mu)/c.Sigma-c.Sigma) + limit*Survival(c, limit)
}

// Pareto is the two-parameter Pareto, or Lomax, curve: the share above x is (1 + x / Theta)^−Alpha.
type Pareto struct{ Alpha, Theta float64 }

// LogSurvival implements Curve.
func (c Pareto) LogSurvival(size float64) float64 { return -c.Alpha * math.Log1p(size/c.Theta) }

// LogDensity implements Curve.
func (c Pareto) LogDensity(size float64) float64 {
	return math.Log(c.Alpha/(c.Theta+size)) + c.LogSurvival(size)
}

// SizeAbove implements Curve.
func (c Pareto) SizeAbove(share float64) float64 {
	return c.Theta * math.Expm1(-math.Log(share)/c.Alpha)
}

// LimitedMean implements Curve.
func (c Pareto) LimitedMean(limit float64) float64 {
	span := math.Log1p(limit / c.Theta)
	if c.Alpha == 1 {
		return c.Theta * span
	}
	return c.Theta * math.Expm1((1-c.Alpha)*span) / (1 - c.Alpha)
}

// Burr is the Burr type XII curve: the share above x is (1 + (x / Theta)^Gamma)^−Alpha.
type Burr struct{ Alpha, Gamma, Theta float64 }

// softplus returns ln(1 + e^x) without overflow.
func softplus(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) }

func (c Burr) logPower(size float64) float64 { return c.Gamma * math.Log(size/c.Theta) }

// LogSurvival implements Curve.
func (c Burr) LogSurvival(size float64) float64 { return -c.Alpha * softplus(c.logPower(size)) }

// LogDensity implements Curve.
func (c Burr) LogDensity(size float64) float64 {
	power := c.logPower(size)
	return math.Log(c.Alpha*c.Gamma/size) + power - (c.Alpha+1)*softplus(power)
}

// SizeAbove implements Curve.
func (c Burr) SizeAbove(share float64) float64 {
	x := -math.Log(share) / c.Alpha
	return c.Theta * math.Exp((x+math.Log(-math.Expm1(-x)))/c.Gamma)
}

// LimitedMean implements Curve. It is an incomplete beta function where the mean exists, and is integrated elsewhere.
func (c Burr) LimitedMean(limit float64) float64 {
	a, b := 1/c.Gamma, c.Alpha-1/c.Gamma
	power := c.logPower(limit)
	if unlimited := math.IsInf(limit, 1); unlimited && b <= 0 {
		return limit
	} else if !unlimited && (b < 1e-6 || power > 700) {
		mean, _ := LayerMoments(c, 0, limit)
		return mean
	}
	mean := c.Theta * a * math.Exp(mathext.Lbeta(a, b))
	if u := math.Exp(-softplus(-power)); u < 0.999 {
		return mean * mathext.RegIncBeta(a, b, u)
	}
	return mean * (1 - mathext.RegIncBeta(b, a, math.Exp(-softplus(power))))
}

// Exponential is one part of a mixed exponential curve.
type Exponential struct{ Weight, Mean float64 }

// MixedExponential is a mixture of exponential curves whose weights add up to 1.
type MixedExponential []Exponential

// tail returns the logarithm of the survival function, and the density over the survival function.
func (c MixedExponential) tail(size float64) (logSurvival, hazard float64) {
	longest, sum := 0.0, 0.0
	for _, e := range c {
		longest = max(longest, e.Mean)
	}
	if math.IsInf(size, 1) {
		return -size, 1 / longest
	}
	for _, e := range c {
		term := e.Weight * math.Exp(size/longest-size/e.Mean)
		sum += term
		hazard += term / e.Mean
	}
	return min(math.Log(sum)-size/longest, 0), hazard / sum
}

// LogSurvival implements Curve.
func (c MixedExponential) LogSurvival(size float64) float64 {
	logSurvival, _ := c.tail(size)
	return logSurvival
}

// LogDensity implements Curve.
func (c MixedExponential) LogDensity(size float64) float64 {
	logSurvival, hazard := c.tail(size)
	return logSurvival + math.Log(hazard)
}

// SizeAbove implements Curve. The log survival function is convex, so Newton's method climbs to the root from below.
func (c MixedExponential) SizeAbove(share float64) float64 {
	target, size := math.Log(share), 0.0
	for _, e := range c {
		size = max(size, e.Mean*(math.Log(e.Weight)-target))
	}
	for range 100 {
		logSurvival, hazard := c.tail(size)
		if logSurvival-target < 1e-12 {
			break
		}
		size += (logSurvival - target) / hazard
	}
	return size
}

// LimitedMean implements Curve.
func (c MixedExponential) LimitedMean(limit float64) float64 {
	mean := 0.0
	for _, e := range c {
		mean -= e.Weight * e.Mean * math.Expm1(-limit/e.Mean)
	}
	return mean
}

// NewMixedExponential returns the mixture with the given means and as many relative weights.
func NewMixedExponential(means, weights []float64) MixedExponential {
	c, total := make(MixedExponential, min(len(means), len(weights))), floats.Sum(weights)
	for i := range c {
		c[i] = Exponential{Weight: weights[i] / total, Mean: means[i]}
	}
	return c
}
