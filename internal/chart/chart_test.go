package chart

import (
	"encoding/xml"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func labels(d Drawing) []string {
	var texts []string
	for _, s := range d.Shapes {
		if s.Form == Label {
			texts = append(texts, s.Text)
		}
	}
	return texts
}

func TestStackedBarsAreInProportion(t *testing.T) {
	d := Draw(&Chart{
		Title: "Losses", Unit: Dollars, Stacked: true, Categories: []string{"2004"},
		Series: []Series{{Name: "Paid", Values: []float64{3e6}}, {Name: "None", Values: []float64{0}}, {Name: "IBNR", Values: []float64{2e6}}},
	})
	if want := []string{"Losses", "Paid", "IBNR", "$0", "$1M", "$2M", "$3M", "$4M", "$5M", "2004"}; !slices.Equal(labels(d), want) {
		t.Errorf("labels are %q, want %q", labels(d), want)
	}
	paid, ibnr := d.Shapes[len(d.Shapes)-2].Points, d.Shapes[len(d.Shapes)-1].Points
	if got := paid[1].Y - paid[0].Y; math.Abs(got-0.6*plotHeight) > 1e-9 || ibnr[1].Y != paid[0].Y {
		t.Errorf("bars are %v and %v, want three fifths of the plot with the other on top", paid, ibnr)
	}
}

func TestManyMembersKeepTheLargest(t *testing.T) {
	c := Chart{Title: "Shares", Horizontal: true, Series: []Series{{}}}
	for i := range 100 {
		c.Categories, c.Series[0].Values = append(c.Categories, "m"+strconv.Itoa(i)), append(c.Series[0].Values, float64(i))
	}
	got := labels(Draw(&c))
	if got[0] != "Shares (the 30 largest of 100)" || !slices.Contains(got, "m70") || slices.Contains(got, "m69") || len(c.Series[0].Values) != 100 {
		t.Errorf("labels are %q", got)
	}
}

func TestAnyChartIsWellFormedAndInsideItsFrame(t *testing.T) {
	number := rapid.OneOf(rapid.Float64Range(-1e12, 1e12), rapid.SampledFrom([]float64{0, 1, math.NaN(), math.Inf(1)}))
	name := rapid.SampledFrom([]string{"2004/05", `<script>"&`, "\x00", strings.Repeat("Cañada ", 40)})
	rapid.Check(t, func(t *rapid.T) {
		c := Chart{
			Title: name.Draw(t, "title"), Categories: rapid.SliceOfN(name, 0, 40).Draw(t, "categories"),
			Stacked: rapid.Bool().Draw(t, "stacked"), Horizontal: rapid.Bool().Draw(t, "horizontal"),
			References: []Reference{{name.Draw(t, "label"), number.Draw(t, "at"), rapid.Bool().Draw(t, "on x")}},
		}
		for range rapid.IntRange(0, 3).Draw(t, "series") {
			s := Series{Name: name.Draw(t, "name"), Kind: Kind(rapid.IntRange(0, 2).Draw(t, "kind")), Values: rapid.SliceOfN(number, 0, 40).Draw(t, "values")}
			for i := range s.Values {
				s.X = append(s.X, float64(i))
			}
			c.Series = append(c.Series, s)
		}
		d := Draw(&c)
		for _, s := range d.Shapes {
			for _, p := range s.Points {
				if !(p.X >= 0 && p.X <= Width && p.Y >= 0 && p.Y <= d.Height) {
					t.Fatalf("%+v lies outside %d by %v", s, Width, d.Height)
				}
			}
		}
		svg := SVG(&c)
		if err := xml.Unmarshal([]byte(svg), new(struct{})); err != nil || strings.Contains(svg, "<script") || strings.Contains(svg, "style") {
			t.Fatalf("error %v in %s", err, svg)
		}
	})
}
