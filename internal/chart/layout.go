package chart

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// Width is the width of every drawing.
const Width = 680

const (
	plotHeight = 190
	textSize   = 11
	// maxBands is how many categories a horizontal chart shows; of more, it keeps the largest.
	maxBands = 30
)

// Color is 0xRRGGBB.
type Color uint32

const (
	ink   Color = 0x1c2733
	muted Color = 0x55626f
	grid  Color = 0xdfe4e9
	alert Color = 0xa63d2f
)

// The series' colors differ in lightness too, so that they survive a gray print.
var palette = []Color{0x1f4e79, 0xd98e32, 0x8fb8d9, 0x3d8168, 0x8a5a9e, 0x9aa5b0, 0xb5483a, 0xc9c15a}

// Form is the kind of a shape.
type Form uint8

// The forms. A Box fills the rectangle between two points, a Path joins its points, a Dot is centered on its point
// with radius Size, and a Label has its baseline at its point.
const (
	Box Form = iota
	Path
	Dot
	Label
)

// Point is a place in a drawing, from its top left corner.
type Point struct{ X, Y float64 }

// Shape is one mark of a drawing.
type Shape struct {
	Form   Form
	Points []Point
	Color  Color
	// Size is a path's thickness, a dot's radius or a label's font size.
	Size         float64
	Dashed, Bold bool
	// Text is a label's words, or what a box or a dot stands for.
	Text string
	// Anchor is the share of a label's width that lies left of its point: 0, 0.5 or 1.
	Anchor float64
}

// Drawing is a chart laid out as shapes, to be drawn in order.
type Drawing struct {
	Height float64
	Shapes []Shape
}

type layout struct {
	Chart
	Drawing
	colors                   []Color
	values, x                axis
	left, right, top, bottom float64
}

// Draw lays a chart out, Width wide.
func Draw(c *Chart) Drawing {
	l := layout{Chart: *c}
	l.Series = nil
	for i, s := range c.Series {
		if !s.empty() {
			l.Series, l.colors = append(l.Series, s), append(l.colors, palette[i%len(palette)])
		}
	}
	onlyBars := !slices.ContainsFunc(l.Series, func(s Series) bool { return s.Kind != Bars })
	widest := widest(l.Categories)
	crowded := widest > 75 && (widest+8)*float64(len(l.Categories)) > Width-60
	l.Horizontal = len(l.Categories) > 0 && (l.Horizontal || crowded && onlyBars)
	if l.Horizontal && len(l.Categories) > maxBands {
		l.keepLargest()
	}
	l.scale()
	l.heading()
	if l.Horizontal {
		l.sideways()
	} else {
		l.upright()
	}
	l.bars()
	if !l.Horizontal {
		l.lines()
	}
	l.references()
	if caption := l.caption(); caption != "" {
		l.label(Point{(l.left + l.right) / 2, l.Height + 8}, clip(caption, Width-l.left), 0.5, muted)
		l.Height += 16
	}
	return l.Drawing
}

func (l *layout) caption() string {
	if l.Horizontal {
		return l.YLabel
	}
	return l.XLabel
}

func (s Series) at(i int) float64 {
	if i < len(s.Values) && finite(s.Values[i]) {
		return s.Values[i]
	}
	return math.NaN()
}

func (l *layout) keepLargest() {
	order, size := make([]int, len(l.Categories)), make([]float64, len(l.Categories))
	for i := range order {
		order[i] = i
		for _, s := range l.Series {
			if v := s.at(i); finite(v) {
				size[i] += math.Abs(v)
			}
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(size[b], size[a]) })
	l.Title = fmt.Sprintf("%s (the %d largest of %d)", l.Title, maxBands, len(order))
	categories, series := make([]string, maxBands), slices.Clone(l.Series)
	for k := range series {
		series[k].Values = make([]float64, maxBands)
		for j, i := range order[:maxBands] {
			categories[j], series[k].Values[j] = l.Categories[i], l.Series[k].at(i)
		}
	}
	l.Categories, l.Series = categories, series
}

// scale finds the axes. Values start from 0, except in a chart of lines or points over a numeric axis.
func (l *layout) scale() {
	var values, x span
	above, below := map[int]float64{}, map[int]float64{}
	for _, s := range l.Series {
		if s.Kind == Bars || len(l.Categories) > 0 {
			values.add(0)
		}
		for i, v := range s.Values {
			if l.Stacked && s.Kind == Bars && finite(v) {
				stack := above
				if v < 0 {
					stack = below
				}
				stack[i] += v
				v = stack[i]
			}
			values.add(v)
		}
		for _, v := range s.X {
			x.add(v)
			if s.Kind == Bars {
				x.add(v - s.gap()/2)
				x.add(v + s.gap()/2)
			}
		}
	}
	for _, r := range l.References {
		if r.OnX {
			x.add(r.Value)
		} else {
			values.add(r.Value)
		}
	}
	l.values, l.x = values.axis(l.Unit), x.axis(l.XUnit)
}

// gap returns the mean distance between the series' places on a numeric axis.
func (s Series) gap() float64 {
	if len(s.X) < 2 {
		return 1
	}
	return math.Abs(s.X[len(s.X)-1]-s.X[0]) / float64(len(s.X)-1)
}

// heading draws the title and the legend, and sets the top of the plot.
func (l *layout) heading() {
	y := 14.0
	l.add(Shape{Form: Label, Points: []Point{{0, y}}, Text: clip(l.Title, Width*0.78), Color: ink, Size: 13, Bold: true})
	if len(l.Series) > 1 {
		x := 0.0
		y += 19
		for i, s := range l.Series {
			name := clip(s.Name, Width/2)
			if x > 0 && x+18+width(name) > Width {
				x, y = 0, y+15
			}
			switch s.Kind {
			case Bars:
				l.add(Shape{Form: Box, Points: []Point{{x, y - 9}, {x + 11, y + 1}}, Color: l.colors[i]})
			case Line:
				l.add(Shape{Form: Path, Points: []Point{{x, y - 4}, {x + 12, y - 4}}, Color: l.colors[i], Size: 2})
			case Points:
				l.add(Shape{Form: Dot, Points: []Point{{x + 6, y - 4}}, Color: l.colors[i], Size: 3})
			}
			l.label(Point{x + 16, y}, name, 0, muted)
			x += 34 + width(name)
		}
	}
	if l.YLabel != "" && !l.Horizontal {
		y += 18
		l.label(Point{0, y}, clip(l.YLabel, Width), 0, muted)
	}
	l.top = y + 16
}

func (l *layout) upright() {
	var labels []string
	for _, v := range l.values.ticks() {
		labels = append(labels, l.values.label(v, 0))
	}
	l.left, l.right, l.bottom = max(widest(labels)+8, 36), Width-20, l.top+plotHeight
	l.Height = l.bottom + 24
	for i, v := range l.values.ticks() {
		y := l.along(v)
		l.rule(Point{l.left, y}, Point{l.right, y}, v == 0)
		l.label(Point{l.left - 6, y + 4}, labels[i], 1, muted)
	}
	n := len(l.Categories)
	if n == 0 {
		for _, v := range l.x.ticks() {
			x := l.left + l.x.share(v)*(l.right-l.left)
			l.rule(Point{x, l.bottom}, Point{x, l.bottom + 4}, true)
			l.label(Point{x, l.bottom + 16}, l.x.label(v, 0), 0.5, muted)
		}
		return
	}
	const longest = 110
	every := int(math.Ceil((min(widest(l.Categories), longest) + 12) / l.band()))
	for i := n - 1; i >= 0; i -= every {
		x, text := l.across(Series{}, i), clip(l.Categories[i], longest)
		if every > 1 {
			l.rule(Point{x, l.bottom}, Point{x, l.bottom + 4}, true)
		}
		half := width(text) / 2
		l.label(Point{min(max(x, half), Width-half), l.bottom + 16}, text, 0.5, muted)
	}
}

func (l *layout) sideways() {
	const longest = 230
	band := 18.0
	if !l.Stacked {
		band = max(band, 6+9*float64(min(len(l.Series), 3)))
	}
	l.left, l.right = min(widest(l.Categories), longest)+10, Width-28
	l.bottom = l.top + band*float64(len(l.Categories))
	l.Height = l.bottom + 22
	for _, v := range l.values.ticks() {
		x := l.along(v)
		l.rule(Point{x, l.top}, Point{x, l.bottom}, v == 0)
		l.label(Point{x, l.bottom + 14}, l.values.label(v, 0), 0.5, muted)
	}
	for i, name := range l.Categories {
		l.label(Point{l.left - 8, l.across(Series{}, i) + 4}, clip(name, longest), 1, ink)
	}
}

// along returns the coordinate of a value.
func (l *layout) along(v float64) float64 {
	if l.Horizontal {
		return l.left + l.values.share(v)*(l.right-l.left)
	}
	return l.bottom - l.values.share(v)*(l.bottom-l.top)
}

// band returns the room that one category has.
func (l *layout) band() float64 {
	if l.Horizontal {
		return (l.bottom - l.top) / float64(len(l.Categories))
	}
	return (l.right - l.left) / float64(len(l.Categories))
}

// across returns the other coordinate of a series' value i, or NaN if it has none.
func (l *layout) across(s Series, i int) float64 {
	switch {
	case i < len(l.Categories) && l.Horizontal:
		return l.top + (float64(i)+0.5)*l.band()
	case i < len(l.Categories):
		return l.left + (float64(i)+0.5)*l.band()
	case len(l.Categories) == 0 && i < len(s.X) && finite(s.X[i]):
		return l.left + l.x.share(s.X[i])*(l.right-l.left)
	}
	return math.NaN()
}
