package reserving_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/ballast-risk/ballast/internal/suite"
	"github.com/ballast-risk/ballast/internal/suite/suitetest"
	developmentv1 "github.com/ballast-risk/ballast/pkg/api/ballast/development/v1"
	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
	projectionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/projection/v1"
	x "github.com/ballast-risk/ballast/services/reporting/internal/exhibit"
	"github.com/ballast-risk/ballast/services/reporting/internal/reserving"
	"github.com/ballast-risk/ballast/services/reporting/internal/totals"
)

// value takes a dataset through the development and projection services, and builds its exhibits.
func value(t *testing.T, s *suite.Suite, dataset *ingestionv1.Dataset) (*x.Book, *projectionv1.Projection) {
	t.Helper()
	patterns, err := developmentv1.NewDevelopmentServiceClient(s.Conn()).
		PreviewPatterns(t.Context(), &developmentv1.PreviewPatternsRequest{Parent: "pools/test", Dataset: dataset})
	if err != nil {
		t.Fatal(err)
	}
	projection, err := projectionv1.NewProjectionServiceClient(s.Conn()).
		PreviewProjection(t.Context(), &projectionv1.PreviewProjectionRequest{Parent: "pools/test", Dataset: dataset, Patterns: patterns.GetPatterns()})
	if err != nil {
		t.Fatal(err)
	}
	book, in := x.NewBook(dataset), x.Inputs{Dataset: dataset, Patterns: patterns.GetPatterns(), Projection: projection.GetProjection()}
	reserving.Add(book, in)
	totals.Add(book, in)
	if err := book.Check(); err != nil {
		t.Fatal(err)
	}
	return book, projection.GetProjection()
}

// The exhibits' formulas and the engine are two separate statements of the methods. They must agree on any mix of
// settings, the bridge must tie, and ten times the dollars must give ten times the amounts.
func TestSimulatedStudies(t *testing.T) {
	s := suitetest.Start(t)
	for seed := range uint64(120) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			book, projection := value(t, s, simulated(seed, 1))
			for _, p := range projection.GetPrograms() {
				b := p.GetPrior().GetBridge()
				if gap := b.GetPriorOutstanding() + b.GetNewlyEarned() + b.GetChangeInEstimates() - b.GetPayments() - b.GetOutstanding(); math.Abs(gap) > 1e-4 {
					t.Errorf("the bridge of %s is off by %v", p.GetProgram(), gap)
				}
			}
			tenfold, _ := value(t, s, simulated(seed, 10))
			for _, f := range book.Figures() {
				if f.Cell.Format() != x.Money {
					continue
				}
				// Members' funding is in whole cents at either scale.
				if got, want := tenfold.Find(f.Key).Value(), 10*f.Cell.Value(); math.Abs(got-want) > 0.11+1e-9*math.Abs(want) {
					t.Errorf("%+v is %v at ten times the dollars, want %v", f.Key, got, want)
				}
			}
		})
	}
}
