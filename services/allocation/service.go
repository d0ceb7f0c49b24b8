// Package allocation is the service that shares costs among members.
package allocation

import (
	"github.com/ballast-risk/ballast/internal/service"
	"github.com/ballast-risk/ballast/services/allocation/internal/server"
)

// Definition returns the service.
func Definition() service.Definition {
	return service.Definition{Name: "allocation", Start: server.Start}
}
