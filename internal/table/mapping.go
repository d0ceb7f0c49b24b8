package table

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
)

// Ignore is the field of a column that a saved mapping leaves unread.
const Ignore = "ignore"

// What a file's column is, where it is not one of the schema's.
const (
	unread = -1 - iota
	ignored
	across
	passedOver // Recognised, but another heading names the same column better.
)

// mapping is one row of a view, taken as the headings of a schema.
type mapping struct {
	view     *view
	row      int // In the view's head.
	headings []string
	words    [][]string
	fields   []int // For each heading, a column of the schema or one of the constants above.
	saved    []bool
	clashes  []string
	missing  []string
	mapped   int
}

func (m *mapping) line() int { return m.view.head[m.row].line }

func (m *mapping) fits() bool { return len(m.missing) == 0 }

func (m *mapping) better(than *mapping) bool {
	rank := func(m *mapping) []int { return []int{-min(len(m.missing), 1), m.mapped, -len(m.clashes)} }
	return than == nil || slices.Compare(rank(m), rank(than)) > 0
}

func (r *headRow) wordsOfCells() [][]string {
	if r.words == nil {
		r.words = make([][]string, len(r.cells))
		for i, cell := range r.cells {
			if strings.ContainsFunc(cell, func(r rune) bool { return r > '9' || r == '#' }) {
				r.words[i] = Words(cell)
			}
		}
	}
	return r.words
}

// mappings returns the likeliest headings of each view, best first.
func (d *Document) mappings(schema *Schema) []*mapping {
	if found, ok := d.fits[schema]; ok {
		return found
	}
	saved := map[string]string{}
	for _, c := range slices.Concat(d.file.Saved, d.file.Source.GetColumns()) {
		if c.GetField() == Ignore || schema.index(c.GetField()) >= 0 {
			saved[Fold(c.GetHeading())] = c.GetField()
		}
	}
	var found []*mapping
	for _, v := range d.views {
		var best *mapping
		// A row or two below headings that fit may be the real ones; anything later is data.
		for i := 0; i < len(v.head) && (best == nil || !best.fits() || i <= best.row+2); i++ {
			row := &v.head[i]
			if best != nil && best.fits() && schema.Across == nil && slices.ContainsFunc(row.cells, startsWithDigit) {
				break
			}
			candidates := []*mapping{{view: v, row: i, headings: row.cells, words: row.wordsOfCells()}}
			if stacked := v.stacked(i, schema, saved); stacked != nil {
				candidates = append(candidates, stacked)
			}
			for _, m := range candidates {
				if m.assign(schema, saved); m.better(best) {
					best = m
				}
			}
		}
		if best != nil {
			found = append(found, best)
		}
	}
	slices.SortStableFunc(found, func(a, b *mapping) int {
		if a.better(b) {
			return -1
		} else if b.better(a) {
			return 1
		}
		return 0
	})
	d.fits[schema] = found
	return found
}

func startsWithDigit(cell string) bool { return cell != "" && cell[0]-'0' <= 9 }

// stacked joins a row to the one above it, for headings on two rows: "Paid" over "Medical", or "Loss" over "Date".
// A heading above spans the empty cells to its right.
func (v *view) stacked(i int, schema *Schema, saved map[string]string) *mapping {
	if i == 0 || v.head[i-1].line != v.head[i].line-1 || schema.Across != nil {
		return nil
	}
	upper, lower := &v.head[i-1], &v.head[i]
	if slices.ContainsFunc(lower.cells, startsWithDigit) {
		return nil
	}
	if rest := upper.cells[min(len(upper.cells), 1):]; strings.Join(rest, "") == "" { // That is a title.
		return nil
	}
	m := &mapping{view: v, row: i}
	group := ""
	for k := range max(len(upper.cells), len(lower.cells)) {
		var heading string
		if k < len(lower.cells) {
			heading = lower.cells[k]
		}
		own := k < len(upper.cells) && upper.cells[k] != ""
		if own {
			group = upper.cells[k]
		}
		joined := strings.TrimSpace(group + " " + heading)
		words := Words(joined)
		_, known := schema.lookup(words)
		_, knownAlone := schema.lookup(Words(heading))
		// "Paid" under an unknown group is not the total paid, but "Member" beside a group is the member.
		if (own || heading != "") && (known || saved[Fold(joined)] != "" || !knownAlone || slices.Index(lower.cells, heading) != lastIndex(lower.cells, heading)) {
			heading = joined
		}
		m.headings, m.words = append(m.headings, heading), append(m.words, Words(heading))
	}
	return m
}

func lastIndex[T comparable](list []T, wanted T) int {
	for i, item := range slices.Backward(list) {
		if item == wanted {
			return i
		}
	}
	return -1
}

func (s *Schema) index(field string) int {
	return slices.IndexFunc(s.Columns, func(c Column) bool { return c.Name == field })
}

// assign gives each heading its column: by a saved mapping, else by the best synonym, else as a part of a sum.
func (m *mapping) assign(schema *Schema, saved map[string]string) {
	const savedRank = -1
	m.fields, m.saved = make([]int, len(m.headings)), make([]bool, len(m.headings))
	ranks, best := make([]int, len(m.headings)), map[int]int{}
	for i, heading := range m.headings {
		m.fields[i] = unread
		if len(saved) > 0 && saved[Fold(heading)] != "" {
			m.fields[i], m.saved[i], ranks[i] = ignored, true, savedRank
			if c := schema.index(saved[Fold(heading)]); c >= 0 {
				m.fields[i] = c
			}
		} else if schema.Across != nil && schema.Across(wholeNumber(heading)) {
			m.fields[i] = across
		} else if s, ok := schema.lookup(m.words[i]); ok {
			m.fields[i], ranks[i] = s.column, s.rank
		}
		if rank, seen := best[m.fields[i]]; !seen || ranks[i] < rank {
			best[m.fields[i]] = ranks[i]
		}
	}
	for i, c := range m.fields {
		if c < 0 {
			continue
		}
		if ranks[i] > best[c] {
			m.fields[i] = passedOver
		} else if first := slices.Index(m.fields, c); first < i && (ranks[i] != savedRank || schema.Columns[c].Type != Amount || m.headings[first] == m.headings[i]) {
			m.clashes = append(m.clashes, fmt.Sprintf("columns %d (%q) and %d (%q) could both be %s: rename one, or map it to %s under `columns`",
				first+1, m.headings[first], i+1, m.headings[i], schema.Columns[c].Name, Ignore))
		}
	}
	for c, column := range schema.Columns {
		if _, taken := best[c]; !taken && column.Parts != nil {
			for i := range m.fields {
				if m.fields[i] == unread && column.Parts(m.words[i]) {
					m.fields[i] = c
				}
			}
		}
	}
	if first := slices.Index(m.fields, across); first > 0 && !m.has(0) && !strings.ContainsAny(m.headings[first-1], "0123456789") &&
		strings.Join(m.headings[:first-1], "") == "" && !m.view.hasDataAbove(m.row) {
		m.fields[first-1] = 0
	}
	m.count(schema)
}

// strays returns the unread columns of a wide table that hold numbers and may be one of those across: they stand
// among them, or have no heading to say what else they are.
func (m *mapping) strays() []int {
	var found []int
	first, last := slices.Index(m.fields, across), lastIndex(m.fields, across)
	for i, field := range m.fields {
		heading := []byte(m.headings[i])
		nameless := (len(heading) == 0 || saysUnknown(heading) || oneOf(heading, "inf")) && i >= first-1 && i <= last+1
		suspect := nameless || (i > first && i < last) || bytes.ContainsAny(heading, "0123456789")
		if field != unread || first < 0 || !suspect {
			continue
		}
		if slices.ContainsFunc(m.view.head[m.row+1:], func(row headRow) bool {
			if i >= len(row.cells) {
				return false
			}
			_, numeric := parseNumeral([]byte(row.cells[i]))
			return numeric
		}) {
			found = append(found, i)
		}
	}
	return found
}

// hasDataAbove reports whether a row follows one with several numbers, or one that is as full as it is.
func (v *view) hasDataAbove(i int) bool {
	filled := func(row headRow) (cells, numbers int) {
		for _, cell := range row.cells {
			if _, numeric := parseNumeral([]byte(cell)); numeric {
				numbers++
			}
			cells += min(len(cell), 1)
		}
		return cells, numbers
	}
	own, _ := filled(v.head[i])
	return slices.ContainsFunc(v.head[:i], func(row headRow) bool {
		cells, numbers := filled(row)
		return numbers > 1 || cells >= max(own, 3)
	})
}

func (m *mapping) has(field int) bool { return slices.Contains(m.fields, field) }

func (m *mapping) count(schema *Schema) {
	for c, column := range schema.Columns {
		if m.has(c) {
			m.mapped++
		} else if column.Required {
			m.missing = append(m.missing, column.Name)
		}
	}
	if len(schema.AnyOf) > 0 && !slices.ContainsFunc(schema.AnyOf, m.has) {
		var names []string
		for _, c := range schema.AnyOf[:min(len(schema.AnyOf), 3)] {
			names = append(names, schema.Columns[c].Name)
		}
		m.missing = append(m.missing, strings.Join(names, " or "))
	}
	if schema.Across != nil {
		if !m.has(across) {
			m.missing = append(m.missing, "its values")
		}
		for _, c := range m.fields {
			if c == across && m.fits() {
				m.mapped++
			}
		}
	}
}
