package studyfile

import (
	"cmp"
	"slices"
	"strings"
)

// Nearest returns the known word that a mistaken one most likely stands for, or "" if none is known.
func Nearest(word string, known []string) string {
	if len(known) == 0 {
		return ""
	}
	lower := strings.ToLower(word)
	// A word that is cut short or extended (interest, interest_rate) counts as two slips.
	cost := func(candidate string) int {
		d := distance(lower, candidate)
		if min(len(lower), len(candidate)) >= 4 && (strings.Contains(candidate, lower) || strings.Contains(lower, candidate)) {
			return min(d, 2)
		}
		return d
	}
	return slices.MinFunc(known, func(a, b string) int {
		return cmp.Or(cmp.Compare(cost(a), cost(b)), cmp.Compare(distance(lower, a), distance(lower, b)))
	})
}

// distance is the Levenshtein distance between the first 64 bytes of two words, ignoring case.
func distance(a, b string) int {
	a, b = strings.ToLower(a[:min(len(a), 64)]), strings.ToLower(b[:min(len(b), 64)])
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
