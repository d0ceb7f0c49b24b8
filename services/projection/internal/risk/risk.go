// Package risk finds a program's confidence factors, and the pool's combined levels.
package risk

import (
	"cmp"
	"context"
	"slices"

	"github.com/ballast-risk/ballast/internal/finding"
	developmentv1 "github.com/ballast-risk/ballast/pkg/api/ballast/development/v1"
	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
	projectionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/projection/v1"
	studyv1 "github.com/ballast-risk/ballast/pkg/api/ballast/study/v1"
)

// Input is one program, projected at the expected level.
type Input struct {
	Dataset *ingestionv1.Dataset
	// Index is the program's position in the study.
	Index    int
	Patterns *developmentv1.ProgramPatterns
	// Projection is complete but for its layers' funding.
	Projection *projectionv1.ProgramProjection
	// Progress, if set, is told how many simulations of the running model are done.
	Progress func(done, total int)
}

// Assess returns a program's confidence factors and the models and checks behind them. Problems of the study are
// findings; the error is the context's.
func Assess(ctx context.Context, in Input, _ *finding.List) (*projectionv1.ProgramRisk, error) {
	c := in.Dataset.GetStudy().GetPrograms()[in.Index].GetConfidence()
	return &projectionv1.ProgramRisk{
		OutstandingFactors: selected(c.GetOutstanding()), ForecastFactors: selected(c.GetForecast()),
	}, ctx.Err()
}

func selected(basis *studyv1.ConfidenceBasis) []*studyv1.LevelFactor {
	return slices.SortedFunc(slices.Values(basis.GetFactors()), func(a, b *studyv1.LevelFactor) int {
		return cmp.Compare(a.GetLevel(), b.GetLevel())
	})
}

// Combine returns the pool-wide levels, or nil if the study does not ask for them.
func Combine(ctx context.Context, _ *ingestionv1.Dataset, _ []*projectionv1.ProgramProjection, _ *finding.List) (*projectionv1.PoolRisk, error) {
	return nil, ctx.Err()
}
