package chart

import (
	"slices"
	"unicode"
)

func (l *layout) bars() {
	var bars []int
	for k, s := range l.Series {
		if s.Kind == Bars {
			bars = append(bars, k)
		}
	}
	above, below := map[int]float64{}, map[int]float64{}
	for place, k := range bars {
		s, groups := l.Series[k], float64(len(bars))
		room := 0.92 * s.gap() / (l.x.high - l.x.low) * (l.right - l.left)
		if len(l.Categories) > 0 {
			room = min(0.72*l.band(), 64)
		}
		if l.Stacked {
			place, groups = 0, 1
		}
		for i, v := range s.Values {
			from, base := l.across(s, i)-room/2+float64(place)*room/groups, 0.0
			if !finite(v) || !finite(from) || v == 0 {
				continue
			}
			if l.Stacked {
				stack := above
				if v < 0 {
					stack = below
				}
				base, stack[i] = stack[i], stack[i]+v
			}
			a, b := Point{from, l.along(base)}, Point{from + room/groups, l.along(base + v)}
			if l.Horizontal {
				a, b = Point{a.Y, a.X}, Point{b.Y, b.X}
			}
			corners := []Point{{min(a.X, b.X), min(a.Y, b.Y)}, {max(a.X, b.X), max(a.Y, b.Y)}}
			l.add(Shape{Form: Box, Points: corners, Color: l.colors[k], Text: l.describe(s, i)})
		}
	}
}

func (l *layout) lines() {
	for k, s := range l.Series {
		if s.Kind == Bars {
			continue
		}
		var run []Point
		for i := 0; i <= len(s.Values); i++ {
			x, v := l.across(s, i), s.at(i)
			if finite(x) && finite(v) {
				p := Point{x, l.along(v)}
				run = append(run, p)
				if s.Kind == Points || len(l.Categories) > 0 && len(s.Values) <= 40 || len(s.Values) == 1 {
					l.add(Shape{Form: Dot, Points: []Point{p}, Color: l.colors[k], Size: 2.8, Text: l.describe(s, i)})
				}
				continue
			}
			if s.Kind == Line && len(run) > 1 {
				l.add(Shape{Form: Path, Points: run, Color: l.colors[k], Size: 2})
			}
			run = nil
		}
	}
}

func (l *layout) references() {
	var taken []Point // the right end of each label so far
	for _, r := range l.References {
		if !finite(r.Value) || r.OnX && len(l.Categories) > 0 {
			continue
		}
		text, at := clip(r.Label, Width/2), l.along(r.Value)
		if r.OnX {
			at = l.left + l.x.share(r.Value)*(l.right-l.left)
		}
		if !r.OnX && !l.Horizontal {
			l.add(Shape{Form: Path, Points: []Point{{l.left, at}, {l.right, at}}, Color: alert, Size: 1, Dashed: true})
			l.label(Point{l.left + 4, at - 4}, text, 0, alert)
			continue
		}
		l.add(Shape{Form: Path, Points: []Point{{at, l.top}, {at, l.bottom}}, Color: alert, Size: 1, Dashed: true})
		p := Point{min(at+3, Width-width(text)), l.top - 3}
		for slices.ContainsFunc(taken, func(t Point) bool { return t.Y == p.Y && t.X > p.X-3 }) && p.Y < l.bottom-13 {
			p.Y += 13
		}
		taken = append(taken, Point{p.X + width(text), p.Y})
		l.label(p, text, 0, alert)
	}
}

func (l *layout) describe(s Series, i int) string {
	text := l.values.label(s.Values[i], 2)
	if i < len(l.Categories) {
		text = l.Categories[i] + ": " + text
	}
	if len(l.Series) > 1 {
		text = s.Name + ", " + text
	}
	return text
}

func (l *layout) add(s Shape) { l.Shapes = append(l.Shapes, s) }

func (l *layout) rule(from, to Point, strong bool) {
	color := grid
	if strong {
		color = muted
	}
	l.add(Shape{Form: Path, Points: []Point{from, to}, Color: color, Size: 0.8})
}

func (l *layout) label(at Point, text string, anchor float64, color Color) {
	if text != "" {
		l.add(Shape{Form: Label, Points: []Point{at}, Text: text, Anchor: anchor, Color: color, Size: textSize})
	}
}

// width estimates how wide a label is in a face like Arial, erring on the wide side.
func width(text string) float64 {
	var ems float64
	for _, r := range text {
		switch {
		case r == ' ' || r == '.' || r == ',' || r == '/' || r == 'i' || r == 'l' || r == 't':
			ems += 0.3
		case r > 0x2e80 || r == 'W' || r == 'M' || r == 'm' || r == 'w' || r == '%':
			ems += 0.95
		case unicode.IsUpper(r):
			ems += 0.73
		default:
			ems += 0.56
		}
	}
	return ems * textSize
}

func widest(texts []string) float64 {
	var w float64
	for _, text := range texts {
		w = max(w, width(text))
	}
	return w
}

// clip shortens a label to fit.
func clip(text string, room float64) string {
	if width(text) <= room {
		return text
	}
	used := width("……")
	for i, r := range text {
		if used += width(string(r)); used > room {
			return text[:i] + "…"
		}
	}
	return text
}
