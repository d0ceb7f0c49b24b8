package suite

import (
	"context"
	"net/http"

	"github.com/ballast-risk/ballast/internal/rpc"
	"github.com/ballast-risk/ballast/internal/service"
)

// AccessConfig holds the settings of access control.
type AccessConfig struct{}

func accessDefinitions(Config) []service.Definition { return nil }

func (s *Suite) secure() (rpc.Guard, error) { return rpc.Guard{}, nil }

func (s *Suite) gateway(context.Context) (http.Handler, error) { return http.NotFoundHandler(), nil }
