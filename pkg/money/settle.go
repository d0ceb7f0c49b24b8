package money

import "math"

// Settle turns exact amounts of cents, of either sign, that add up to total into whole cents that do. Each is
// rounded down, and the cents left over go to the largest remainders, on a tie to the earlier amount. An amount that
// is already whole stays as it is.
func Settle(total int64, exact []float64) []int64 {
	whole, remainders := make([]int64, len(exact)), make([]float64, len(exact))
	for i, amount := range exact {
		down := math.Floor(amount)
		whole[i], remainders[i] = int64(down), amount-down
		total -= whole[i]
	}
	for i, cents := range Apportion(total, remainders) {
		whole[i] += cents
	}
	return whole
}
