// Package fund sets a pool's assets against its liability, and works out dividends, assessments, incentives and the
// cost of another retention. Booked amounts are whole cents; estimates are dollars.
package fund

import "github.com/ballast-risk/ballast/pkg/money"

// Ledger is one program year's income and outgo to date, in cents.
type Ledger struct{ Contributions, InvestmentIncome, Expenses, Paid, Dividends, Assessments int64 }

// Assets returns what is left:
//
//	contributions + investment income − expenses − paid losses − dividends + assessments
func (l Ledger) Assets() int64 {
	return l.Contributions + l.InvestmentIncome - l.Expenses - l.Paid - l.Dividends + l.Assessments
}

// Level is the liability, in dollars, at a confidence level.
type Level struct{ Level, Liability float64 }

// FundedLevel returns the confidence level that assets, in dollars, reach, read in a straight line between the
// levels given, lowest first. Assets beyond the last stand at the last. Below the first there is no answer.
func FundedLevel(assets float64, levels []Level) (level float64, ok bool) {
	for i, l := range levels {
		if assets >= l.Liability {
			continue
		}
		if i == 0 {
			return 0, false
		}
		below := levels[i-1]
		return below.Level + (l.Level-below.Level)*(assets-below.Liability)/(l.Liability-below.Liability), true
	}
	if len(levels) == 0 {
		return 0, false
	}
	return levels[len(levels)-1].Level, true
}

// Step is the confidence level that a program year must be funded to from an age on.
type Step struct {
	FromAge int
	Level   float64
}

// Schedule is steps in any order.
type Schedule []Step

// At returns the level in force at an age. Before the first step there is none.
func (s Schedule) At(age int) (level float64, ok bool) {
	var from int
	for _, step := range s {
		if step.FromAge <= age && (!ok || step.FromAge > from) {
			level, from, ok = step.Level, step.FromAge, true
		}
	}
	return level, ok
}

// Surplus returns the cents by which assets exceed a liability in dollars, or 0.
func Surplus(assets int64, liability float64) int64 { return max(assets-money.Cents(liability), 0) }

// Deficit returns the cents by which assets fall short of a liability in dollars, or 0.
func Deficit(assets int64, liability float64) int64 { return max(money.Cents(liability)-assets, 0) }

// Dividends returns what each year gives back: its surplus, or less in proportion where the surpluses together exceed
// the headroom, the surplus of the fund as a whole over its target.
func Dividends(surpluses []int64, headroom int64) []int64 {
	var total int64
	weights := make([]float64, len(surpluses))
	for i, cents := range surpluses {
		total += cents
		weights[i] = float64(cents)
	}
	return money.Apportion(min(total, max(headroom, 0)), weights)
}

// Incentive returns what a member left unspent of its allocation, and the share of that which it keeps, in cents.
func Incentive(allocation, spent int64, share float64) (unspent, kept int64) {
	unspent = max(allocation-spent, 0)
	return unspent, money.Cents(money.Dollars(unspent) * share)
}

// Option is the yearly cost of one retention, in dollars.
type Option struct{ Losses, Premium float64 }

// NetImpact returns the cost of moving from the current retention to another:
//
//	change in projected losses + change in excess premium
func NetImpact(current, other Option) float64 {
	return (other.Losses - current.Losses) + (other.Premium - current.Premium)
}
