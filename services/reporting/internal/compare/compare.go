// Package compare lists what differs between two revisions.
package compare

import (
	"maps"
	"math"
	"path"
	"slices"

	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
	reportingv1 "github.com/ballast-risk/ballast/pkg/api/ballast/reporting/v1"
)

// tolerance is the relative difference that the order of floating-point operations on another processor can make.
const tolerance = 1e-9

func identity(k *reportingv1.FigureKey) [6]string {
	return [6]string{k.GetProgram(), k.GetFigure(), k.GetPeriod(), k.GetMember(), k.GetLayer(), k.GetConfidence()}
}

// Figures returns the figures that differ, in the order of after; those that only before has come last.
func Figures(before, after []*reportingv1.Figure) []*reportingv1.FigureChange {
	unmatched := make(map[[6]string]float64, len(before))
	for _, f := range before {
		unmatched[identity(f.GetKey())] = f.GetValue()
	}
	var changes []*reportingv1.FigureChange
	for _, f := range after {
		was, found := unmatched[identity(f.GetKey())]
		delete(unmatched, identity(f.GetKey()))
		switch now := f.GetValue(); {
		case !found:
			changes = append(changes, &reportingv1.FigureChange{Key: f.GetKey(), After: &now})
		case !(math.Abs(now-was) <= tolerance*max(math.Abs(now), math.Abs(was), 1)):
			changes = append(changes, &reportingv1.FigureChange{Key: f.GetKey(), Before: &was, After: &now})
		}
	}
	for _, f := range before {
		if was, left := unmatched[identity(f.GetKey())]; left {
			changes = append(changes, &reportingv1.FigureChange{Key: f.GetKey(), Before: &was})
		}
	}
	return changes
}

// Files returns the data files whose content differs, by name.
func Files(before, after []*ingestionv1.Input) []*reportingv1.FileChange {
	byName := map[string]*reportingv1.FileChange{}
	change := func(in *ingestionv1.Input) *reportingv1.FileChange {
		if byName[in.GetFileName()] == nil {
			byName[in.GetFileName()] = &reportingv1.FileChange{File: in.GetFileName()}
		}
		return byName[in.GetFileName()]
	}
	for _, in := range before {
		change(in).Before = path.Base(in.GetFile())
	}
	for _, in := range after {
		change(in).After = path.Base(in.GetFile())
	}
	var changes []*reportingv1.FileChange
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		if c := byName[name]; c.GetBefore() != c.GetAfter() {
			changes = append(changes, c)
		}
	}
	return changes
}
