package exhibit

import "strings"

// Reference is what a note can point to: an exhibit, a column, a row, or a cell (which stands for its column,
// or for its row where that has a letter).
type Reference interface {
	target() (e *Exhibit, short, name string)
}

func (e *Exhibit) target() (*Exhibit, string, string) {
	if e == nil {
		return nil, "", ""
	}
	return e, "", strings.ToLower(e.Title)
}

func (c *Column) target() (*Exhibit, string, string) {
	switch {
	case c == nil:
		return nil, "", ""
	case c.index < 0:
		return nil, "", strings.ToLower(c.Heading)
	}
	return c.exhibit, c.Number(), strings.ToLower(c.Heading)
}

func (r *Row) target() (*Exhibit, string, string) {
	switch {
	case r == nil:
		return nil, "", ""
	case r.index < 0:
		return nil, "", strings.ToLower(r.Label)
	}
	return r.exhibit, r.letter, strings.ToLower(r.Label)
}

func (c *Cell) target() (*Exhibit, string, string) {
	switch {
	case c == nil:
		return nil, "", ""
	case c.row == nil:
		return nil, "", c.String()
	case c.row.exhibit.spilled && c.Label() != "": // Print has no such list to point to.
		return nil, "", strings.ToLower(c.Label()) + " of " + c.String()
	case c.row.exhibit.spilled:
		return nil, "", c.String()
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
	switch e, short, name := ref.target(); {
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
