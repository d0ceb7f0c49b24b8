package severity_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/ballast-risk/ballast/pkg/severity"
)

func near(t *testing.T, name string, got, want, relative float64) {
	t.Helper()
	if !(math.Abs(got-want) <= relative*math.Abs(want)) {
		t.Errorf("%s = %v, want %v within %v of it", name, got, want, relative)
	}
}

// Each curve comes with its survival function, written out from the textbook.
var curves = []struct {
	curve severity.Curve
	above func(x float64) float64
}{
	{severity.Lognormal{Mu: 9, Sigma: 2}, func(x float64) float64 { return math.Erfc((math.Log(x)-9)/2/math.Sqrt2) / 2 }},
	{severity.Pareto{Alpha: 2.5, Theta: 5e4}, func(x float64) float64 { return math.Pow(5e4/(x+5e4), 2.5) }},
	{severity.Pareto{Alpha: 1, Theta: 5e4}, func(x float64) float64 { return 5e4 / (x + 5e4) }},
	{severity.Pareto{Alpha: 0.6, Theta: 5e4}, func(x float64) float64 { return math.Pow(5e4/(x+5e4), 0.6) }},
	{severity.Burr{Alpha: 2, Gamma: 1.5, Theta: 8e4}, func(x float64) float64 { return math.Pow(1+math.Pow(x/8e4, 1.5), -2) }},
	{severity.Burr{Alpha: 0.5, Gamma: 1.5, Theta: 8e4}, func(x float64) float64 { return math.Pow(1+math.Pow(x/8e4, 1.5), -0.5) }},
	{severity.Burr{Alpha: 40, Gamma: 0.4, Theta: 1e8}, func(x float64) float64 { return math.Pow(1+math.Pow(x/1e8, 0.4), -40) }},
	{severity.NewMixedExponential([]float64{1e4, 5e5}, []float64{9, 1}), func(x float64) float64 { return 0.9*math.Exp(-x/1e4) + 0.1*math.Exp(-x/5e5) }},
}

// integral integrates f from one size to another, over the logarithm of the size.
func integral(f func(float64) float64, from, to float64) float64 {
	return quad.Fixed(func(u float64) float64 { return math.Exp(u) * f(math.Exp(u)) }, math.Log(from), math.Log(to), 2000, nil, 0)
}

func TestCurvesAgreeWithNumericalIntegration(t *testing.T) {
	for _, c := range curves {
		t.Run(fmt.Sprintf("%T%v", c.curve, c.curve), func(t *testing.T) {
			for _, limit := range []float64{100, 1e5, 1e6, 1e7} {
				near(t, "limited mean", c.curve.LimitedMean(limit), integral(c.above, 1e-9, limit), 1e-8)
				near(t, "survival", severity.Survival(c.curve, limit), c.above(limit), 1e-9)
				near(t, "size above", c.curve.SizeAbove(c.above(limit)), limit, 1e-6)
				density := func(x float64) float64 { return math.Exp(c.curve.LogDensity(x)) }
				near(t, "density", integral(density, limit, 2*limit), c.above(limit)-c.above(2*limit), 1e-7)
				mean, square := severity.LayerMoments(c.curve, limit, 4*limit)
				near(t, "layer mean", severity.LayerMean(c.curve, limit, 4*limit), integral(c.above, limit, 5*limit), 1e-6)
				near(t, "integrated mean", mean, integral(c.above, limit, 5*limit), 1e-6)
				near(t, "mean square", square, integral(func(x float64) float64 { return 2 * (x - limit) * c.above(x) }, limit, 5*limit), 1e-6)
			}
			if got := c.curve.LimitedMean(0); got != 0 {
				t.Errorf("the limited mean at 0 is %v", got)
			}
			if got := severity.Survival(c.curve, math.Inf(1)); got != 0 {
				t.Errorf("the share above infinity is %v", got)
			}
		})
	}
}

func TestUnlimitedMeans(t *testing.T) {
	unlimited := math.Inf(1)
	near(t, "lognormal", curves[0].curve.LimitedMean(unlimited), math.Exp(11), 1e-12)
	near(t, "Pareto", curves[1].curve.LimitedMean(unlimited), 5e4/1.5, 1e-12)
	near(t, "Burr", curves[4].curve.LimitedMean(unlimited), 8e4*math.Gamma(1+1/1.5)*math.Gamma(2-1/1.5), 1e-12)
	near(t, "mixture", curves[7].curve.LimitedMean(unlimited), 59000, 1e-12)
	for _, i := range []int{2, 3, 5} {
		if got := severity.LayerMean(curves[i].curve, 1e6, unlimited); got != unlimited {
			t.Errorf("%v has no mean, but gave %v", curves[i].curve, got)
		}
	}
}

// truncated draws sizes and keeps those above one of two thresholds.
func truncated(n int, threshold float64, draw func(*rand.Rand) float64) []severity.Occurrence {
	r := rand.New(rand.NewPCG(7, 11))
	var sample []severity.Occurrence
	for len(sample) < n {
		if o := (severity.Occurrence{Size: draw(r), Threshold: threshold * float64(1+r.IntN(2))}); o.Size > o.Threshold {
			sample = append(sample, o)
		}
	}
	return sample
}

func fit(t *testing.T, family severity.Family, sample []severity.Occurrence) severity.Fitted {
	t.Helper()
	fitted, err := severity.Fit(family, sample)
	if err != nil {
		t.Fatal(err)
	}
	return fitted
}

func TestFitRecoversParametersFromTruncatedSamples(t *testing.T) {
	const n = 40_000
	good := func(f severity.Fitted) severity.Curve {
		if f.Distance > 1.36/math.Sqrt(n) || f.AndersonDarling > 2.492 { // The 5% critical values.
			t.Errorf("the true family fits badly: %+v", f)
		}
		return f.Curve
	}
	lognormal := good(fit(t, severity.FamilyLognormal, truncated(n, 2e4, func(r *rand.Rand) float64 {
		return math.Exp(10 + 1.5*r.NormFloat64())
	}))).(severity.Lognormal)
	near(t, "mu", lognormal.Mu, 10, 0.015)
	near(t, "sigma", lognormal.Sigma, 1.5, 0.03)

	heavy := truncated(n, 2e4, func(r *rand.Rand) float64 { return 1e5 * (math.Pow(r.Float64(), -1/1.8) - 1) })
	pareto := good(fit(t, severity.FamilyPareto, heavy)).(severity.Pareto)
	near(t, "alpha", pareto.Alpha, 1.8, 0.04)
	near(t, "theta", pareto.Theta, 1e5, 0.07)

	burr := good(fit(t, severity.FamilyBurr, truncated(n, 2e4, func(r *rand.Rand) float64 {
		return 1e5 * math.Pow(math.Pow(r.Float64(), -1/1.2)-1, 1/1.7)
	}))).(severity.Burr)
	near(t, "alpha", burr.Alpha, 1.2, 0.08)
	near(t, "gamma", burr.Gamma, 1.7, 0.05)
	near(t, "theta", burr.Theta, 1e5, 0.06)

	mixture := good(fit(t, severity.FamilyMixedExponential, truncated(n, 2e4, func(r *rand.Rand) float64 {
		if r.Float64() < 0.8 {
			return 4e4 * r.ExpFloat64()
		}
		return 6e5 * r.ExpFloat64()
	}))).(severity.MixedExponential)
	if len(mixture) != 2 {
		t.Fatalf("fitted %v, want two parts", mixture)
	}
	near(t, "first weight", mixture[0].Weight, 0.8, 0.02)
	near(t, "first mean", mixture[0].Mean, 4e4, 0.04)
	near(t, "second mean", mixture[1].Mean, 6e5, 0.04)
}

func TestUntruncatedLognormalHasItsClosedFormEstimates(t *testing.T) {
	var sample []severity.Occurrence
	for i := range 11 {
		sample = append(sample, severity.Occurrence{Size: math.Exp(float64(3 + i))}) // Logarithms 3 to 13: mean 8, variance 10.
	}
	fitted := fit(t, severity.FamilyLognormal, sample)
	near(t, "mu", fitted.Curve.(severity.Lognormal).Mu, 8, 1e-4)
	near(t, "sigma", fitted.Curve.(severity.Lognormal).Sigma, math.Sqrt(10), 1e-3)
	likelihood := -88 - 11*(math.Log(2*math.Pi*10)+1)/2
	near(t, "log-likelihood", fitted.LogLikelihood, likelihood, 1e-7)
	near(t, "AIC", fitted.AIC, 4-2*likelihood, 1e-7)
}

func TestWrongFamilyFitsBadly(t *testing.T) {
	sample := truncated(2000, 0, func(r *rand.Rand) float64 { return math.Exp(10 + 0.3*r.NormFloat64()) })
	if f := fit(t, severity.FamilyPareto, sample); f.Distance < 0.2 || f.AndersonDarling < 100 {
		t.Errorf("a Pareto fits a narrow hump: %+v", f)
	}
}

func TestFitRefusals(t *testing.T) {
	same := make([]severity.Occurrence, 20)
	for i := range same {
		same[i].Size = 500
	}
	for want, sample := range map[string][]severity.Occurrence{
		"at least 10":         same[:9],
		"about the same size": same,
		"above its threshold": append([]severity.Occurrence{{Size: 5, Threshold: 5}}, same...),
	} {
		if _, err := severity.Fit(severity.FamilyBurr, sample); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// Small samples above a high threshold push fits toward their limits; the layers above it must still be numbers.
func TestAwkwardSamplesGiveFiniteLayers(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 5))
	for range 25 {
		threshold, tail := math.Pow(10, 2+5*r.Float64()), 0.05+2*r.Float64()
		sample := make([]severity.Occurrence, 10+r.IntN(20))
		for i := range sample {
			sample[i] = severity.Occurrence{Size: threshold * math.Exp(tail*r.ExpFloat64()), Threshold: threshold}
		}
		for family := severity.FamilyBurr; family <= severity.FamilyMixedExponential; family++ {
			f := fit(t, family, sample)
			layer := severity.LayerMean(f.Curve, threshold, threshold) / severity.Survival(f.Curve, threshold)
			if sum := f.AIC + f.AndersonDarling; math.IsNaN(sum) || math.IsInf(sum, 0) || !(layer > 0 && layer <= threshold) {
				t.Errorf("%+v gives %v in a layer of %v", f, layer, threshold)
			}
		}
	}
}
