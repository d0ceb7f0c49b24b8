// Package allocation is the service that shares costs among members.
package allocation

import (
	"context"

	"github.com/ballast-risk/ballast/internal/service"
)

// Definition returns the service.
func Definition() service.Definition {
	return service.Definition{Name: "allocation", Start: func(context.Context, *service.Env) error { return nil }}
}
