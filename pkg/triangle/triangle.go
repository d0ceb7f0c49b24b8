// Package triangle estimates age-to-age factors and tails from cumulative losses by period and age.
package triangle

import (
	"slices"

	"github.com/ballast-risk/ballast/pkg/period"
)

// Cell is a cumulative value at an age in months.
type Cell struct {
	Age   int
	Value float64
}

// Row is one period's known cells, youngest first. Zero is a value; an unknown cell is absent.
type Row struct {
	Start period.Month
	Cells []Cell
}

// At returns the row's value at an age.
func (r Row) At(age int) (value float64, known bool) {
	i, known := slices.BinarySearchFunc(r.Cells, age, func(c Cell, age int) int { return c.Age - age })
	if !known {
		return 0, false
	}
	return r.Cells[i].Value, true
}

// Triangle is the rows of some periods, oldest first.
type Triangle []Row

// Ages returns the youngest and the oldest of the ages that factors are taken between. They are step months apart,
// in the valuation month that has the most diagonals; on a tie, the one with the latest diagonal. So a quarterly
// valuation on yearly history keeps the yearly ages. A triangle without cells gives 0 and 0.
func (t Triangle) Ages(step int) (first, last int) {
	var diagonals []int
	for _, row := range t {
		for _, c := range row.Cells {
			diagonals = append(diagonals, int(row.Start)+c.Age)
		}
	}
	slices.Sort(diagonals)
	counts, month := make([]int, step), 0
	for _, d := range slices.Compact(diagonals) {
		if counts[d%step]++; counts[d%step] >= counts[month] {
			month = d % step
		}
	}
	for _, row := range t {
		for _, c := range row.Cells {
			if c.Age > 0 && (int(row.Start)+c.Age)%step == month {
				if first == 0 || c.Age < first {
					first = c.Age
				}
				last = max(last, c.Age)
			}
		}
	}
	return first, last
}

// Factors returns the development of every row that is known at both ages, oldest first.
func (t Triangle) Factors(from, to int) Factors {
	var factors Factors
	for i, row := range t {
		this, known := row.At(from)
		if next, alsoKnown := row.At(to); known && alsoKnown {
			factors = append(factors, Factor{Row: i, From: this, To: next})
		}
	}
	return factors
}
