// Package curve gives or fits a program's severity curve.
package curve

import (
	"github.com/ballast-risk/ballast/internal/finding"
	developmentv1 "github.com/ballast-risk/ballast/pkg/api/ballast/development/v1"
	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
	projectionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/projection/v1"
)

// Fit returns the curve of the program at index, or nil if it has none or an error was found.
func Fit(_ *ingestionv1.Dataset, _ int, _ *developmentv1.ProgramPatterns, _ *finding.List) *projectionv1.SeverityFit {
	return nil
}

// Expected returns the expected part of one occurrence in a layer, whose amount may be +Inf.
func Expected(_ *projectionv1.SeverityFit, _, _ float64) float64 { return 0 }
