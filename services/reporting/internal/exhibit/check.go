package exhibit

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// maxFaults is how many faults Check lists.
const maxFaults = 25

// Check finishes the book and reports what is wrong with it: a formula that does not give its pinned value, NaN or
// Inf, two figures with one key, a computed column without a note, or a note whose references do not match.
func (b *Book) Check() error {
	b.Finish()
	faults := slices.Clone(b.faults)
	fault := func(e *Exhibit, format string, args ...any) {
		faults = append(faults, fmt.Errorf("%s %q: %s", e.Program, e.Title, fmt.Sprintf(format, args...)))
	}
	var compute func(user, c *Cell) float64
	compute = func(user, c *Cell) float64 {
		got := c.Apply(func(arg *Cell) float64 {
			if arg.op == OpText {
				fault(user.row.exhibit, "%s computes with text", user.Name())
			}
			if arg.row != nil {
				return arg.value
			}
			return compute(user, arg)
		})
		if !c.op.Formula() && c.more != nil {
			got = c.more.given
		}
		if !(math.Abs(got-c.value) <= 1e-7+1e-9*math.Abs(c.value)+noise(c)) {
			fault(user.row.exhibit, "%s is %v, but its formula gives %v", user.Name(), c.value, got)
		}
		return c.value
	}
	unexplained := map[*Column]bool{}
	b.each(func(c *Cell) {
		compute(c, c)
		e := c.row.exhibit
		if c.op > OpRef && c.row.Kind == PlainRow && !e.Grid && !e.Detail && !unexplained[c.column] &&
			c.column.Formula.text == "" && c.row.Formula.text == "" {
			unexplained[c.column] = true
			fault(e, "%s is computed but has no note", c.Name())
		}
	})
	for _, e := range b.Exhibits {
		e.eachNote(func(n Note) {
			if strings.Count(n.text, "{}") != len(n.refs) {
				fault(e, "the note %q has %d references", n.text, len(n.refs))
			}
		})
	}
	seen := make(map[Key]bool, len(b.figures))
	for _, f := range b.figures {
		if seen[f.Key] {
			fault(f.Cell.row.exhibit, "the figure %+v is tagged twice", f.Key)
		}
		seen[f.Key] = true
	}
	if n := len(faults); n > maxFaults {
		faults = append(faults[:maxFaults], fmt.Errorf("and %d more", n-maxFaults))
	}
	return errors.Join(faults...)
}

// noise is the rounding error to allow in whole cents, and in a difference of large amounts.
func noise(c *Cell) float64 {
	if c.apportioned {
		return 0.0101
	}
	var size float64
	if c.op == OpSub || c.op == OpAdd || c.op == OpSum {
		for _, arg := range c.args {
			size += math.Abs(arg.value)
		}
	}
	return size * 1e-13
}
