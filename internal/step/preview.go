package step

import (
	"context"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ballast-risk/ballast/internal/names"
)

// PriorFor returns the result of the prior revision that a what-if in a pool names. It is the zero value if none is
// named or it failed. A revision of another pool is refused before it is looked up.
func (r *Runner[T]) PriorFor(ctx context.Context, pool, revision string) (result T, err error) {
	if revision == "" {
		return result, nil
	}
	if id, _ := names.PoolID(revision); names.Pool(id) != pool {
		return result, status.Errorf(codes.InvalidArgument, "the dataset's prior_revision is not in %s", pool)
	}
	if result, err = r.Get(ctx, revision); status.Code(err) == codes.FailedPrecondition {
		return result, nil
	}
	return result, err
}
