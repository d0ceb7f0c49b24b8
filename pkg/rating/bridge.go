package rating

import "github.com/ballast-risk/ballast/pkg/money"

// Charge is one member's bill for one year, and what it was made from.
type Charge struct {
	// Exposure is its exposure, above 0, and Credit the share, below 1, taken off it.
	Exposure, Credit float64
	// Xmod is its experience modification.
	Xmod float64
	// Funding, Costs and Adjustment are the bill's parts, in cents.
	Funding, Costs, Adjustment int64
}

// Change is the change in a bill by cause, in cents.
type Change struct{ Exposure, Credit, PoolRate, Experience, Costs, Limits int64 }

// Bridge explains the change from one bill to the next; its parts add up to that change exactly. The rate is the
// later year's loss funding, in cents, over all members' exposure after credits. Loss funding moves in this order:
//
//	exposure   = funding before × (exposure now / exposure before − 1)
//	credit     = (funding before + exposure) × ((1 − credit now) / (1 − credit before) − 1)
//	pool rate  = what the other three leave
//	experience = exposure now × (1 − credit now) × rate × (xmod now − xmod before)
func Bridge(before, now Charge, rate float64) Change {
	cents := func(x float64) int64 { return int64(money.RoundTo(x, 1)) }
	c := Change{Costs: now.Costs - before.Costs, Limits: now.Adjustment - before.Adjustment}
	c.Exposure = cents(float64(before.Funding) * (now.Exposure/before.Exposure - 1))
	c.Credit = cents(float64(before.Funding+c.Exposure) * ((1-now.Credit)/(1-before.Credit) - 1))
	c.Experience = cents(now.Exposure * (1 - now.Credit) * rate * (now.Xmod - before.Xmod))
	c.PoolRate = now.Funding - before.Funding - c.Exposure - c.Credit - c.Experience
	return c
}
