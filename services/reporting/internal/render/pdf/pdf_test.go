package pdf

import (
	"bytes"
	"compress/zlib"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ballast-risk/ballast/internal/chart"
	"github.com/ballast-risk/ballast/services/reporting/internal/render/document"
)

// triangle returns an exhibit with a distinct amount in each of its cells.
func triangle(size int, label string) *document.Document {
	t := &document.Table{Columns: []document.Column{{Heading: "Period", Words: true}}}
	for i := range size {
		t.Columns = append(t.Columns, document.Column{Heading: fmt.Sprintf("%d months", 12*i+12)})
		row := document.Row{Cells: make([]document.Cell, size+1)}
		row.Cells[0].Text = label
		for j := range size - i {
			row.Cells[j+1].Text = fmt.Sprintf("$12,%03d,%03d", i, j)
		}
		t.Rows = append(t.Rows, row)
	}
	return &document.Document{Owner: label, Title: "Study", Draft: true, Sections: []*document.Section{
		{ID: "e", Label: "Exhibit 1", Title: "Paid", Level: document.Exhibit, Blocks: []document.Block{document.Plain(label), t}},
	}}
}

func words(p *page) []string {
	var texts []string
	for _, s := range p.strips {
		for _, shape := range s.shapes {
			if shape.Form == chart.Label {
				texts = append(texts, shape.Text)
			}
		}
	}
	return texts
}

func TestNoTableIsClipped(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := rapid.IntRange(1, 45).Draw(t, "size")
		label := rapid.SampledFrom([]string{"2004/05", "東京 🌊", strings.Repeat("x", 90), strings.Repeat("Cañada East ", 9)}).Draw(t, "label")
		amounts := map[string]int{}
		for _, p := range layOut(triangle(size, label)).pages {
			if p.left() < 0 {
				t.Fatalf("a page overflows by %v", -p.left())
			}
			for _, s := range p.strips {
				end := 0.0
				for _, shape := range s.shapes {
					width := style{size: shape.Size, bold: shape.Bold}.width(shape.Text)
					left := shape.Points[0].X - shape.Anchor*width
					if left < 0 || left+width > p.textWidth()+0.1 {
						t.Fatalf("%q is outside the margins", shape.Text)
					}
					if strings.HasPrefix(shape.Text, "$") {
						if amounts[shape.Text]++; left < end || shape.Size < leastType || !slices.Contains(words(p), "Period") {
							t.Fatalf("%q overlaps, is too small, or has no headings on its page", shape.Text)
						}
					}
					if shape.Form == chart.Label {
						end = left + width
					}
				}
			}
		}
		if len(amounts) != size*(size+1)/2 {
			t.Fatalf("%d amounts are printed, want %d", len(amounts), size*(size+1)/2)
		}
	})
}

func TestContentsGiveThePageAndWideTablesTurnIt(t *testing.T) {
	d := triangle(12, "2004")
	l := layOut(d)
	l.frame(d)
	if got := words(l.pages[1]); !slices.Equal(got[:3], []string{"Contents", "Exhibit 1. Paid", "3"}) {
		t.Errorf("the contents are %q", got)
	}
	got := words(l.pages[2])
	if l.pages[2].paper != landscape || !slices.Contains(got, "DRAFT") || !slices.Contains(got, "Page 3 of 3") {
		t.Errorf("page 3 is %v and says %q", l.pages[2].paper, got)
	}
}

func TestPrintableKeepsAccentsAndSpellsOutTheRest(t *testing.T) {
	if got, want := printable("Can\u0303ada Łódź Nguyễn\t東\u202e"), "Cañada Łódź Nguyễn [U+6771]"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestEveryDocumentEmbedsAFontThatHasItsCharacters(t *testing.T) {
	for _, c := range []struct {
		name           string
		brief, unicode bool
	}{{"Cañada", false, true}, {"Cañada", true, false}, {"Łódź", true, true}} {
		d := triangle(2, c.name)
		d.Brief = c.brief
		var out bytes.Buffer
		if err := Write(&out, d); err != nil {
			t.Fatal(err)
		}
		if bytes.Count(out.Bytes(), []byte("/FontFile2")) != 2 || bytes.Contains(out.Bytes(), []byte("/Identity-H")) != c.unicode {
			t.Errorf("%+v has the wrong fonts", c)
		}
	}
	fonts, err := westernFonts()
	if err != nil {
		t.Fatal(err)
	}
	z, err := zlib.NewReader(bytes.NewReader(fonts[""].compressed))
	if err != nil {
		t.Fatal(err)
	}
	file, err := io.ReadAll(z)
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range "Az9ñÉ€“×–†" {
		if got, want := load(file).widths[r], regular().widths[r]; got != want {
			t.Errorf("%c is %v wide in the cut font, want %v", r, got, want)
		}
	}
}

func TestALongListOfExhibitsMovesToTheEnd(t *testing.T) {
	d := triangle(12, "2004")
	for len(d.Sections) < 60 {
		d.Sections = append(d.Sections, d.Sections[0])
	}
	l := layOut(d)
	listed, last := words(l.pages[1]), words(l.pages[len(l.pages)-1])
	// Two such exhibits fill a page.
	if want := []string{"Contents", "List of exhibits", "33"}; !slices.Equal(listed, want) || last[len(last)-1] != "32" {
		t.Errorf("the contents are %q, want %q; the last exhibit is on page %s, want 32", listed, want, last[len(last)-1])
	}
}
