package exhibit

import (
	allocationv1 "github.com/ballast-risk/ballast/pkg/api/ballast/allocation/v1"
	developmentv1 "github.com/ballast-risk/ballast/pkg/api/ballast/development/v1"
	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
	projectionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/projection/v1"
)

// Inputs is the result of every step for one revision: all that its exhibits are built from.
type Inputs struct {
	Dataset    *ingestionv1.Dataset
	Patterns   *developmentv1.Patterns
	Projection *projectionv1.Projection
	Allocation *allocationv1.Allocation
}
