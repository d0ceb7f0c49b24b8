// Package statistics computes the measures of a risk pool's annual program report and its GASB 10 and 30 schedules.
//
// A ratio comes with a second result that is false where it has no value, as for the average of no claims.
package statistics

import "slices"

func ratio(numerator, denominator float64) (float64, bool) {
	if denominator <= 0 {
		return 0, false
	}
	return numerator / denominator, true
}

// Rate returns claims or losses for each so much exposure:
//
//	rate = amount / (exposure / per)
//
// With payroll as exposure, per is 1,000,000 for claims per $1 million and 100 for losses per $100.
func Rate(amount, exposure, per float64) (float64, bool) { return ratio(amount*per, exposure) }

// AverageCost returns losses / claims.
func AverageCost(losses float64, claims int64) (float64, bool) { return ratio(losses, float64(claims)) }

// ClosingRatio returns the claims closed in a year over those opened in it. Above 1, fewer are left open.
func ClosingRatio(closed, opened int64) (float64, bool) {
	return ratio(float64(closed), float64(opened))
}

// Change returns now / before − 1.
func Change(before, now float64) (float64, bool) { return ratio(now-before, before) }

// Band returns the position of the first of the rising upper bounds that an amount does not exceed, or len(bounds)
// if it exceeds them all. A first bound of 0 keeps claims without cost apart.
func Band(bounds []int64, amount int64) int {
	band, _ := slices.BinarySearch(bounds, amount)
	return band
}

// CumulativeShares returns each value's share of the total together with all the values before it.
func CumulativeShares(values []float64) ([]float64, bool) {
	shares := make([]float64, len(values))
	var total float64
	for i, value := range values {
		total += value
		shares[i] = total
	}
	if total <= 0 {
		return nil, false
	}
	for i := range shares {
		shares[i] /= total
	}
	return shares, true
}

// Points is the result of a claims audit on one criterion, or on several.
type Points struct {
	// Files is how many files the criterion applies to.
	Files int64
	// Compliant is how many of them comply.
	Compliant int64
}

// Add pools two results. A category is scored on its pooled points, not on the average of its scores.
func (p Points) Add(other Points) Points {
	return Points{Files: p.Files + other.Files, Compliant: p.Compliant + other.Compliant}
}

// Score returns compliant / files. A criterion that applies to no file has no score.
func (p Points) Score() (float64, bool) { return ratio(float64(p.Compliant), float64(p.Files)) }
