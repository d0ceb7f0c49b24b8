// Package server runs the allocation step and serves its results.
package server

import (
	"context"
	"fmt"

	"github.com/ballast-risk/ballast/internal/service"
	"github.com/ballast-risk/ballast/internal/step"
	allocationv1 "github.com/ballast-risk/ballast/pkg/api/ballast/allocation/v1"
	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
	projectionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/projection/v1"
	"github.com/ballast-risk/ballast/services/allocation/internal/allocate"
)

type server struct {
	allocationv1.UnimplementedAllocationServiceServer
	ingestion  ingestionv1.IngestionServiceClient
	projection projectionv1.ProjectionServiceClient
	runner     *step.Runner[*allocationv1.Allocation]
}

// Start adds the step and the RPCs to a service that is starting.
func Start(_ context.Context, env *service.Env) error {
	s := &server{ingestion: ingestionv1.NewIngestionServiceClient(env.Peers), projection: projectionv1.NewProjectionServiceClient(env.Peers)}
	s.runner = step.New(env, step.Config[*allocationv1.Allocation]{Stage: step.Allocation, Compute: s.compute})
	allocationv1.RegisterAllocationServiceServer(env.Server, s)
	return nil
}

func (s *server) compute(ctx context.Context, job *step.Job[*allocationv1.Allocation]) (*allocationv1.Allocation, error) {
	projected, err := s.projection.GetProjection(ctx, &projectionv1.GetProjectionRequest{Name: job.Revision})
	if err != nil {
		return nil, fmt.Errorf("projection: %w", err)
	}
	read, err := s.ingestion.GetDataset(ctx, &ingestionv1.GetDatasetRequest{Name: job.Revision})
	if err != nil {
		return nil, fmt.Errorf("dataset: %w", err)
	}
	var prior *allocationv1.Allocation
	if allocate.NeedsPrior(read.GetDataset()) {
		if prior, _, err = job.Prior(ctx, read.GetDataset().GetPriorRevision()); err != nil {
			return nil, err
		}
	}
	return allocate.Compute(ctx, read.GetDataset(), projected.GetProjection(), prior)
}

// GetAllocation returns a revision's stored allocation.
func (s *server) GetAllocation(ctx context.Context, req *allocationv1.GetAllocationRequest) (*allocationv1.GetAllocationResponse, error) {
	allocation, err := s.runner.Get(ctx, req.GetName())
	if err != nil {
		return nil, err
	}
	return &allocationv1.GetAllocationResponse{Allocation: allocation}, nil
}

// PreviewAllocation allocates a projection and stores nothing.
func (s *server) PreviewAllocation(
	ctx context.Context, req *allocationv1.PreviewAllocationRequest,
) (*allocationv1.PreviewAllocationResponse, error) {
	dataset := req.GetDataset()
	prior, err := s.runner.PriorFor(ctx, req.GetParent(), dataset.GetPriorRevision())
	if err != nil {
		return nil, err
	}
	allocation, err := allocate.Compute(ctx, dataset, req.GetProjection(), prior)
	if err != nil {
		return nil, err
	}
	return &allocationv1.PreviewAllocationResponse{Allocation: allocation}, nil
}
