// Package projection is the service that estimates what is owed and what comes next.
package projection

import (
	"context"

	"github.com/ballast-risk/ballast/internal/service"
)

// Definition returns the service.
func Definition() service.Definition {
	return service.Definition{Name: "projection", Start: func(context.Context, *service.Env) error { return nil }}
}
