package intake

import (
	"maps"
	"slices"

	"github.com/ballast-risk/ballast/internal/table"
	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
	"github.com/ballast-risk/ballast/pkg/period"
)

// measure is what a triangle counts.
type measure int

const (
	paid measure = iota
	reported
	claimCount
	closedCount
	measures
)

// grid is a triangle that is being put together.
type grid struct {
	// file is the triangle's own file, if it has one.
	file string
	rows map[period.Month]*gridRow
}

type gridRow struct {
	span  table.Span
	line  int
	cells map[int]*ingestionv1.TriangleCell
}

func newGrid(file string) *grid { return &grid{file: file, rows: map[period.Month]*gridRow{}} }

func (g *grid) row(span table.Span, line int) *gridRow {
	if g.rows[span.Start] == nil {
		g.rows[span.Start] = &gridRow{span: span, line: line, cells: map[int]*ingestionv1.TriangleCell{}}
	}
	return g.rows[span.Start]
}

func (r *gridRow) set(age int, value float64, origin *ingestionv1.Origin) {
	r.cells[age] = &ingestionv1.TriangleCell{Age: int32(age), Value: value, Origin: origin}
}

func (r *gridRow) ages() []int { return slices.Sorted(maps.Keys(r.cells)) }

// month returns the month at whose end the row has an age.
func (r *gridRow) month(age int) period.Month { return r.span.Start + period.Month(age) - 1 }

// sorted returns the rows, oldest first.
func (g *grid) sorted() []*gridRow {
	if g == nil {
		return nil
	}
	return slices.SortedFunc(maps.Values(g.rows), func(a, b *gridRow) int { return int(a.span.Start - b.span.Start) })
}

// dates returns the dates of the diagonals, oldest first.
func (g *grid) dates() []table.Day {
	months := map[period.Month]bool{}
	for _, row := range g.sorted() {
		for age := range row.cells {
			months[row.month(age)] = true
		}
	}
	var days []table.Day
	for _, month := range slices.Sorted(maps.Keys(months)) {
		days = append(days, table.DayOf(month.LastDay()))
	}
	return days
}

// cut removes the cells after the end of a month, and returns how many there were.
func (g *grid) cut(last period.Month) int {
	n := 0
	for _, row := range g.sorted() {
		for age := range row.cells {
			if row.month(age) > last {
				delete(row.cells, age)
				n++
			}
		}
	}
	return n
}

// message returns the triangle without its empty rows, or nil if it has no cell.
func (p *program) message(g *grid) *ingestionv1.Triangle {
	var rows []*ingestionv1.TriangleRow
	for _, row := range g.sorted() {
		out := &ingestionv1.TriangleRow{Period: p.spanned(row.span)}
		for _, age := range row.ages() {
			out.Cells = append(out.Cells, row.cells[age])
		}
		if len(out.GetCells()) > 0 {
			rows = append(rows, out)
		}
	}
	if len(rows) == 0 {
		return nil
	}
	return &ingestionv1.Triangle{Rows: rows}
}
