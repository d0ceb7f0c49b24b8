package exhibit

import "strings"

// Reference is what a note can point to: an exhibit, a column, a row, or a cell (which stands for its column,
// or for its row where that has a letter).
type Reference interface {
	target() target
}

// target is where a reference points: an exhibit and the number or letter within it, or else only a name.
type target struct {
	exhibit     *Exhibit
	short, name string
}

func (e *Exhibit) target() target {
	if e == nil {
		return target{}
	}
	return target{e, "", strings.ToLower(e.Title)}
}

func (c *Column) target() target {
	switch {
	case c == nil:
		return target{}
	case c.index < 0:
		return target{name: strings.ToLower(c.Heading)}
	}
	return target{c.exhibit, c.Number(), strings.ToLower(c.Heading)}
}

func (r *Row) target() target {
	switch {
	case r == nil:
		return target{}
	case r.index < 0:
		return target{name: strings.ToLower(r.Label)}
	}
	return target{r.exhibit, r.letter, strings.ToLower(r.Label)}
}

func (c *Cell) target() target {
	switch {
	case c == nil:
		return target{}
	case c.row == nil:
		return target{name: c.String()}
	case c.row.exhibit.spilled && c.Label() != "": // Print has no such list to point to.
		return target{name: strings.ToLower(c.Label()) + " of " + c.String()}
	case c.row.exhibit.spilled:
		return target{name: c.String()}
	case c.row.letter != "":
		return c.row.target()
	}
	return c.column.target()
}

// Note is a sentence whose {} stand for references.
type Note struct {
	text string
	refs []Reference
}

// Phrase is a piece of a note; Link is the other exhibit that it names, if any.
type Phrase struct {
	Text string
	Link *Exhibit
}

// Phrases returns the note as it reads in an exhibit of the finished book.
func (n Note) Phrases(in *Exhibit) []Phrase {
	var phrases []Phrase
	rest := n.text
	for _, ref := range n.refs {
		before, after, found := strings.Cut(rest, "{}")
		if !found {
			break
		}
		phrases, rest = append(phrases, Phrase{Text: before}, cite(ref, in)), after
	}
	if rest != "" {
		phrases = append(phrases, Phrase{Text: rest})
	}
	return phrases
}

func cite(ref Reference, in *Exhibit) Phrase {
	if ref == nil {
		return Phrase{Text: "none"}
	}
	t := ref.target()
	switch e, short, name := t.exhibit, t.short, t.name; {
	case e == nil && name == "":
		return Phrase{Text: "none"}
	case e == nil || e.number == "" || e == in && short == "":
		return Phrase{Text: name}
	case e == in:
		return Phrase{Text: short}
	default:
		return Phrase{Text: strings.TrimSpace(e.Name() + " " + short), Link: e}
	}
}

// In returns the note as plain text.
func (n Note) In(e *Exhibit) string {
	var text strings.Builder
	for _, p := range n.Phrases(e) {
		text.WriteString(p.Text)
	}
	return text.String()
}
