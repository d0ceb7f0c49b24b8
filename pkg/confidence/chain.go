package confidence

import (
	"context"
	"math"
)

// chain is a Metropolis chain over the settlement rate model's ln a(d) and, last in x, γ. It moves one at a time.
type chain struct {
	*settlement
	random
	x, step []float64
	a       []float64
	// current is the posterior at x, and proposed the one being tried; likewise the speeds.
	current, proposed *posterior
	speed, spare      *speeds
	mu                []float64
}

// speeds is what depends on γ alone.
type speeds struct {
	// g is (1 − γ)^w by row; gg and gy are Σ g² and Σ g × value by column.
	g, gg, gy []float64
}

// posterior is the normal distribution of the rows' levels μ(w) = c + α(w), given γ and a. With their precision matrix
// factored as L D Lᵀ, the levels solve Lᵀ μ = z / D + noise / √D.
type posterior struct {
	lower   []float64 // L, by rows, with D on its diagonal.
	z       []float64
	scratch []float64
	// density is the log posterior density of ln a and γ, up to a constant.
	density float64
}

func newChain(m *settlement, r random) *chain {
	n, ages := len(m.rows), len(m.columns)
	floats := func(size int) []float64 { return make([]float64, size) }
	newPosterior := func() *posterior { return &posterior{lower: floats(n * n), z: floats(n), scratch: floats(2 * n)} }
	newSpeeds := func() *speeds { return &speeds{floats(n), floats(ages), floats(ages)} }
	return &chain{
		settlement: m, random: r, x: floats(ages + 1), step: floats(ages + 1), a: floats(ages), mu: floats(n),
		current: newPosterior(), proposed: newPosterior(), speed: newSpeeds(), spare: newSpeeds(),
	}
}

// warm starts the chain at a random, widely spread point, and runs it while its steps are tuned.
func (c *chain) warm(ctx context.Context) {
	ages := len(c.a)
	for d := range c.a {
		c.x[d], c.step[d] = -10+8*c.Float64(), 2
		c.a[d] = math.Exp(c.x[d])
	}
	c.x[ages], c.step[ages] = gammaDeviation*c.NormFloat64(), gammaDeviation
	c.setSpeeds(c.speed)
	c.evaluate(c.current, c.speed)
	for i := 0; i < warmUp && ctx.Err() == nil; i++ {
		c.sweep(1 / math.Sqrt(float64(i+4)))
	}
}

// sweep tries a move in each parameter. With tuning above 0 it also steers each step toward an acceptance rate of 0.44.
func (c *chain) sweep(tuning float64) {
	for d, old := range c.x {
		c.x[d] += c.step[d] * c.NormFloat64()
		accepted := false
		if d == len(c.a) {
			if math.Abs(c.x[d]) < 1 {
				c.setSpeeds(c.spare)
				if accepted = c.try(c.spare); accepted {
					c.speed, c.spare = c.spare, c.speed
				}
			}
		} else if a, oldA := math.Exp(c.x[d]), c.a[d]; a >= minVariance && a <= 1 {
			c.a[d] = a
			if accepted = c.try(c.speed); !accepted {
				c.a[d] = oldA
			}
		}
		if accepted {
			c.step[d] *= 1 + 0.56*tuning
		} else {
			c.x[d] = old
			c.step[d] *= 1 - 0.44*tuning
		}
	}
}

func (c *chain) try(s *speeds) bool {
	c.evaluate(c.proposed, s)
	if c.proposed.density-c.current.density > -c.ExpFloat64() {
		c.current, c.proposed = c.proposed, c.current
		return true
	}
	return false
}

func (c *chain) setSpeeds(s *speeds) {
	rate := math.Log1p(-c.x[len(c.a)])
	for i, row := range c.rows {
		s.g[i] = math.Exp(rate * float64(row.index-c.rows[c.anchor].index))
	}
	for d, column := range c.columns {
		gg, gy := 0.0, 0.0
		for _, o := range column {
			gg += s.g[o.row] * s.g[o.row]
			gy += s.g[o.row] * o.value
		}
		s.gg[d], s.gy[d] = gg, gy
	}
}

// product multiplies many positive numbers, taking a logarithm only when the result nears the limits of a float.
type product struct{ log, rest float64 }

func (p *product) times(x float64) {
	if p.rest *= x; p.rest > 1e150 || p.rest < 1e-150 {
		p.log, p.rest = p.log+math.Log(p.rest), 1
	}
}

// evaluate sets p to the posterior at the chain's a and the given speeds. Each β(d) touches one column only, so it is
// integrated out by itself, which leaves a matrix no larger than the number of rows. That is factored here, not by
// gonum, whose checks and condition estimate cost several times the arithmetic at this size.
func (c *chain) evaluate(p *posterior, s *speeds) {
	n, last := len(c.rows), len(c.a)-1
	matrix, z, g := p.lower, p.z, s.g
	clear(matrix)
	clear(z)
	// The priors: μ(anchor) = c, and α(w) = μ(w) − μ(anchor).
	for i := range n {
		matrix[max(i, c.anchor)*n+min(i, c.anchor)] = -1 / priorVariance
		matrix[i*n+i] = 1 / priorVariance
	}
	matrix[c.anchor*n+c.anchor] = float64(n) / priorVariance

	determinant := product{rest: 1}
	squares, variance, jacobian := 0.0, 0.0, 0.0
	for d := last; d >= 0; d-- {
		variance += c.a[d]
		jacobian += c.x[d]
		precision, beta, shrink := 1/variance, 0.0, 0.0
		if d < last {
			betaPrecision := precision*s.gg[d] + 1/priorVariance
			determinant.times(betaPrecision)
			gain := precision / betaPrecision
			beta, shrink = gain*s.gy[d], gain*precision
		}
		column := c.columns[d]
		for j, o := range column {
			determinant.times(variance)
			weighted := precision * (o.value - beta*g[o.row])
			z[o.row] += weighted
			squares += weighted * o.value
			row, scaled := matrix[o.row*n:o.row*n+n], shrink*g[o.row]
			row[o.row] += precision
			for _, other := range column[:j+1] {
				row[other.row] -= scaled * g[other.row]
			}
		}
	}

	scaled, inverse := p.scratch[:n], p.scratch[n:] // A row of L × D, and 1 / D.
	for i := range n {
		row := matrix[i*n : i*n+i+1]
		pivot, solved := row[i], z[i]
		for j := range i {
			sum := row[j]
			for k, l := range matrix[j*n : j*n+j] {
				sum -= scaled[k] * l
			}
			l := sum * inverse[j]
			scaled[j], row[j] = sum, l
			pivot -= sum * l
			solved -= l * z[j]
		}
		if !(pivot > 0) {
			p.density = math.Inf(-1)
			return
		}
		row[i], z[i], inverse[i] = pivot, solved, 1/pivot
		determinant.times(pivot)
		squares -= solved * solved * inverse[i]
	}
	gamma := c.x[last+1] / gammaDeviation
	p.density = jacobian - (determinant.log+math.Log(determinant.rest)+squares+gamma*gamma)/2
}

// record adds each ln σ(d)² and, last, γ to the convergence check.
func (c *chain) record(sums []running) {
	variance := 0.0
	for d := len(c.a) - 1; d >= 0; d-- {
		variance += c.a[d]
		sums[d].add(math.Log(variance))
	}
	sums[len(c.a)].add(c.x[len(c.a)])
}

// predict draws the rows' levels, and from them each open period's value at the last age.
func (c *chain) predict(amounts []float64) {
	n, p := len(c.rows), c.current
	sigma := math.Sqrt(c.a[len(c.a)-1])
	for i := n - 1; i >= 0; i-- {
		pivot := p.lower[i*n+i]
		c.mu[i] = p.z[i]/pivot + c.NormFloat64()/math.Sqrt(pivot)
		for j := i + 1; j < n; j++ {
			c.mu[i] -= p.lower[j*n+i] * c.mu[j]
		}
		row := &c.rows[i]
		ultimate := row.latest
		if row.open {
			ultimate = math.Exp(row.offset + c.mu[i] + sigma*c.NormFloat64())
		}
		amounts[row.index] = row.owed(row.latest, ultimate)
	}
}
