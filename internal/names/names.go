// Package names prints and parses resource names.
package names

import (
	"fmt"
	"path"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// A pool's id is one token of a NATS subject and one segment of a URL.
var poolID = regexp.MustCompile(`^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$`)

// ValidPoolID reports whether id is 1 to 63 lower-case letters, digits and inner hyphens.
func ValidPoolID(id string) bool { return poolID.MatchString(id) }

// Pool returns the name of the pool with that id.
func Pool(id string) string { return "pools/" + id }

// PoolID returns the id of the pool that a name is, or lies in.
func PoolID(name string) (id string, ok bool) {
	rest, ok := strings.CutPrefix(name, "pools/")
	id, _, _ = strings.Cut(rest, "/")
	if !ok || !ValidPoolID(id) {
		return "", false
	}
	return id, true
}

// Valuation identifies a pool at a valuation date, YYYY-MM-DD.
type Valuation struct{ Pool, Date string }

func (v Valuation) String() string { return Pool(v.Pool) + "/valuations/" + v.Date }

// Revision identifies one set of inputs of a valuation. Numbers count from 1.
type Revision struct {
	Valuation
	Number int
}

func (r Revision) String() string { return fmt.Sprintf("%s/revisions/%d", r.Valuation, r.Number) }

// ParseValuation reads pools/POOL/valuations/DATE.
func ParseValuation(name string) (Valuation, error) {
	pool, ok := PoolID(name)
	date, _ := strings.CutPrefix(name, Valuation{Pool: pool}.String())
	if _, err := time.Parse(time.DateOnly, date); !ok || err != nil || date == name {
		return Valuation{}, fmt.Errorf("%q is not a valuation's name: pools/POOL/valuations/YYYY-MM-DD", name)
	}
	return Valuation{Pool: pool, Date: date}, nil
}

// ParseRevision reads pools/POOL/valuations/DATE/revisions/NUMBER.
func ParseRevision(name string) (Revision, error) {
	parent, digits := path.Split(name)
	valuation, err := ParseValuation(strings.TrimSuffix(parent, "/revisions/"))
	number, _ := strconv.ParseInt(digits, 10, 32)
	revision := Revision{Valuation: valuation, Number: int(number)}
	if err != nil || number < 1 || revision.String() != name {
		return Revision{}, fmt.Errorf("%q is not a revision's name: pools/POOL/valuations/YYYY-MM-DD/revisions/NUMBER", name)
	}
	return revision, nil
}
