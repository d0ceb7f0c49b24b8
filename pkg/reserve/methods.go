// Package reserve estimates ultimate losses, selects among the estimates, and runs off what is unpaid.
package reserve

// Develop takes losses or claims that have emerged to ultimate. It has no answer where the share is 0.
//
//	ultimate = emerged / share
func Develop(emerged, share float64) (ultimate float64, ok bool) {
	if !(share > 0) {
		return 0, false
	}
	return emerged / share, true
}

// CaseShare returns the share of unpaid losses that case reserves hold, given the shares paid and reported. It is 1
// where all is paid, or no more is reported than paid.
//
//	(reported − paid) / (1 − paid)
func CaseShare(paidShare, reportedShare float64) float64 {
	if paidShare >= 1 || reportedShare <= paidShare {
		return 1
	}
	return (reportedShare - paidShare) / (1 - paidShare)
}

// DevelopCase develops case reserves alone, and adds what is paid:
//
//	ultimate = paid + case reserves / case share
func DevelopCase(paid, caseReserves, paidShare, reportedShare float64) float64 {
	return paid + caseReserves/CaseShare(paidShare, reportedShare)
}

// BornhuetterFerguson counts what has emerged in full, and expected losses for the part still to come:
//
//	ultimate = emerged + expected × (1 − share)
func BornhuetterFerguson(emerged, expected, share float64) float64 {
	return emerged + expected*(1-share)
}

// Experience is what Cape Cod takes from one period.
type Experience struct {
	Emerged   float64 // Reported losses, or paid.
	Share     float64 // The share of ultimate that has emerged.
	Units     float64 // Exposure units.
	LossTrend float64 // The factor to the reference year's level.
}

// CapeCodRate returns the expected loss rate at the reference year's level, from the exposure that has been used up:
//
//	Σ emerged × loss trend / Σ units × share
func CapeCodRate(periods []Experience) (rate float64, ok bool) {
	var losses, used float64
	for _, p := range periods {
		losses += p.Emerged * p.LossTrend
		used += p.Units * p.Share
	}
	return Develop(losses, used)
}

// Weighted is a value and its relative weight.
type Weighted struct{ Value, Weight float64 }

// Average returns Σ value × weight / Σ weight. There is none unless some weight is above 0.
func Average(terms []Weighted) (average float64, ok bool) {
	var sum, weights float64
	for _, t := range terms {
		sum += t.Value * t.Weight
		weights += t.Weight
	}
	return Develop(sum, weights)
}
