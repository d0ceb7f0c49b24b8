// Package pdf sets a document on Letter pages. The same document always gives the same bytes.
package pdf

import (
	"bytes"
	"io"
	"strings"

	"codeberg.org/go-pdf/fpdf"
	"golang.org/x/text/encoding/charmap"

	"github.com/ballast-risk/ballast/internal/chart"
	"github.com/ballast-risk/ballast/services/reporting/internal/render/document"
)

// Write writes the document.
func Write(w io.Writer, d *document.Document) error {
	l := layOut(d)
	l.frame(d)

	f := fpdf.New("P", "pt", "Letter", "")
	f.SetAutoPageBreak(false, 0)
	f.SetCatalogSort(true)
	f.SetCreationDate(d.Date)
	f.SetModificationDate(d.Date)
	f.SetTitle(printable(d.Owner+": "+d.Title), true)
	f.SetCreator("Ballast", false)
	f.SetLang("en-US")
	// Embedding a font costs several times as much as all the rest of a short document, and a pool has one of those
	// for each member. Helvetica is in every reader.
	p := &painter{f: f, family: "helvetica", standard: d.Brief && l.western()}
	if !p.standard {
		p.family = "sans"
		// fpdf pads tables in the bytes that it is given.
		f.AddUTF8FontFromBytes(p.family, "", bytes.Clone(regular().file))
		f.AddUTF8FontFromBytes(p.family, "B", bytes.Clone(bold().file))
	}

	numbers, links := l.numbers(), map[string]int{}
	for _, at := range l.starts {
		links[at.section.ID] = f.AddLink()
		f.SetLink(links[at.section.ID], topMargin+at.y, numbers[at.page])
	}
	starts := l.starts
	for _, page := range l.pages {
		f.AddPageFormat("P", fpdf.SizeType{Wd: page.width, Ht: page.height})
		for _, s := range page.strips {
			for _, shape := range s.shapes {
				p.draw(shape, sideMargin, topMargin+s.y)
			}
			for _, k := range s.links {
				if id, printed := links[k.section]; printed {
					f.Link(sideMargin+k.x, topMargin+s.y, k.width, s.height, id)
				}
			}
		}
		for ; !d.Brief && len(starts) > 0 && starts[0].page == page; starts = starts[1:] {
			s, level := starts[0].section, 1
			if s.Top() {
				level = 0
			}
			f.Bookmark(printable(strings.TrimPrefix(s.Label+". ", ". ")+s.Title), level, topMargin+starts[0].y)
		}
	}
	return f.Output(w)
}

// western reports whether all text is in Windows-1252, the characters of the standard fonts.
func (l *layout) western() bool {
	for _, p := range l.pages {
		for _, s := range p.strips {
			for _, shape := range s.shapes {
				if _, ok := windows1252(shape.Text); !ok {
					return false
				}
			}
		}
	}
	return true
}

func windows1252(text string) (string, bool) {
	out := make([]byte, 0, len(text))
	for _, r := range text {
		if r == '−' {
			r = '–'
		}
		b, ok := charmap.Windows1252.EncodeRune(r)
		if !ok {
			return "", false
		}
		out = append(out, b)
	}
	return string(out), true
}

// painter draws shapes, changing the font and the fill only when they differ from the last.
type painter struct {
	f        *fpdf.Fpdf
	family   string
	standard bool
	font     style
	fill     color
}

func rgb(c color) (r, g, b int) { return int(c >> 16), int(c >> 8 & 0xff), int(c & 0xff) }

func (p *painter) draw(s chart.Shape, left, top float64) {
	x, y := left+s.Points[0].X, top+s.Points[0].Y
	if s.Form != chart.Path && s.Color != p.fill {
		p.fill = s.Color
		p.f.SetFillColor(rgb(s.Color))
		p.f.SetTextColor(rgb(s.Color))
	}
	switch s.Form {
	case chart.Box:
		p.f.Rect(x, y, s.Points[1].X-s.Points[0].X, s.Points[1].Y-s.Points[0].Y, "F")
	case chart.Dot:
		p.f.Circle(x, y, s.Size, "F")
	case chart.Path:
		p.f.SetDrawColor(rgb(s.Color))
		p.f.SetLineWidth(s.Size)
		if s.Dashed {
			p.f.SetDashPattern([]float64{3, 2}, 0)
			defer p.f.SetDashPattern(nil, 0)
		}
		p.f.MoveTo(x, y)
		for _, point := range s.Points[1:] {
			p.f.LineTo(left+point.X, top+point.Y)
		}
		p.f.DrawPath("D")
	case chart.Label:
		font, text := style{size: s.Size, bold: s.Bold}, s.Text
		if font != p.font {
			weight := ""
			if s.Bold {
				weight = "B"
			}
			p.font = font
			p.f.SetFont(p.family, weight, s.Size)
		}
		if p.standard {
			text, _ = windows1252(text)
		}
		p.f.Text(x-s.Anchor*font.width(s.Text), y, text)
	}
}
