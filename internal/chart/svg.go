package chart

import (
	"fmt"
	"html"
	"strings"
	"unicode"
)

// SVG returns the chart as an svg element, to stand alone or in a page. It has neither scripts nor styles, so it
// shows under a strict content security policy, and all of the chart's words are escaped.
func SVG(c *Chart) string {
	d := Draw(c)
	var out strings.Builder
	fmt.Fprintf(&out, `<svg xmlns="http://www.w3.org/2000/svg" class="chart" viewBox="0 0 %d %.0f" role="img" aria-label="%s" `+
		`font-family="Helvetica, Arial, sans-serif">`, Width, d.Height, escape(c.Title))
	for _, s := range d.Shapes {
		p := s.Points[0]
		switch s.Form {
		case Box:
			fmt.Fprintf(&out, `<rect x="%.1f" y="%.1f" width="%.1f" height="%.1f" fill="#%06x">%s</rect>`,
				p.X, p.Y, s.Points[1].X-p.X, s.Points[1].Y-p.Y, s.Color, tooltip(s.Text))
		case Dot:
			fmt.Fprintf(&out, `<circle cx="%.1f" cy="%.1f" r="%g" fill="#%06x">%s</circle>`, p.X, p.Y, s.Size, s.Color, tooltip(s.Text))
		case Path:
			fmt.Fprintf(&out, `<polyline fill="none" stroke="#%06x" stroke-width="%g"`, s.Color, s.Size)
			if s.Dashed {
				out.WriteString(` stroke-dasharray="4 3"`)
			}
			out.WriteString(` points="`)
			for _, p := range s.Points {
				fmt.Fprintf(&out, "%.1f,%.1f ", p.X, p.Y)
			}
			out.WriteString(`"/>`)
		case Label:
			fmt.Fprintf(&out, `<text x="%.1f" y="%.1f" font-size="%g" fill="#%06x" text-anchor="%s"`,
				p.X, p.Y, s.Size, s.Color, [...]string{"start", "middle", "end"}[int(2*s.Anchor)])
			if s.Bold {
				out.WriteString(` font-weight="bold"`)
			}
			out.WriteString(">" + escape(s.Text) + "</text>")
		}
	}
	out.WriteString("</svg>")
	return out.String()
}

func tooltip(text string) string {
	if text == "" {
		return ""
	}
	return "<title>" + escape(text) + "</title>"
}

// escape also blanks control characters, which XML does not allow.
func escape(text string) string {
	return html.EscapeString(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text))
}
