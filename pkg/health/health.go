// Package health values a self-funded health plan, whose periods are months. The valuation month has age 1.
package health

import "math"

// Month is one month of service.
type Month struct {
	Age        int
	Paid       float64
	Share      float64 // The share of its claims that is paid at that age; above 0.
	Enrollment float64
}

// Trended returns the month's completed claims at the valuation month's cost level:
//
//	paid / share × (1 + trend)^((age − 1) / 12)
func (m Month) Trended(trend float64) float64 {
	return m.Paid / m.Share * math.Pow(1+trend, float64(m.Age-1)/12)
}

// ExpectedRate returns claims per member and month at the valuation month's cost level. There is none without
// enrollment.
//
//	Σ trended claims / Σ enrollment
func ExpectedRate(months []Month, trend float64) (rate float64, ok bool) {
	var claims, enrollment float64
	for _, m := range months {
		claims += m.Trended(trend)
		enrollment += m.Enrollment
	}
	if enrollment <= 0 {
		return 0, false
	}
	return claims / enrollment, true
}

// Contingency returns the margin that brings the outstanding amount up to some months of next year's claims:
//
//	max(months × rate × enrollment × (1 + trend) − outstanding, 0)
func Contingency(months, rate, enrollment, trend, outstanding float64) float64 {
	return max(months*rate*enrollment*(1+trend)-outstanding, 0)
}

// Expense returns a fixed cost in the year that is k years after the first:
//
//	cost per member and month × member months × (1 + trend)^k
func Expense(perMemberMonth, memberMonths, trend float64, k int) float64 {
	return perMemberMonth * memberMonths * math.Pow(1+trend, float64(k))
}
