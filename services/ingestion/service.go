// Package ingestion is the service that reads, checks and keeps a pool's data and assumptions.
package ingestion

import (
	"context"

	"github.com/ballast-risk/ballast/internal/service"
)

// Options are the settings of the service.
type Options struct{}

// Definition returns the service.
func Definition(Options) service.Definition {
	return service.Definition{Name: "ingestion", Start: func(context.Context, *service.Env) error { return nil }}
}
