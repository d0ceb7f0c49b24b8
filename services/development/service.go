// Package development is the service that works out how losses mature.
package development

import (
	"context"

	"github.com/ballast-risk/ballast/internal/service"
	"github.com/ballast-risk/ballast/internal/step"
	developmentv1 "github.com/ballast-risk/ballast/pkg/api/ballast/development/v1"
	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
	"github.com/ballast-risk/ballast/services/development/internal/selector"
)

// Definition returns the service.
func Definition() service.Definition {
	return service.Definition{Name: "development", Start: start}
}

type server struct {
	developmentv1.UnimplementedDevelopmentServiceServer
	ingestion ingestionv1.IngestionServiceClient
	runner    *step.Runner[*developmentv1.Patterns]
}

func start(_ context.Context, env *service.Env) error {
	s := &server{ingestion: ingestionv1.NewIngestionServiceClient(env.Peers)}
	s.runner = step.New(env, step.Config[*developmentv1.Patterns]{Stage: step.Development, Compute: s.compute})
	developmentv1.RegisterDevelopmentServiceServer(env.Server, s)
	return nil
}

func (s *server) compute(ctx context.Context, job *step.Job[*developmentv1.Patterns]) (*developmentv1.Patterns, error) {
	data, err := s.ingestion.GetDataset(ctx, &ingestionv1.GetDatasetRequest{Name: job.Revision})
	if err != nil {
		return nil, err
	}
	return selector.Select(data.GetDataset())
}

func (s *server) GetPatterns(ctx context.Context, req *developmentv1.GetPatternsRequest) (*developmentv1.GetPatternsResponse, error) {
	patterns, err := s.runner.Get(ctx, req.GetName())
	return &developmentv1.GetPatternsResponse{Patterns: patterns}, err
}

func (s *server) PreviewPatterns(_ context.Context, req *developmentv1.PreviewPatternsRequest) (*developmentv1.PreviewPatternsResponse, error) {
	patterns, err := selector.Select(req.GetDataset())
	return &developmentv1.PreviewPatternsResponse{Patterns: patterns}, err
}
