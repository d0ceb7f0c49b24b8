package rating

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ballast-risk/ballast/pkg/money"
)

// NoCeiling is the ceiling of a bill that has none.
const NoCeiling = math.MaxInt64

// trace stands in for a weight of 0, so that a member with none takes a share only when no other member can.
const trace = 1e-30

// Member is one member in the year billed.
type Member struct {
	// Exposure, above 0, is its exposure after any credit.
	Exposure float64
	// Raw is its modification before balancing; 1 without experience rating.
	Raw float64
	// Floor and Ceiling are the least and the most that it may be billed, in cents.
	Floor, Ceiling int64
}

// Cost is an amount that is billed beside loss funding.
type Cost struct {
	// Cents is the amount.
	Cents int64
	// Weights holds each member's weight, of which one at least is above 0. Nil shares the cost as loss funding is.
	Weights []float64
}

// Budget is what one year's bills must raise. Amounts may not be negative.
type Budget struct {
	// Funding is the loss funding, in cents.
	Funding int64
	// Costs are the other costs.
	Costs []Cost
	// MinXmod, at most 1, and MaxXmod, at least 1, bound the modifications. A MaxXmod of 0 is no bound.
	MinXmod, MaxXmod float64
}

// Bill is one member's bill. Total is Funding plus Costs plus Adjustment.
type Bill struct {
	// Xmod is its experience modification.
	Xmod float64
	// Funding is its share of the loss funding.
	Funding int64
	// Costs holds its share of each other cost.
	Costs []int64
	// Adjustment is what floors and ceilings, its own or others', add or take off.
	Adjustment int64
	// Total is what it pays.
	Total int64
}

// LimitError says that floors and ceilings cannot all hold.
type LimitError struct {
	// Member is the position of a member whose floor is above its ceiling, or −1 if the limits fail only together.
	Member int
	// Floor and Ceiling are that member's, or the sums over all members, in cents.
	Floor, Ceiling float64
	// Total is what the bills must add up to, in cents.
	Total int64
}

func (e *LimitError) Error() string {
	if e.Member >= 0 {
		return fmt.Sprintf("member %d has a floor of %.0f cents and a ceiling of %.0f", e.Member, e.Floor, e.Ceiling)
	}
	return fmt.Sprintf("bills must total %d cents, but their limits allow %.0f to %.0f", e.Total, e.Floor, e.Ceiling)
}

// Total returns loss funding plus other costs.
func (b Budget) Total() int64 {
	total := b.Funding
	for _, c := range b.Costs {
		total += c.Cents
	}
	return total
}

// Bills returns the members' bills, which add up to Total exactly, and the balance:
//
//	xmod = balance × raw, held within its bounds, where the balance makes the exposure-weighted average 1
//	funding = Funding × exposure × xmod / Σ exposure × xmod
//
// Odd cents go to the largest remainders, and on a tie to the earlier member. If a bill then breaks its floor or
// ceiling, the balance is solved again with the bounds, floors and ceilings all in force at once. Bounding first and
// spreading afterwards would let a member at MaxXmod pay less for having had more losses; this way it cannot.
// The error is a *LimitError if, and only if, no bills at all fit the floors and ceilings.
func (b Budget) Bills(members []Member) (bills []Bill, balance float64, err error) {
	if len(members) == 0 {
		return nil, 0, errors.New("there are no members to bill")
	}
	if err := b.feasible(members); err != nil {
		return nil, 0, err
	}
	if b.MaxXmod == 0 {
		b.MaxXmod = math.Inf(1)
	}
	var exposure float64
	ramps := make([]ramp, len(members))
	for i, m := range members {
		exposure += m.Exposure
		ramps[i] = ramp{slope: m.Exposure * max(m.Raw, trace), low: m.Exposure * b.MinXmod, high: m.Exposure * b.MaxXmod}
	}
	balance = solve(ramps, exposure)
	if !slices.ContainsFunc(members, func(m Member) bool { return m.Raw != 1 }) {
		balance = 1 // exactly, not to the last bit
	}

	bills = make([]Bill, len(members))
	modified, costs := make([]float64, len(members)), make([]int64, len(members)*len(b.Costs))
	for i, m := range members {
		if xmod := clamp(balance*max(m.Raw, trace), b.MinXmod, b.MaxXmod); xmod > math.Sqrt(trace) {
			bills[i].Xmod = xmod
		}
		modified[i] = m.Exposure * bills[i].Xmod
		bills[i].Costs, costs = costs[:len(b.Costs):len(b.Costs)], costs[len(b.Costs):]
	}
	for i, cents := range money.Apportion(b.Funding, modified) {
		bills[i].Funding, bills[i].Total = cents, cents
	}
	for c, cost := range b.Costs {
		if cost.Weights == nil {
			cost.Weights = modified
		}
		for i, cents := range money.Apportion(cost.Cents, cost.Weights) {
			bills[i].Costs[c] = cents
			bills[i].Total += cents
		}
	}
	for i, m := range members {
		if bills[i].Total < m.Floor || bills[i].Total > m.Ceiling {
			for j, cents := range b.limited(members, exposure) {
				bills[j].Adjustment, bills[j].Total = cents-bills[j].Total, cents
			}
			break
		}
	}
	return bills, balance, nil
}

func (m Member) limits() (floor, ceiling float64) {
	if m.Ceiling == NoCeiling {
		return float64(m.Floor), math.Inf(1)
	}
	return float64(m.Floor), float64(m.Ceiling)
}

func (b Budget) feasible(members []Member) error {
	all := &LimitError{Member: -1, Total: b.Total()}
	for i, m := range members {
		floor, ceiling := m.limits()
		if floor > ceiling {
			return &LimitError{Member: i, Floor: floor, Ceiling: ceiling, Total: all.Total}
		}
		all.Floor += floor
		all.Ceiling += ceiling
	}
	if total := float64(all.Total); total < all.Floor || total > all.Ceiling {
		return all
	}
	return nil
}

// limited returns the bills that respect every floor and ceiling.
func (b Budget) limited(members []Member, exposure float64) []int64 {
	rated := float64(b.Funding) // all that is shared by modified exposure
	ramps := make([]ramp, len(members))
	for _, cost := range b.Costs {
		if cost.Weights == nil {
			rated += float64(cost.Cents)
		}
		var sum float64
		for _, w := range cost.Weights {
			sum += w
		}
		for i, w := range cost.Weights {
			ramps[i].offset += float64(cost.Cents) * (w / sum)
		}
	}
	// bounded is a member's bill at a bound on the modification, before its floor and ceiling.
	bounded := func(i int, xmod float64) float64 {
		if rated == 0 {
			return ramps[i].offset
		}
		return rated*(members[i].Exposure/exposure)*xmod + ramps[i].offset
	}
	var least, most float64
	for i, m := range members {
		floor, ceiling := m.limits()
		r := &ramps[i]
		r.slope = rated * (m.Exposure / exposure) * max(m.Raw, trace)
		r.low, r.high = clamp(bounded(i, b.MinXmod), floor, ceiling), clamp(bounded(i, b.MaxXmod), floor, ceiling)
		least += r.low
		most += r.high
	}
	total := float64(b.Total())
	if total < least || total > most {
		// Every modification is at the same bound and that is not enough, so whole bills move in proportion.
		xmod := b.MaxXmod
		if total < least {
			xmod = b.MinXmod
		}
		for i, m := range members {
			floor, ceiling := m.limits()
			ramps[i] = ramp{slope: max(bounded(i, xmod), trace*m.Exposure/exposure), low: floor, high: ceiling}
		}
	}
	t := solve(ramps, total)
	exact := make([]float64, len(ramps))
	for i, r := range ramps {
		exact[i] = r.at(t)
	}
	return money.Settle(b.Total(), exact)
}

// ChangeLimits returns the whole cents between which a bill may lie if it may fall by the share down and rise by the
// share up from a prior amount of cents. An infinite up gives NoCeiling.
func ChangeLimits(prior, down, up float64) (floor, ceiling int64) {
	const vast = 1 << 53 // above any budget that whole cents can count
	noise := prior * 1e-15
	floor, ceiling = int64(min(math.Ceil(max(prior*(1-down)-noise, 0)), vast)), NoCeiling
	if most := math.Floor(prior*(1+up) + noise); most < vast {
		ceiling = int64(most)
	}
	return min(floor, ceiling), ceiling
}
