package confidence

import (
	"context"
	"errors"
	"fmt"
	"math"
)

// MaxRHat is the largest potential scale reduction at which Markov chains are taken to have converged.
const MaxRHat = 1.05

const (
	maxSettlementSize = 60 // Periods, or ages.
	minChains         = 16
	warmUp            = 250 // Sweeps that tune a chain's steps and are then dropped.
	priorVariance     = 10.0
	gammaDeviation    = 0.05
	// Where late values never change, the likelihood grows without bound as σ goes to 0. This floor on each a(i) keeps
	// the posterior proper.
	minVariance = 1e-10
)

// Settled is the result of SettlementRate.
type Settled struct {
	Distribution
	// Gamma is the posterior of γ, the speed-up of settlement from one period to the next.
	Gamma Moments
	// Chains is the number of independent Markov chains.
	Chains int
	// RHat is the largest split potential scale reduction of γ and of each ln σ(d); see MaxRHat.
	RHat float64
	// Unobserved lists the open periods that have no value above 0. Only the prior speaks for them, and it is so wide
	// that they swamp the mean.
	Unobserved []int
}

// SettlementRate simulates unpaid losses by Meyers's changing settlement rate model (CAS Monograph 8). With w the
// period, counted from 0, and d the age:
//
//	ln C(w, d) ~ Normal(ln exposure(w) + c + α(w) + β(d) × (1 − γ)^w, σ(d))
//	α(0) = 0, β(last) = 0; c, α, β ~ Normal(sd √10), c around the oldest period's log loss rate
//	γ ~ Normal(0, sd 0.05); σ(d)² = Σ a(i) over i ≥ d, a(i) ~ Uniform(0, 1)
//
// Cells of 0 or less are left out, and C(w, last) is predicted; there is no tail. Given γ and σ the model is linear and
// Gaussian, so c, α and β are integrated out, and Metropolis chains sample γ and a alone.
func SettlementRate(ctx context.Context, t Triangle, sim Simulation) (Settled, error) {
	model, err := newSettlement(t)
	if err != nil {
		return Settled{}, err
	}
	n, ages, runs := float64(len(model.rows)), float64(len(model.columns)), float64(len(model.runs))
	if err := sim.check(ages*(n*n*n+10*runs*runs), 5e11); err != nil {
		return Settled{}, err
	}
	chains := max(minChains, sim.Count/2500)
	halves := make([][]running, 2*chains)
	d, err := sim.run(ctx, len(t.Periods), chains, func(r random) sampler {
		c := newChain(model, r)
		var (
			own         [][]running
			drawn, size int
		)
		return sampler{
			begin: func(block, count int) {
				own, drawn, size = halves[2*block:2*block+2], 0, count
				own[0], own[1] = make([]running, len(c.x)), make([]running, len(c.x))
				c.warm(ctx)
			},
			draw: func(amounts []float64) {
				c.sweep(0)
				c.record(own[2*drawn/size])
				drawn++
				c.predict(amounts)
			},
		}
	})
	if err != nil {
		return Settled{}, err
	}
	var gamma running
	for _, half := range halves {
		gamma.merge(half[len(half)-1])
	}
	return Settled{
		Distribution: d, Gamma: Moments{gamma.mean, math.Sqrt(gamma.variance())},
		Chains: chains, RHat: rHat(halves), Unobserved: model.unobserved,
	}, nil
}

// rHat returns the largest potential scale reduction of any quantity over the halves of the chains (Gelman and others,
// Bayesian Data Analysis, section 11.4). Chains that never moved give the cap of 100.
func rHat(halves [][]running) float64 {
	largest := 1.0
	for q := range halves[0] {
		var means, within running
		for _, half := range halves {
			means.add(half[q].mean)
			within.add(half[q].variance())
		}
		if !(within.mean > 0) {
			return 100
		}
		largest = max(largest, math.Sqrt(1-1/halves[0][q].count+means.variance()/within.mean))
	}
	return min(largest, 100)
}

// settlement is a triangle as the model sees it.
type settlement struct {
	rows       []settlementRow // The periods that have any value.
	columns    [][]observation
	squares    []float64 // The sum of each column's squared values.
	runs       []run     // The same observations, by row.
	anchor     int       // The row whose α is 0.
	unobserved []int
}

type settlementRow struct {
	Period
	index  int // In the triangle.
	latest float64
	open   bool
	// offset is ln exposure plus the centre of c's prior.
	offset float64
}

// observation is ln C less its row's offset.
type observation struct {
	row   int
	value float64
}

// run is a row's observations at consecutive ages, from one position up to but not including another.
type run struct {
	row, from, to int
	values        []float64
}

// index fills in what makes the model quick to evaluate.
func (m *settlement) index() {
	m.squares = make([]float64, len(m.columns))
	for i, row := range m.rows {
		for d, value := range row.Values {
			if !(value > 0) {
				continue
			}
			if d == 0 || !(row.Values[d-1] > 0) {
				m.runs = append(m.runs, run{row: i, from: d})
			}
			last, observed := &m.runs[len(m.runs)-1], math.Log(value)-row.offset
			last.to, last.values = d+1, append(last.values, observed)
			m.squares[d] += observed * observed
		}
	}
}

func newSettlement(t Triangle) (*settlement, error) {
	if _, _, err := t.span(); err != nil {
		return nil, err
	}
	m := &settlement{anchor: -1}
	centre, cells, seenRows := 0.0, 0, 0
	for i, p := range t.Periods {
		position, latest := p.Latest()
		if position < 0 {
			continue
		}
		if !(p.Exposure > 0) || math.IsInf(p.Exposure, 1) {
			return nil, fmt.Errorf("the model needs an exposure above 0 for every period, not %v", p.Exposure)
		}
		for d, value := range p.Values {
			if value > 0 {
				if m.anchor < 0 || m.anchor == len(m.rows) {
					m.anchor, centre = len(m.rows), math.Log(value/p.Exposure)
				}
				for len(m.columns) <= d {
					m.columns = append(m.columns, nil)
				}
				m.columns[d] = append(m.columns[d], observation{len(m.rows), math.Log(value)})
				cells++
			}
		}
		m.rows = append(m.rows, settlementRow{Period: p, index: i, latest: latest})
	}
	if len(t.Periods) > maxSettlementSize || len(m.columns) > maxSettlementSize {
		return nil, fmt.Errorf("the model takes at most %d periods and %[1]d ages", maxSettlementSize)
	}
	seen, seenColumns := make([]bool, len(m.rows)), 0
	for i := range m.rows {
		m.rows[i].offset = math.Log(m.rows[i].Exposure) + centre
	}
	for _, column := range m.columns {
		seenColumns += min(len(column), 1)
		for j, o := range column {
			column[j].value -= m.rows[o.row].offset
			seen[o.row] = true
		}
	}
	for i := range m.rows {
		row := &m.rows[i]
		position, _ := row.Latest()
		row.open = position < len(m.columns)-1
		if seen[i] {
			seenRows++
		} else if row.open {
			m.unobserved = append(m.unobserved, row.index)
		}
	}
	if cells <= max(seenRows+seenColumns-1, 0) {
		return nil, errors.New("the triangle has too few values above 0 to measure their spread: " +
			"it needs more than one for each period and age")
	}
	m.index()
	return m, nil
}
