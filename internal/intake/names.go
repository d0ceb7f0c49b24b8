package intake

import (
	"slices"
	"strings"

	"github.com/ballast-risk/ballast/internal/table"
	studyv1 "github.com/ballast-risk/ballast/pkg/api/ballast/study/v1"
)

// MaxMembers is the number of members that one file may name.
const MaxMembers = 50000

// names gives each member one spelling: that of its alias, or else the first that was met. Case, accents, spacing and
// punctuation do not tell members apart.
type names struct {
	// spelling is by folded name.
	spelling map[string]string
	// known holds the members that have been met, in order.
	known []string
	met   map[string]bool
}

func newNames(aliases []*studyv1.MemberAlias) names {
	n := names{spelling: map[string]string{}, met: map[string]bool{}}
	for _, a := range aliases {
		if key := table.Fold(a.GetMember()); n.spelling[key] == "" {
			n.spelling[key] = a.GetMember()
		}
	}
	for _, a := range aliases {
		n.spelling[table.Fold(a.GetAlias())] = n.resolve(a.GetMember())
	}
	for _, a := range aliases { // An alias may lead to another that is listed after it.
		key := table.Fold(a.GetAlias())
		for range min(len(aliases), 8) {
			n.spelling[key] = n.resolve(n.spelling[key])
		}
	}
	return n
}

// resolve returns a member's spelling without remembering a new one.
func (n *names) resolve(name string) string {
	if spelled, ok := n.spelling[table.Fold(name)]; ok {
		return spelled
	}
	return name
}

// member returns the one spelling of a member's name.
func (p *program) member(name string) string {
	key := table.Fold(name)
	if _, ok := p.names.spelling[key]; !ok {
		p.names.spelling[key] = name
	}
	return p.names.spelling[key]
}

// meet is member for the member table and the claims, which say who the members are.
func (p *program) meet(name string) string {
	name = p.member(name)
	if !p.names.met[name] && name != "" {
		p.names.met[name], p.names.known = true, append(p.names.known, name)
	}
	return name
}

// knows reports whether a member is in the member table or has a claim.
func (p *program) knows(member string) bool { return p.names.met[p.names.resolve(member)] }

// core returns a name without the words that one export has and another leaves out.
func core(name string) string {
	words := slices.DeleteFunc(table.Words(name), func(word string) bool {
		return slices.Contains([]string{"city", "town", "village", "township", "county", "department", "district", "office", "incurred"}, word)
	})
	return table.Fold(strings.Join(words, " "))
}
