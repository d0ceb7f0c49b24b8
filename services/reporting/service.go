// Package reporting is the service that makes what people read and approve.
package reporting

import (
	"context"

	"github.com/ballast-risk/ballast/internal/service"
)

// Options are the settings of the service.
type Options struct{}

// Definition returns the service.
func Definition(Options) service.Definition {
	return service.Definition{Name: "reporting", Start: func(context.Context, *service.Env) error { return nil }}
}
