package confidence

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
)

// The chain's shortcut must give the density of the model as it is stated: one multivariate normal over all cells,
// whose covariance is that of c + α(w) + β(d) × (1 − γ)^w + noise.
func TestChainDensityIsTheModelsMarginalLikelihood(t *testing.T) {
	triangle := NewTriangle(
		[]float64{Unknown(), 150, 170, 175}, []float64{110, 0, 190, 192}, nil, []float64{95, 160, 181}, []float64{130, 170}, []float64{120})
	type cell struct{ w, d int }
	var (
		cells  []cell
		values []float64
	)
	for w := range triangle.Periods {
		p := &triangle.Periods[w]
		p.Exposure = 200 + 10*float64(w)
		for d, value := range p.Values {
			if value > 0 {
				cells, values = append(cells, cell{w, d}), append(values, math.Log(value/p.Exposure)-math.Log(175.0/200))
			}
		}
	}
	stated := func(a []float64, gamma float64) float64 {
		covariance := mat.NewSymDense(len(cells), nil)
		for i, one := range cells {
			for j, other := range cells {
				v := 10.0
				if one.w == other.w && one.w > 0 {
					v += 10
				}
				if one.d == other.d && one.d < 3 {
					v += 10 * math.Pow(1-gamma, float64(one.w+other.w))
				}
				for d := one.d; i == j && d < 4; d++ {
					v += a[d]
				}
				covariance.SetSym(i, j, v)
			}
		}
		normal, _ := distmv.NewNormal(make([]float64, len(cells)), covariance, nil)
		return normal.LogProb(values) - gamma*gamma/(2*0.05*0.05) + math.Log(a[0]*a[1]*a[2]*a[3])
	}
	model, err := newSettlement(triangle)
	if err != nil {
		t.Fatal(err)
	}
	c, r, constant := newChain(model, random{}), rand.New(rand.NewPCG(1, 2)), 0.0
	for trial := range 20 {
		for d := range c.a {
			c.x[d] = -9 * r.Float64()
			c.a[d] = math.Exp(c.x[d])
		}
		c.x[4] = 0.1 * r.NormFloat64()
		c.setSpeeds(c.speed)
		c.evaluate(c.current, c.speed)
		if difference := c.current.density - stated(c.a, c.x[4]); trial == 0 {
			constant = difference
		} else if !(math.Abs(difference-constant) < 1e-6) {
			t.Errorf("at %v the densities differ by %v, and at first by %v", c.x, difference, constant)
		}
	}
}
