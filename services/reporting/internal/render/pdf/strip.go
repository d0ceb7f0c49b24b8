package pdf

import (
	"strings"

	"github.com/ballast-risk/ballast/internal/chart"
	"github.com/ballast-risk/ballast/services/reporting/internal/render/document"
)

type color = chart.Color

const (
	ink   color = 0x1c2733
	muted color = 0x55626f
	navy  color = 0x1f4e79
	rule  color = 0xd5dbe1
	wash  color = 0xf2f5f8
	alert color = 0xa63d2f
)

var (
	body    = style{size: 10, color: ink}
	small   = style{size: 8, color: muted}
	caption = style{size: 9.5, color: ink, bold: true}
)

// strip is a slice of a page that is never broken: a line of text, a line of a table row, or a chart.
// Its shapes are placed from its own top left corner, in points.
type strip struct {
	height float64
	shapes []chart.Shape
	links  []link
	// space is the gap above it, except at the top of a page.
	space float64
	// keep holds it on one page with the next strip.
	keep bool
	// repeat goes above it when it starts a page.
	repeat []strip
}

// link is a stretch of a strip that leads to a section.
type link struct {
	x, width float64
	section  string
}

func (s *strip) text(x, baseline, anchor float64, text string, st style) {
	if text != "" {
		s.shapes = append(s.shapes, chart.Shape{
			Form: chart.Label, Points: []chart.Point{{X: x, Y: baseline}}, Text: text, Anchor: anchor,
			Size: st.size, Color: st.color, Bold: st.bold,
		})
	}
}

func (s *strip) box(x, y, width, height float64, c color) {
	corners := []chart.Point{{X: x, Y: y}, {X: x + width, Y: y + height}}
	s.shapes = append(s.shapes, chart.Shape{Form: chart.Box, Points: corners, Color: c})
}

func height(strips []strip) float64 {
	var total float64
	for _, s := range strips {
		total += s.space + s.height
	}
	return total
}

// together keeps strips on one page, and with the next strip too if withNext is set.
func together(strips []strip, withNext bool) []strip {
	for i := range strips {
		strips[i].keep = withNext || i < len(strips)-1
	}
	return strips
}

// spaced sets the gap above the first strip.
func spaced(space float64, strips []strip) []strip {
	if len(strips) > 0 {
		strips[0].space = space
	}
	return strips
}

// breakLines breaks text into lines of spans no wider than room. A word is broken only if it is wider than a line.
func breakLines(text document.Text, st style, room float64) []document.Text {
	type piece struct {
		span int
		text string
	}
	var (
		lines           []document.Text
		line            document.Text
		word            []piece
		used, wordWidth float64
		last            = -1
	)
	styled := func(span int) style { return style{size: st.size, bold: st.bold || text[span].Strong} }
	put := func(span int, words string) {
		if span != last {
			line, last = append(line, text[span]), span
			line[len(line)-1].Text = ""
		}
		line[len(line)-1].Text += words
		used += styled(span).width(words)
	}
	endLine := func() {
		line[len(line)-1].Text = strings.TrimRight(line[len(line)-1].Text, " ")
		lines, line, used, last = append(lines, line), nil, 0, -1
	}
	endWord := func() {
		if len(line) > 0 && used+wordWidth > room {
			endLine()
		}
		for _, p := range word {
			for wordWidth > room {
				n := styled(p.span).fit(p.text, room-used)
				if strings.TrimSpace(p.text[n:]) == "" {
					break
				}
				put(p.span, p.text[:n])
				p.text = p.text[n:]
				endLine()
			}
			put(p.span, p.text)
		}
		word, wordWidth = word[:0], 0
	}
	for i, span := range text {
		for part := range strings.SplitAfterSeq(printable(span.Text), " ") {
			bare, ends := strings.CutSuffix(part, " ")
			if part != "" {
				word, wordWidth = append(word, piece{i, part}), wordWidth+styled(i).width(bare)
			}
			if ends {
				endWord()
			}
		}
	}
	if len(word) > 0 {
		endWord()
	}
	if len(line) > 0 {
		endLine()
	}
	return lines
}

// wrap breaks plain text into lines.
func wrap(text string, st style, room float64) []string {
	if text = printable(text); st.width(text) <= room+0.01 {
		return []string{text}
	}
	var lines []string
	for _, line := range breakLines(document.Plain(text), st, room) {
		lines = append(lines, line.String())
	}
	return lines
}

// paragraph sets text between two margins, with no single line left alone at the top or the bottom of a page.
func paragraph(text document.Text, st style, left, right float64) []strip {
	lines := breakLines(text, st, right-left)
	strips := make([]strip, len(lines))
	for i, line := range lines {
		s, x := &strips[i], left
		s.height, s.keep = st.leading(), i < len(lines)-1 && (i == 0 || i == len(lines)-2)
		for _, span := range line {
			run := st
			run.bold = st.bold || span.Strong
			s.text(x, st.size, 0, span.Text, run)
			width := run.width(span.Text)
			if span.Section != "" {
				s.links = append(s.links, link{x, width, span.Section})
			}
			x += width
		}
	}
	return strips
}

// hanging sets a paragraph with a label in its margin.
func hanging(label string, text document.Text, st style, indent, right float64) []strip {
	strips := paragraph(text, st, indent, right)
	if len(strips) > 0 {
		strips[0].text(0, st.size, 0, label, st)
	}
	return strips
}

// block sets anything but a table.
func block(b document.Block, width float64) []strip {
	var strips []strip
	switch b := b.(type) {
	case document.Text:
		strips = spaced(6, paragraph(b, body, 0, width))
	case document.List:
		for _, item := range b {
			strips = append(strips, spaced(4, hanging("•", item, body, 12, width))...)
		}
	case document.Terms:
		for _, t := range b {
			text := document.Text{{Text: t.Name + ". ", Strong: true}, {Text: t.Meaning}}
			strips = append(strips, spaced(6, paragraph(text, body, 0, width))...)
		}
	case document.Highlights:
		strips = []strip{highlights(b, width)}
	case document.Chart:
		strips = []strip{picture(&b.Chart)}
	}
	return strips
}

func highlights(list document.Highlights, width float64) strip {
	const gap, padding = 8, 8
	each := min((width+gap)/float64(len(list)), 180) - gap
	lines := 1
	for _, h := range list {
		lines = max(lines, len(wrap(h.Label, small, each-2*padding)))
	}
	s := strip{space: 10, height: 38 + float64(lines)*small.leading()}
	for i, h := range list {
		x, value := float64(i)*(each+gap), printable(h.Value.Text)
		s.box(x, 0, each, s.height-4, wash)
		s.box(x, 0, each, 2, navy)
		large := style{size: 15, color: navy, bold: true}
		large.size *= min(1, (each-2*padding)/large.width(value))
		s.text(x+padding, 22, 0, value, large)
		for j, line := range wrap(h.Label, small, each-2*padding) {
			s.text(x+padding, 35+float64(j)*small.leading(), 0, line, small)
		}
	}
	return s
}

// picture scales a chart to the width of an upright page, or less if it would not fit a page on its side.
func picture(c *chart.Chart) strip {
	d := chart.Draw(c)
	scale := min(portrait.textWidth()/chart.Width, (landscape.textHeight()-40)/d.Height)
	for i := range d.Shapes {
		s := &d.Shapes[i]
		s.Size, s.Text = s.Size*scale, printable(s.Text)
		for j, p := range s.Points {
			s.Points[j] = chart.Point{X: p.X * scale, Y: p.Y * scale}
		}
	}
	return strip{space: 14, height: d.Height * scale, shapes: d.Shapes}
}
