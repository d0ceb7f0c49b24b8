package confidence

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// chain is a Metropolis chain over the settlement rate model's ln a(d) and, last in x, γ.
type chain struct {
	*settlement
	random
	x, step []float64
	a       []float64
	// current is the posterior at x, and proposed the one being tried; likewise the speeds.
	current, proposed *posterior
	speed, spare      *speeds
	// The rest is room to work in.
	mu, precision []float64
	sums          []ageSums
}

// ageSums add up, over the ages before one, 1 / σ² and what integrating β out takes from the matrix and from its
// right-hand side.
type ageSums struct{ precision, shrink, beta float64 }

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
	zeros := func(size int) []float64 { return make([]float64, size) }
	newPosterior := func() *posterior { return &posterior{lower: zeros(n * n), z: zeros(n), scratch: zeros(2 * n)} }
	newSpeeds := func() *speeds { return &speeds{zeros(n), zeros(ages), zeros(ages)} }
	return &chain{
		settlement: m, random: r, x: zeros(ages + 1), step: zeros(ages + 1), a: zeros(ages),
		mu: zeros(n), precision: zeros(ages), sums: make([]ageSums, ages+1),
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
	c.shift()
}

// shift tries scaling every a(d) from some age on by one factor. Where late values barely move these are all free to
// drift together, which moves of one at a time are slow to do.
func (c *chain) shift() {
	from, by := c.IntN(len(c.a)), c.NormFloat64()
	x, a := c.x[from:len(c.a)], c.a[from:]
	factor := math.Exp(by)
	if slices.Min(a)*factor < minVariance || slices.Max(a)*factor > 1 {
		return
	}
	move := func(by, factor float64) {
		floats.AddConst(by, x)
		floats.Scale(factor, a)
	}
	if move(by, factor); !c.try(c.speed) {
		move(-by, 1/factor)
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

	variance, logs := 0.0, 0.0
	for d := last; d >= 0; d-- {
		variance += c.a[d]
		c.precision[d] = 1 / variance
		logs += float64(len(c.columns[d]))*math.Log(variance) - 2*c.x[d] // The last term is the Jacobian of ln a.
	}
	// Running sums over the ages turn the sum over a run of cells into one subtraction.
	determinant, squares, sum := product{rest: 1}, 0.0, ageSums{}
	for d, precision := range c.precision {
		sum.precision += precision
		squares += precision * c.squares[d]
		if d < last {
			betaPrecision := precision*s.gg[d] + 1/priorVariance
			determinant.times(betaPrecision)
			shrink := precision * precision / betaPrecision
			sum.shrink += shrink
			sum.beta += shrink * s.gy[d]
			squares -= shrink * s.gy[d] * s.gy[d]
		}
		c.sums[d+1] = sum
	}
	for i := range c.runs {
		one := &c.runs[i]
		row, speed, from, to := matrix[one.row*n:one.row*n+n], g[one.row], &c.sums[one.from], &c.sums[one.to]
		weighted := -speed * (to.beta - from.beta)
		for k, precision := range c.precision[one.from:one.to] {
			weighted += precision * one.values[k]
		}
		z[one.row] += weighted
		row[one.row] += to.precision - from.precision
		for j := range c.runs[:i+1] {
			other := &c.runs[j]
			if start, end := max(one.from, other.from), min(one.to, other.to); start < end {
				row[other.row] -= speed * g[other.row] * (c.sums[end].shrink - c.sums[start].shrink)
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
	p.density = -(logs + determinant.log + math.Log(determinant.rest) + squares + gamma*gamma) / 2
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
