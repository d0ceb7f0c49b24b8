// Package html sets a document as one self-contained page that runs no script and fetches nothing.
package html

import (
	"bufio"
	_ "embed" // for the style sheet
	"html"
	"io"
	"strconv"
	"strings"

	"github.com/ballast-risk/ballast/internal/chart"
	"github.com/ballast-risk/ballast/services/reporting/internal/exhibit"
	"github.com/ballast-risk/ballast/services/reporting/internal/render/document"
)

//go:embed report.css
var style string

// markup is HTML written here. All other text goes through escaping.
type markup string

// page is written directly rather than from a template, which would take several times as long over a large pool's
// cells. A bufio.Writer keeps its first error for Flush.
type page struct{ out *bufio.Writer }

func (p page) raw(m markup) { _, _ = p.out.WriteString(string(m)) }

// put writes text, escaped, between two pieces of markup.
func (p page) put(before markup, text string, after markup) {
	p.raw(before)
	p.raw(markup(html.EscapeString(text)))
	p.raw(after)
}

// optional is put, unless the text is empty.
func (p page) optional(before markup, text string, after markup) {
	if text != "" {
		p.put(before, text, after)
	}
}

// Write writes the document.
func Write(w io.Writer, d *document.Document) error {
	p := page{bufio.NewWriterSize(w, 32<<10)}
	p.raw(`<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
`)
	p.put("<title>", d.Owner+": "+d.Title+". "+d.Subtitle, "</title>\n<style>\n"+markup(style)+"</style></head>\n")
	if d.Draft {
		p.raw(`<body class="draft">`)
	} else {
		p.raw(`<body>`)
	}
	p.put(`<header><div><p class="owner">`, d.Owner, "</p>")
	p.put("<h1>", d.Title, "</h1>")
	p.put(`<p class="subtitle">`, d.Subtitle, "</p><dl>")
	for _, f := range d.Facts {
		p.put("<dt>", f.Name, "</dt>")
		p.put("<dd>", f.Meaning, "</dd>")
	}
	p.raw(`</dl><p class="status">`)
	if d.Draft {
		p.raw("<b>DRAFT</b> ")
	}
	p.put("", d.Status, "</p></div></header>\n")
	if !d.Brief {
		p.contents(d.Sections)
	}
	p.raw("<main>\n")
	if len(d.Highlights) > 0 {
		p.block(d.Highlights)
	}
	for _, s := range d.Sections {
		p.section(s)
	}
	p.put("</main>\n<footer>", d.Owner+" · "+d.Subtitle+" · Computed with Ballast", "</footer></body></html>\n")
	return p.out.Flush()
}

func (p page) contents(sections []*document.Section) {
	link := func(s *document.Section) {
		p.put(`<a href="#`, s.ID, `">`)
		p.put("", s.Heading(), "</a>")
	}
	p.raw(`<nav aria-label="Contents"><ul>`)
	for i, s := range sections {
		if !s.Top() {
			continue
		}
		if s.Level == document.Chapter {
			p.raw("<li>")
			link(s)
			p.raw("</li>\n")
			continue
		}
		p.put("<li><details><summary>", s.Title, "</summary><ul>")
		for _, under := range sections[i+1:] {
			if under.Top() {
				break
			}
			if !under.Detail {
				p.raw("<li>")
				link(under)
				p.raw("</li>")
			}
		}
		p.raw("</ul></details></li>\n")
	}
	p.raw("</ul></nav>\n")
}

func (p page) section(s *document.Section) {
	switch {
	case s.Detail:
		p.put(`<details class="working"><summary>`, s.Heading(), "</summary>")
		p.put(`<section id="`, s.ID, `">`)
	case s.Top():
		p.put(`<section id="`, s.ID, `"><h2>`)
		p.put("", s.Heading(), "</h2>\n")
	default:
		p.put(`<section id="`, s.ID, `"><h3>`)
		p.optional("<span>", s.Label, "</span> ")
		p.put("", s.Title, "")
		p.optional(" <small>", s.Context, "</small>")
		p.raw("</h3>\n")
	}
	for _, b := range s.Blocks {
		p.block(b)
		p.raw("\n")
	}
	p.raw("</section>")
	if s.Detail {
		p.raw("</details>")
	}
}

func (p page) block(block document.Block) {
	switch b := block.(type) {
	case document.Text:
		p.text("<p>", b, "</p>")
	case document.List:
		p.raw("<ul>")
		for _, item := range b {
			p.text("<li>", item, "</li>\n")
		}
		p.raw("</ul>")
	case document.Terms:
		for _, t := range b {
			p.put("<p><b>", t.Name, ".</b> ")
			p.put("", t.Meaning, "</p>\n")
		}
	case document.Highlights:
		p.raw(`<div class="highlights">`)
		for _, h := range b {
			p.text("<div><b>", document.Text{h.Value}, "</b> ")
			p.put("", h.Label, "</div>")
		}
		p.raw("</div>")
	case document.Chart:
		p.raw(markup(chart.SVG(&b.Chart)))
	case *document.Table:
		p.table(b)
	}
}

func (p page) text(before markup, text document.Text, after markup) {
	p.raw(before)
	for _, s := range text {
		p.optional(`<a href="#`, s.Link, `">`)
		if s.Strong {
			p.put("<b>", s.Text, "</b>")
		} else {
			p.put("", s.Text, "")
		}
		if s.Link != "" {
			p.raw("</a>")
		}
	}
	p.raw(after)
}

var rowTags = [...]markup{
	exhibit.PlainRow: "<tr>", exhibit.TotalRow: `<tr class="total">`, exhibit.HeadingRow: `<tr class="heading">`,
}

// shortLabel is the length of a row label that is never wrapped.
const shortLabel = 26

func (p page) table(t *document.Table) {
	p.raw(`<div class="table"><table>`)
	p.optional("<caption>", t.Caption, "</caption>")
	p.raw("<thead><tr>")
	for _, c := range t.Columns {
		switch {
		case c.Words:
			p.put(`<th class="w">`, c.Heading, "")
		case strings.Contains(c.Heading, " "):
			p.put("<th>", c.Heading, "")
		default:
			p.put(`<th class="n">`, c.Heading, "")
		}
		p.optional(" <small>", c.Number, "</small>")
		p.raw("</th>")
	}
	p.raw("</tr></thead><tbody>\n")
	for _, r := range t.Rows {
		p.raw(rowTags[r.Kind])
		label := r.Cells[0]
		switch {
		case r.Kind == exhibit.HeadingRow:
			p.put(`<th colspan="`, strconv.Itoa(len(t.Columns)), `">`)
		case len(label.Text) <= shortLabel:
			p.raw(`<th class="n">`)
		default:
			p.raw("<th>")
		}
		p.put("", label.Text, "")
		p.optional("<sup>", label.Mark, "</sup>")
		p.raw("</th>")
		for i, c := range r.Cells[1:] {
			p.cell(c, t.Columns[i+1].Words)
		}
		p.raw("</tr>\n")
	}
	p.raw(`</tbody></table></div><div class="notes">`)
	for _, n := range t.Notes {
		p.raw("<p")
		p.optional(` id="`, n.ID, `"`)
		p.raw(">")
		p.optional("<span>", n.Label, " </span>")
		p.text("", n.Text, "</p>\n")
	}
	p.raw("</div>")
}

func (p page) cell(c document.Cell, words bool) {
	p.raw("<td")
	p.optional(` id="`, c.ID, `"`)
	p.optional(` title="`, c.Tip, `"`)
	switch {
	case words:
		p.raw(` class="w"`)
	case c.Input:
		p.raw(` class="i"`)
	}
	p.raw(">")
	if c.Link == "" {
		p.put("", c.Text, "")
	} else {
		p.put(`<a href="#`, c.Link, `">`)
		p.put("", c.Text, "</a>")
	}
	p.optional("<sup>", c.Mark, "</sup>")
	p.raw("</td>")
}
