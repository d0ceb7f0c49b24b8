// Package pdf sets a document on Letter pages. The same document always gives the same bytes.
package pdf

import (
	"bytes"
	"io"

	"codeberg.org/go-pdf/fpdf"

	"github.com/ballast-risk/ballast/internal/chart"
	"github.com/ballast-risk/ballast/services/reporting/internal/render/document"
)

const family = "sans"

// Write writes the document.
func Write(w io.Writer, d *document.Document) error {
	l := layOut(d)
	l.frame(d)

	f := fpdf.New("P", "pt", "Letter", "")
	f.SetAutoPageBreak(false, 0)
	f.SetCatalogSort(true)
	f.SetCompression(!d.Brief) // fpdf allocates a megabyte for each page that it compresses.
	f.SetCreationDate(d.Date)
	f.SetModificationDate(d.Date)
	f.SetTitle(printable(d.Owner+": "+d.Title), true)
	f.SetCreator("Ballast", false)
	f.SetLang("en-US")
	p := &painter{f: f, western: d.Brief && l.western()}
	if p.western {
		fonts, err := westernFonts()
		if err != nil {
			return err
		}
		for weight, font := range fonts {
			f.AddFontFromBytes(family, weight, font.definition, font.compressed)
		}
	} else {
		// fpdf pads tables in the bytes that it is given.
		f.AddUTF8FontFromBytes(family, "", bytes.Clone(regular().file))
		f.AddUTF8FontFromBytes(family, "B", bytes.Clone(bold().file))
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
			f.Bookmark(printable(s.Heading()), level, topMargin+starts[0].y)
		}
	}
	return f.Output(w)
}

// painter draws shapes, changing the font and the fill only when they differ from the last.
type painter struct {
	f       *fpdf.Fpdf
	western bool
	font    style
	fill    color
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
			p.f.SetFont(family, weight, s.Size)
		}
		if p.western {
			text, _ = windows1252(text)
		}
		p.f.Text(x-s.Anchor*font.width(s.Text), y, text)
	}
}
