package form

import (
	"slices"
	"strings"
)

// Clash is a control, or a row of one, that two people changed in different ways, in words.
type Clash struct{ Label, Theirs, Mine string }

// Rebase gives the form the changes that were made in one for an older study. Where both changed the same thing, it
// takes the older form's value and reports the clash.
func (f *Form) Rebase(older *Form) (clashes []Clash) {
	for _, mine := range older.controls {
		if !mine.Changed() {
			continue
		}
		i := slices.IndexFunc(f.controls, func(c *Control) bool { return c.Key == mine.Key })
		switch {
		case i < 0:
			clashes = append(clashes, Clash{mine.Label, "no longer there, so yours cannot be kept", mine.describe(mine.values)})
		case mine.Kind == Table:
			clashes = append(clashes, f.controls[i].rebaseRows(mine)...)
		default:
			c := f.controls[i]
			if c.values = mine.values; c.Changed() && !slices.Equal(c.saved, mine.saved) {
				clashes = append(clashes, Clash{c.Label, c.describe(c.saved), c.describe(c.values)})
			}
		}
	}
	return clashes
}

// rebaseRows takes the changed rows of an older table. A row is known by its first column.
func (c *Control) rebaseRows(mine *Control) (clashes []Clash) {
	split := func(values []string) [][]string { return slices.Collect(slices.Chunk(values, len(c.Columns))) }
	named := func(rows [][]string, id string) (texts []string) {
		for _, row := range rows {
			if row[0] == id {
				texts = append(texts, row...)
			}
		}
		return texts
	}
	was, now, rows, seen := split(mine.saved), split(mine.values), split(c.saved), map[string]bool{}
	for _, row := range slices.Concat(now, was) {
		id := row[0]
		before, after, theirs := named(was, id), named(now, id), named(rows, id)
		if seen[id] || slices.Equal(before, after) || slices.Equal(theirs, after) {
			continue
		}
		if seen[id] = true; !slices.Equal(theirs, before) {
			clashes = append(clashes, Clash{c.Label, c.describe(theirs), c.describe(after)})
		}
		same := func(row []string) bool { return row[0] == id }
		at := slices.IndexFunc(rows, same)
		if rows = slices.DeleteFunc(rows, same); at < 0 {
			at = len(rows)
		}
		rows = slices.Insert(rows, at, split(after)...)
	}
	c.values = slices.Concat(rows...)
	return clashes
}

// describe puts values into words.
func (c *Control) describe(values []string) string {
	switch {
	case c.Kind == Switch && len(values) == 0:
		return "no"
	case c.Kind == Switch:
		return "yes"
	case c.Kind == Document:
		return "a text of its own"
	case len(values) == 0:
		return "blank"
	case c.Kind == Percent:
		return values[0] + "%"
	}
	for _, option := range c.Options {
		if option.Value == values[0] {
			return option.Label
		}
	}
	return strings.Join(slices.DeleteFunc(slices.Clone(values), func(text string) bool { return text == "" }), " · ")
}
