package finding

import (
	"slices"

	studyv1 "github.com/ballast-risk/ballast/pkg/api/ballast/study/v1"
)

// Distinct returns the list without the repeats that arise when several programs or valuations read one file.
func (l List) Distinct() List {
	seen := map[string]bool{}
	return slices.DeleteFunc(slices.Clone(l), func(f *studyv1.Finding) bool {
		text := String(f)
		repeated := seen[text]
		seen[text] = true
		return repeated
	})
}
