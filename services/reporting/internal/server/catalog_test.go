package server

import (
	"regexp"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestStatementNames(t *testing.T) {
	got := statementStems([]string{`Cañada "East"`, "<script>", "=1+1", "../../CON"})
	if want := []string{"statement-canada-east", "statement-script", "statement-1-1", "statement-con"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestStatementNamesAreSafeAndUnique(t *testing.T) {
	safe := regexp.MustCompile(`^statement[a-z0-9-]{0,79}$`)
	name := rapid.OneOf(rapid.String(), rapid.StringMatching(`[aAá/. 市-]{1,3}`), rapid.StringMatching(`a{58,62}[ b]{0,2}`))
	rapid.Check(t, func(t *rapid.T) {
		seen := map[string]bool{}
		for _, stem := range statementStems(rapid.SliceOfDistinct(name, rapid.ID).Draw(t, "members")) {
			if seen[stem] || !safe.MatchString(stem) {
				t.Fatalf("%q is unsafe or taken", stem)
			}
			seen[stem] = true
		}
	})
}
