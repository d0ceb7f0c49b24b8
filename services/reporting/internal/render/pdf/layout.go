package pdf

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/ballast-risk/ballast/services/reporting/internal/render/document"
)

// paper is the size of a page in points.
type paper struct{ width, height float64 }

// US Letter, upright and on its side.
var portrait, landscape = paper{612, 792}, paper{792, 612}

const sideMargin, topMargin, bottomMargin = 54, 62, 54

func (p paper) textWidth() float64  { return p.width - 2*sideMargin }
func (p paper) textHeight() float64 { return p.height - topMargin - bottomMargin }

// placed is a strip at its distance from the top margin.
type placed struct {
	strip
	y float64
}

type page struct {
	paper
	strips  []placed
	used    float64
	running string
}

// start is where a section begins.
type start struct {
	section *document.Section
	page    *page
	y       float64
}

// layout breaks a document into pages.
type layout struct {
	pages  []*page
	starts []start
	// chapter is the title of the chapter being placed, and running what a new page is headed.
	chapter, running string
}

func (l *layout) page() *page { return l.pages[len(l.pages)-1] }

func (l *layout) turn(p paper) { l.pages = append(l.pages, &page{paper: p, running: l.running}) }

func (p *page) left() float64 { return p.textHeight() - p.used }

func (p *page) put(s strip) {
	if len(p.strips) > 0 {
		p.used += s.space
	}
	p.strips = append(p.strips, placed{s, p.used})
	p.used += s.height
}

// flow places strips, and returns the page and height of the first. continued heads each further page.
func (l *layout) flow(strips, continued []strip) (first *page, y float64) {
	for i, s := range strips {
		need := s.space + s.height
		if i == 0 || !strips[i-1].keep {
			end := i
			for end < len(strips)-1 && strips[end].keep {
				end++
			}
			if whole := height(strips[i : end+1]); whole <= l.page().textHeight() {
				need = whole
			}
		}
		if need > l.page().left() && len(l.page().strips) > 0 {
			l.turn(l.page().paper)
			if i > 0 {
				for _, r := range slices.Concat(continued, s.repeat) {
					l.page().put(r)
				}
			}
		}
		l.page().put(s)
		if i == 0 {
			first, y = l.page(), l.page().used-s.height
		}
	}
	return first, y
}

func layOut(d *document.Document) *layout {
	l := &layout{}
	sections := slices.DeleteFunc(slices.Clone(d.Sections), func(s *document.Section) bool { return s.Detail })
	if d.Brief {
		l.turn(portrait)
		l.flow(titleBlock(d, 18), nil)
	}
	var pending []*document.Section // headings that wait to stay with what follows them
	for _, s := range sections {
		if pending = append(pending, s); len(s.Blocks) > 0 && s.Level != document.Part {
			l.section(pending, d.Brief)
			pending = nil
		}
	}
	if !d.Brief {
		l.addFront(d)
	}
	return l
}

// section places the last of some sections, after the headings and introductions of those before it.
func (l *layout) section(sections []*document.Section, brief bool) {
	s, sheet := sections[len(sections)-1], portrait
	tables := map[*document.Table]table{}
	for _, section := range sections {
		for _, b := range section.Blocks {
			if t, ok := b.(*document.Table); ok {
				if tables[t] = measure(t); s.Level == document.Exhibit && !tables[t].upright() {
					sheet = landscape
				}
			}
		}
	}
	width := sheet.textWidth()
	var strips, continued []strip
	core := 0 // the strips up to the end of the last table
	for _, section := range sections {
		switch {
		case section.Top():
			l.chapter, l.running = section.Title, section.Title
		case section.Level == document.Subsection:
			l.running = l.chapter + ": " + section.Title
		}
		strips = append(strips, together(heading(section, width), true)...)
		for i, b := range section.Blocks {
			if t, ok := b.(*document.Table); ok {
				strips = append(strips, tables[t].strips(width, sheet)...)
				core = len(strips)
				continue
			}
			set := block(b, width)
			if _, text := b.(document.Text); text && len(set) < 6 && (section != s || i == 0 && len(s.Blocks) > 1) {
				together(set, true)
			}
			strips = append(strips, set...)
		}
	}
	fresh := len(l.pages) == 0 || l.page().paper != sheet || sections[0].Level == document.Part && !brief
	if s.Level == document.Exhibit {
		title := caption.clip(s.Heading(), width-70) + " (continued)"
		continued = paragraph(document.Plain(title), caption, 0, width)
		continued[0].height += 6
		// An exhibit is broken across pages only if it is longer than one.
		need := height(strips)
		if need > sheet.textHeight() {
			need = height(strips[:core])
		}
		if need > sheet.textHeight() {
			need = sheet.textHeight() / 2
		}
		fresh = fresh || need > l.page().left()
	} else if sections[0].Top() {
		fresh = fresh || l.page().left() < sheet.textHeight()/4
	}
	if fresh {
		l.turn(sheet)
	}
	first, y := l.flow(strips, continued)
	for _, section := range sections {
		l.starts = append(l.starts, start{section, first, y})
	}
}

func heading(s *document.Section, width float64) []strip {
	title := s.Heading()
	if !s.Top() {
		strips := spaced(18, paragraph(document.Plain(title), style{size: 12, color: navy, bold: true}, 0, width))
		return append(strips, paragraph(document.Plain(s.Context), style{size: 9, color: muted}, 0, width)...)
	}
	line := strip{height: 3, space: 1}
	line.box(0, 0, width, 0.8, navy)
	return append(spaced(24, paragraph(document.Plain(title), style{size: 16, color: navy, bold: true}, 0, width)), line)
}

func titleBlock(d *document.Document, size float64) []strip {
	width := portrait.textWidth()
	line := strip{height: 4, space: size / 2}
	line.box(0, 0, width, 2.5, navy)
	strips := slices.Concat(
		paragraph(document.Plain(d.Owner), style{size: size * 0.62, color: navy, bold: true}, 0, width),
		spaced(size/5, paragraph(document.Plain(d.Title), style{size: size, color: ink, bold: true}, 0, width)),
		paragraph(document.Plain(d.Subtitle), style{size: max(size/2, 11), color: muted}, 0, width),
		[]strip{line})
	for _, f := range d.Facts {
		strips = append(strips, spaced(size/5, hanging(f.Name, document.Plain(f.Meaning), body, 100, width))...)
	}
	status, st := document.Plain(d.Status), body
	if d.Draft {
		status, st.color = append(document.Text{{Text: "DRAFT  ", Strong: true}}, status...), alert
	}
	strips = append(strips, spaced(size/2, paragraph(status, st, 0, width))...)
	if len(d.Highlights) > 0 {
		strips = append(strips, highlights(d.Highlights, width))
	}
	return strips
}

// addFront puts the cover and the contents before the pages. Contents longer than a page would hold back the
// conclusions, so their exhibits move to a list at the end.
func (l *layout) addFront(d *document.Document) {
	listed := l.starts
	var exhibits []start
	if height(l.list("Contents", listed, 0)) > portrait.textHeight() {
		exhibits = slices.DeleteFunc(slices.Clone(listed), func(at start) bool {
			return at.section.Level != document.Part && at.section.Level != document.Exhibit
		})
		l.running = "List of exhibits"
		l.turn(portrait)
		l.starts = append(l.starts, start{section: &document.Section{ID: "list-of-exhibits", Title: l.running}, page: l.page()})
		listed = slices.DeleteFunc(slices.Clone(l.starts), func(at start) bool { return at.section.Level == document.Exhibit })
	}
	var front *layout
	// The first pass only finds how many pages the front takes.
	for pass, before := 0, 0; pass < 2; pass, before = pass+1, len(front.pages) {
		front = &layout{running: "Contents"}
		front.turn(portrait)
		front.page().used = 130
		front.flow(titleBlock(d, 30), nil)
		front.turn(portrait)
		front.flow(l.list("Contents", listed, before), nil)
	}
	if exhibits != nil {
		l.flow(l.list(l.running, exhibits, len(front.pages)), nil)
	}
	l.pages = append(front.pages, l.pages...)
}

// list sets sections with their page numbers, given how many pages will come before the layout's own.
func (l *layout) list(title string, starts []start, before int) []strip {
	width, numbers := portrait.textWidth(), l.numbers()
	strips := heading(&document.Section{Title: title}, width)
	for i, at := range starts {
		s, st, indent := at.section, style{size: 9.5, color: ink}, 16.0
		entry := strip{height: 13}
		if s.Top() {
			st.bold, indent, entry.space = true, 0, 5
			entry.keep = i+1 < len(starts) && !starts[i+1].section.Top()
		}
		name := st.clip(s.Heading(), width-indent-40)
		entry.text(indent, 10, 0, name, st)
		entry.box(indent+st.width(name)+5, 10, width-indent-st.width(name)-28, 0.4, rule)
		entry.text(width, 10, 1, strconv.Itoa(before+numbers[at.page]), st)
		entry.links = []link{{0, width, s.ID}}
		strips = append(strips, entry)
	}
	return strips
}

func (l *layout) numbers() map[*page]int {
	numbers := make(map[*page]int, len(l.pages))
	for i, p := range l.pages {
		numbers[p] = i + 1
	}
	return numbers
}

// frame adds the running header and footer to every page but a cover.
func (l *layout) frame(d *document.Document) {
	for i, p := range l.pages {
		if i == 0 && !d.Brief {
			continue
		}
		var s strip
		width, foot := p.textWidth(), p.textHeight()+26
		if i > 0 {
			s.text(0, -24, 0, small.clip(d.Owner, width*0.46), small)
			running := p.running
			if d.Brief {
				running = d.Title
			}
			s.text(width, -24, 1, small.clip(running, width*0.52), small)
			s.box(0, -19, width, 0.5, rule)
		}
		s.text(0, foot, 0, small.clip(d.Subtitle, width/2-30), small)
		if d.Draft {
			s.text(width/2, foot, 0.5, "DRAFT", style{size: 10, color: alert, bold: true})
		}
		s.text(width, foot, 1, fmt.Sprintf("Page %d of %d", i+1, len(l.pages)), small)
		p.strips = append(p.strips, placed{strip: s})
	}
}
