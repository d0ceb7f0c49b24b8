package confidence

import (
	"context"
	"errors"
	"fmt"
	"math"
)

// maxDownward is the most downward development, as a share of the upward, that the bootstrap lets pass.
const maxDownward = 0.10

// Bootstrapped is the result of Bootstrap.
type Bootstrapped struct {
	Distribution
	// Scale is the over-dispersion φ: an increment's variance over its mean.
	Scale float64
	// FallingAges are the ages from which losses fall on average, by too little to refuse the model.
	FallingAges []int
}

// Bootstrap simulates unpaid losses by the over-dispersed Poisson bootstrap of England and Verrall (2002). It resamples
// the Pearson residuals of the chain ladder's increments, scaled by √(n / (n − p)), refits the factors to each
// resampled triangle, and adds gamma process error. There is no tail.
//
// The growth over a run of unknown cells counts as one increment. An increment that is fitted as 0 has no residual.
// The model gives an increment a variance in proportion to its mean, which has no meaning below 0. So it is refused
// where the fitted downward development is more than a tenth of the upward, past or future; below that, such an
// increment's size stands in for its mean.
func Bootstrap(ctx context.Context, t Triangle, sim Simulation) (Bootstrapped, error) {
	model, err := newPoisson(t)
	if err != nil {
		return Bootstrapped{}, err
	}
	if err := sim.check(float64(len(t.Periods)*len(model.factors)), 1e10); err != nil {
		return Bootstrapped{}, err
	}
	d, err := sim.run(ctx, len(t.Periods), sim.blocks(), model.sampler)
	if err != nil {
		return Bootstrapped{}, err
	}
	return Bootstrapped{Distribution: d, Scale: model.scale, FallingAges: model.falling}, nil
}

// poisson is the over-dispersed Poisson model, fitted.
type poisson struct {
	periods   []Period
	rows      []poissonRow
	factors   []float64
	residuals []float64
	scale     float64
	falling   []int
}

type poissonRow struct {
	cells    []increment
	position int
	latest   float64
}

// increment is the growth from the known cell before to this one.
type increment struct {
	mean, deviation float64
	// link is the position of the factor that ends here, or −1 if the cell before is unknown.
	link int
}

func newPoisson(t Triangle) (*poisson, error) {
	links, _, err := t.chainLadder()
	if err != nil {
		return nil, err
	}
	m := &poisson{periods: t.Periods, rows: make([]poissonRow, len(t.Periods))}
	share := make([]float64, len(links)+1) // Of the value at the last age.
	share[len(links)] = 1
	for k, l := range links {
		m.factors = append(m.factors, l.factor)
		if l.factor < 1 {
			m.falling = append(m.falling, t.age(k))
		}
	}
	for k := len(links) - 1; k >= 0; k-- {
		if !(m.factors[k] > 0) {
			return nil, negativeIncrements(m.falling)
		}
		share[k] = share[k+1] / m.factors[k]
	}
	var past, future movement
	parameters, columns := -1, make([]bool, len(share))
	for i, p := range t.Periods {
		row := &m.rows[i]
		if row.position, row.latest = p.Latest(); row.position < 0 {
			continue
		}
		if row.latest != 0 {
			parameters++
		}
		ultimate := row.latest / share[row.position]
		before, actual, fitted := -2, 0.0, 0.0
		for k, value := range p.Values {
			if !known(value) {
				continue
			}
			cell := increment{mean: ultimate*share[k] - fitted, link: -1}
			if before == k-1 {
				cell.link = before
			}
			if past.add(cell.mean); math.Abs(cell.mean) > 1e-12*math.Abs(ultimate) {
				cell.deviation = math.Sqrt(math.Abs(cell.mean))
				m.residuals = append(m.residuals, (value-actual-cell.mean)/cell.deviation)
				if !columns[k] {
					columns[k] = true
					parameters++
				}
			}
			row.cells = append(row.cells, cell)
			before, actual, fitted = k, value, ultimate*share[k]
		}
		for k := row.position; k < len(links); k++ {
			future.add(ultimate * (share[k+1] - share[k]))
		}
	}
	if past.down > maxDownward*past.up || future.down > maxDownward*future.up {
		return nil, negativeIncrements(m.falling)
	}
	n := len(m.residuals)
	if n <= max(parameters, 0) {
		return nil, fmt.Errorf("the triangle has %d increments other than 0, too few to measure their spread around the model's %d parameters",
			n, max(parameters, 0))
	}
	for i, r := range m.residuals {
		m.scale += r * r / float64(n-parameters)
		m.residuals[i] *= math.Sqrt(float64(n) / float64(n-parameters))
	}
	return m, nil
}

// movement adds up increments by sign.
type movement struct{ up, down float64 }

func (m *movement) add(x float64) {
	if x > 0 {
		m.up += x
	} else {
		m.down -= x
	}
}

func negativeIncrements(falling []int) error {
	const cause = "negative increments make the over-dispersed Poisson model meaningless"
	if len(falling) == 0 {
		return errors.New(cause + ": some periods' losses are below 0")
	}
	return fmt.Errorf("%s: losses fall on average after the ages %v", cause, falling)
}

func (m *poisson) sampler(r random) sampler {
	this, next := make([]float64, len(m.factors)), make([]float64, len(m.factors))
	resampled := make([]float64, len(m.rows))
	ahead := make([]movement, len(m.factors)+1) // The future increments of a dollar at each position.
	return sampler{draw: func(amounts []float64) {
		clear(this)
		clear(next)
		for i := range m.rows {
			value := 0.0
			for _, cell := range m.rows[i].cells {
				// The top half of a random number scales to an index with a bias far below anything measurable.
				pick := (r.source.Uint64() >> 32) * uint64(len(m.residuals)) >> 32
				grown := value + cell.mean + cell.deviation*m.residuals[pick]
				if cell.link >= 0 {
					this[cell.link] += value
					next[cell.link] += grown
				}
				value = grown
			}
			resampled[i] = value
		}
		for k := len(m.factors) - 1; k >= 0; k-- {
			factor := m.factors[k] // Kept where the resampled triangle gives no factor.
			if this[k] > 0 && next[k] > 0 {
				factor = next[k] / this[k]
			}
			ahead[k] = movement{factor * ahead[k+1].up, factor * ahead[k+1].down}
			ahead[k].add(factor - 1)
		}
		for i := range m.rows {
			if row := &m.rows[i]; row.position >= 0 {
				// Gamma variates of one scale add up to a gamma variate, so a period needs one for each sign.
				future := m.process(r, resampled[i]*ahead[row.position].up) - m.process(r, resampled[i]*ahead[row.position].down)
				amounts[i] = m.periods[i].owed(row.latest, row.latest+future)
			}
		}
	}}
}

// process draws an amount with the given mean, of either sign, and a variance of scale × |mean|.
func (m *poisson) process(r random, mean float64) float64 {
	if mean == 0 || m.scale == 0 {
		return mean
	}
	return math.Copysign(r.gamma(math.Abs(mean)/m.scale, m.scale), mean)
}
