// Package chart describes a chart once and draws it as vectors, to SVG or to any other canvas.
package chart

import "math"

// Kind is how a series is drawn.
type Kind uint8

// The ways to draw a series.
const (
	Bars Kind = iota
	Line
	Points
)

// Unit is how the numbers on an axis are printed.
type Unit uint8

// The units of an axis. Percent takes shares: 0.25 prints as 25%.
const (
	Number Unit = iota
	Dollars
	Percent
)

// Chart is the description of one chart. Its x axis holds Categories or, without them, each series' X values.
type Chart struct {
	Title      string
	Categories []string
	Series     []Series
	References []Reference
	// Unit is the unit of the values, and XUnit that of a numeric x axis.
	Unit, XUnit    Unit
	XLabel, YLabel string
	// Stacked puts the bars of a category on top of one another rather than side by side.
	Stacked bool
	// Horizontal lists the categories down the side, which suits long names. It draws bars only.
	Horizontal bool
}

// Series is one set of values: one for each category, or for each of X. NaN leaves a gap.
type Series struct {
	Name   string
	Kind   Kind
	X      []float64
	Values []float64
}

// Reference is a labelled, dashed line across the chart at a value, or with OnX at a place on a numeric x axis.
type Reference struct {
	Label string
	Value float64
	OnX   bool
}

// Empty reports whether the chart has nothing to show but gaps and zeros.
func (c *Chart) Empty() bool {
	for _, s := range c.Series {
		if !s.empty() {
			return false
		}
	}
	return true
}

func (s Series) empty() bool {
	for _, v := range s.Values {
		if finite(v) && v != 0 {
			return false
		}
	}
	return true
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
