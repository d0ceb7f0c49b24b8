package pdf

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ballast-risk/ballast/services/reporting/internal/exhibit"
	"github.com/ballast-risk/ballast/services/reporting/internal/render/document"
)

// Widths of a table are in ems of its type size.
const (
	padding      = 0.65 // on each side of a cell
	leastWords   = 12.0 // a column of words wraps down to this width
	mostWords    = 34.0 // and wraps beyond this one
	longestWord  = 22.0 // a word wider than this may be broken
	headingLines = 3
)

// Type sizes of a table: it is set in the largest that fits, and split into parts rather than set below the least.
const (
	largestType = 8.5
	uprightType = 7.3 // below this, an exhibit turns its page on its side
	leastType   = 7.0
	splitType   = 8.0 // for a table in parts, if it makes no more of them
)

// table is a table with the least and the preferred width of each column.
type table struct {
	*document.Table
	least, wanted []float64
}

func measure(t *document.Table) table {
	m := table{Table: t, least: make([]float64, len(t.Columns)), wanted: make([]float64, len(t.Columns))}
	for _, r := range t.Rows {
		if r.Kind == exhibit.HeadingRow {
			continue
		}
		em := style{size: 1, bold: r.Kind == exhibit.TotalRow}
		for i, c := range r.Cells {
			width := em.width(printable(c.Text))
			if t.Columns[i].Words {
				width += em.width(c.Mark)
				for word := range strings.FieldsSeq(printable(c.Text)) {
					m.least[i] = max(m.least[i], min(em.width(word), longestWord))
				}
			}
			m.wanted[i] = max(m.wanted[i], min(width, mostWords))
		}
	}
	em := style{size: 1, bold: true}
	for i, c := range t.Columns {
		heading := printable(c.Heading)
		need := max(min(em.width(heading)/headingLines*1.2, leastWords), em.width(c.Number))
		for word := range strings.FieldsSeq(heading) {
			need = max(need, min(em.width(word), leastWords))
		}
		cells := m.wanted[i]
		if c.Words || cells > 1.5*leastWords {
			cells = min(cells, leastWords)
		}
		m.least[i] = max(m.least[i], need, cells) + 2*padding + 0.01
		m.wanted[i] = max(m.least[i], m.wanted[i]+2*padding+0.01, min(em.width(heading), 7)+2*padding+0.01)
	}
	return m
}

func sum(widths []float64) float64 {
	var total float64
	for _, w := range widths {
		total += w
	}
	return total
}

// upright reports whether the table is legible on an upright page.
func (t table) upright() bool { return sum(t.least)*uprightType <= portrait.textWidth() }

// strips sets the table, in as many parts as its columns need, and its notes.
func (t table) strips(width float64, page paper) []strip {
	size := max(min(largestType, width/sum(t.least)), leastType)
	parts := t.split(width / size)
	if roomy := t.split(width / splitType); len(parts) > 1 && len(roomy) == len(parts) {
		size, parts = splitType, roomy
	}
	var strips []strip
	for i, columns := range parts {
		title := t.Caption
		if len(parts) > 1 {
			title = strings.TrimSpace(fmt.Sprintf("%s Part %d of %d", title, i+1, len(parts)))
		}
		part := t.part(columns, title, size, width)
		if h := height(part) / page.textHeight(); h < 0.45 || len(parts) > 1 && h < 0.95 {
			together(part, false)
		}
		strips = append(strips, spaced(10, part)...)
	}
	strips[len(strips)-1].keep = len(t.Notes) > 0
	margin, table := 20.0, len(strips)
	for _, n := range t.Notes {
		margin = max(margin, small.width(n.Label)+7)
	}
	for i, n := range t.Notes {
		indent := 0.0
		if n.Label != "" {
			indent = margin
		}
		note := hanging(n.Label, n.Text, small, indent, width)
		if i == 0 {
			spaced(5, note)
		}
		strips = append(strips, note...)
	}
	if notes := strips[table:]; height(notes) < page.textHeight()/3 {
		together(notes, false)
	}
	return strips
}

// split shares the columns evenly among the fewest parts that fit. Each part starts with the row labels.
func (t table) split(room float64) [][]int {
	cut := func(most int) [][]int {
		var parts [][]int
		used := 0.0
		for i := 1; i < len(t.Columns); i++ {
			if len(parts) == 0 || used+t.least[i] > room+0.01 || len(parts[len(parts)-1]) > most {
				parts, used = append(parts, []int{0}), t.least[0]
			}
			parts[len(parts)-1], used = append(parts[len(parts)-1], i), used+t.least[i]
		}
		return parts
	}
	fewest := cut(len(t.Columns))
	if even := cut((len(t.Columns) - 2 + len(fewest)) / len(fewest)); len(even) == len(fewest) {
		return even
	}
	return fewest
}

// edges returns the left edge of each column, and then the table's right edge.
func (t table) edges(columns []int, size, room float64) []float64 {
	var least, wanted float64
	for _, i := range columns {
		least, wanted = least+t.least[i]*size, wanted+t.wanted[i]*size
	}
	share, extra := 1.0, 0.0
	if wanted > room {
		share = max(room-least, 0) / max(wanted-least, 0.01)
	} else {
		extra = min((room-wanted)/float64(len(columns)), 3.5*size)
	}
	edges := []float64{0}
	for k, i := range columns {
		edges = append(edges, edges[k]+(t.least[i]+share*(t.wanted[i]-t.least[i]))*size+extra)
	}
	return edges
}

// grid is one part of a table as it is set.
type grid struct {
	table
	columns []int
	edges   []float64
	size    float64
}

func (t table) part(columns []int, title string, size, room float64) []strip {
	g := grid{t, columns, t.edges(columns, size, room), size}
	header := g.header()
	strips := together(paragraph(document.Plain(title), caption, 0, room), true)
	if len(strips) > 0 {
		header.space = 2
	}
	strips = append(strips, header)
	repeat, first, shade := []strip{header}, len(strips), false
	var heading []strip
	for _, r := range t.Rows {
		if r.Kind == exhibit.HeadingRow {
			st := style{size: size, color: navy, bold: true}
			heading, shade = paragraph(document.Plain(r.Cells[0].Text), st, padding*size, g.right()), false
			continue
		}
		if !slices.ContainsFunc(columns[1:], func(i int) bool { return r.Cells[i].Text != "" }) && len(columns) < len(t.Columns) {
			continue // The row has nothing in this part.
		}
		if r.Kind == exhibit.TotalRow {
			strips[len(strips)-1].keep = true
		}
		strips = append(append(strips, spaced(5, together(heading, true))...), g.row(r, shade)...)
		heading, shade = nil, !shade && r.Kind == exhibit.PlainRow
	}
	for i := first; i < len(strips); i++ {
		strips[i].repeat = repeat
		if i < len(strips)-1 && (i < first+2 || i >= len(strips)-3) {
			strips[i].keep = true
		}
	}
	last := &strips[len(strips)-1]
	last.box(0, last.height, g.right(), 0.5, rule)
	return strips
}

func (g grid) right() float64 { return g.edges[len(g.edges)-1] }

func (g grid) room(k int) float64 { return g.edges[k+1] - g.edges[k] - 2*padding*g.size }

// put sets one line in the part's column k, and returns where it ends.
func (g grid) put(s *strip, k int, baseline float64, text string, st style) float64 {
	if g.Columns[g.columns[k]].Words {
		x := g.edges[k] + padding*g.size
		s.text(x, baseline, 0, text, st)
		return x + st.width(text)
	}
	s.text(g.edges[k+1]-padding*g.size, baseline, 1, text, st)
	return g.edges[k+1] - padding*g.size
}

func (g grid) header() strip {
	const mostLines = 8
	st := style{size: g.size, color: navy, bold: true}
	leading := g.size * 1.2
	headings, lines, numbered := make([][]string, len(g.columns)), 1, 0.0
	for k, i := range g.columns {
		if headings[k] = wrap(g.Columns[i].Heading, st, g.room(k)); len(headings[k]) > mostLines {
			headings[k] = append(headings[k][:mostLines-1], "…")
		}
		lines = max(lines, len(headings[k]))
		if g.Columns[i].Number != "" {
			numbered = 1
		}
	}
	s := strip{height: (float64(lines)+numbered)*leading + 7, keep: true}
	s.box(0, 0, g.right(), 1, navy)
	s.box(0, s.height-0.6, g.right(), 0.6, navy)
	for k, heading := range headings {
		for j, line := range heading {
			g.put(&s, k, 2+float64(lines-len(heading)+j+1)*leading, line, st)
		}
		g.put(&s, k, 2+float64(lines+1)*leading, g.Columns[g.columns[k]].Number, style{size: g.size, color: muted})
	}
	return s
}

// row sets a row as one strip for each line, so that even one taller than a page can be printed.
func (g grid) row(r document.Row, shade bool) []strip {
	st := style{size: g.size, color: ink, bold: r.Kind == exhibit.TotalRow}
	leading, margin := g.size*1.2, g.size*0.14
	cells, lines := make([][]string, len(g.columns)), 1
	for k, i := range g.columns {
		cells[k] = wrap(r.Cells[i].Text, st, g.room(k))
		lines = max(lines, len(cells[k]))
	}
	strips := make([]strip, lines)
	for j := range strips {
		s, top := &strips[j], 0.0
		if j == 0 {
			top = margin
		}
		s.height, s.keep = top+leading, j < lines-1 && lines < 12
		if j == lines-1 {
			s.height += margin
		}
		if shade {
			s.box(0, 0, g.right(), s.height, wash)
		}
		if st.bold && j == 0 {
			s.box(0, 0, g.right(), 0.5, muted)
		}
		for k, cell := range cells {
			if j >= len(cell) {
				continue
			}
			end := g.put(s, k, top+g.size*0.95, cell[j], st)
			if j == len(cell)-1 {
				s.text(end+0.5, top+g.size*0.75, 0, r.Cells[g.columns[k]].Mark, style{size: g.size * 0.8, color: alert})
			}
		}
	}
	return strips
}
