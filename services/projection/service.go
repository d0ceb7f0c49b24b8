// Package projection is the service that estimates what is owed and what comes next.
package projection

import (
	"context"

	"github.com/ballast-risk/ballast/internal/service"
	"github.com/ballast-risk/ballast/internal/step"
	developmentv1 "github.com/ballast-risk/ballast/pkg/api/ballast/development/v1"
	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
	projectionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/projection/v1"
	"github.com/ballast-risk/ballast/services/projection/internal/engine"
)

// Definition returns the service.
func Definition() service.Definition {
	return service.Definition{Name: "projection", Start: start}
}

type server struct {
	projectionv1.UnimplementedProjectionServiceServer
	ingestion   ingestionv1.IngestionServiceClient
	development developmentv1.DevelopmentServiceClient
	runner      *step.Runner[*projectionv1.Projection]
}

func start(_ context.Context, env *service.Env) error {
	s := &server{ingestion: ingestionv1.NewIngestionServiceClient(env.Peers), development: developmentv1.NewDevelopmentServiceClient(env.Peers)}
	s.runner = step.New(env, step.Config[*projectionv1.Projection]{Stage: step.Projection, Compute: s.compute})
	projectionv1.RegisterProjectionServiceServer(env.Server, s)
	return nil
}

func (s *server) compute(ctx context.Context, job *step.Job[*projectionv1.Projection]) (*projectionv1.Projection, error) {
	patterns, err := s.development.GetPatterns(ctx, &developmentv1.GetPatternsRequest{Name: job.Revision})
	if err != nil {
		return nil, err
	}
	data, err := s.ingestion.GetDataset(ctx, &ingestionv1.GetDatasetRequest{Name: job.Revision})
	if err != nil {
		return nil, err
	}
	prior, _, err := job.Prior(ctx, data.GetDataset().GetPriorRevision())
	if err != nil {
		return nil, err
	}
	return engine.Project(ctx, engine.Input{
		Dataset: data.GetDataset(), Patterns: patterns.GetPatterns(), Prior: prior,
		Progress: func(program string, done, total int) {
			job.Progress(float64(done)/float64(max(total, 1)), "simulating "+program)
		},
	})
}

func (s *server) GetProjection(ctx context.Context, req *projectionv1.GetProjectionRequest) (*projectionv1.GetProjectionResponse, error) {
	projection, err := s.runner.Get(ctx, req.GetName())
	return &projectionv1.GetProjectionResponse{Projection: projection}, err
}

func (s *server) PreviewProjection(ctx context.Context, req *projectionv1.PreviewProjectionRequest) (*projectionv1.PreviewProjectionResponse, error) {
	prior, err := s.runner.PriorFor(ctx, req.GetParent(), req.GetDataset().GetPriorRevision())
	if err != nil {
		return nil, err
	}
	projection, err := engine.Project(ctx, engine.Input{Dataset: req.GetDataset(), Patterns: req.GetPatterns(), Prior: prior})
	return &projectionv1.PreviewProjectionResponse{Projection: projection}, err
}

func (s *server) CancelProjection(ctx context.Context, req *projectionv1.CancelProjectionRequest) (*projectionv1.CancelProjectionResponse, error) {
	if _, err := s.ingestion.GetRevision(ctx, &ingestionv1.GetRevisionRequest{Name: req.GetName()}); err != nil {
		return nil, err
	}
	return &projectionv1.CancelProjectionResponse{}, s.runner.Cancel(ctx, req.GetName())
}
