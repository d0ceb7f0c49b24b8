// Package development is the service that works out how losses mature.
package development

import (
	"context"

	"github.com/ballast-risk/ballast/internal/service"
)

// Definition returns the service.
func Definition() service.Definition {
	return service.Definition{Name: "development", Start: func(context.Context, *service.Env) error { return nil }}
}
