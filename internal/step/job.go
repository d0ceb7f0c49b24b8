package step

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"sync"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/ballast-risk/ballast/internal/names"
	eventsv1 "github.com/ballast-risk/ballast/pkg/api/ballast/events/v1"
)

const progressInterval = 200 * time.Millisecond

// Job is the computing of one revision.
type Job[T proto.Message] struct {
	// Revision is the revision's name.
	Revision string

	runner   *Runner[T]
	mu       sync.Mutex
	reported time.Time
}

// awaiting says that a job cannot go on until the step has an outcome for another revision.
type awaiting struct{ revision string }

func (a *awaiting) Error() string { return "waiting for " + a.revision }

// Prior returns this step's result for an earlier revision of the same pool; ok is false if revision is empty or has
// failed. Compute must return its error: if the outcome is still to come, Compute is run again when it has.
func (j *Job[T]) Prior(ctx context.Context, revision string) (result T, ok bool, err error) {
	if revision == "" {
		return result, false, nil
	}
	own, _ := names.PoolID(j.Revision)
	if pool, _ := names.PoolID(revision); pool != own || revision == j.Revision {
		return result, false, fmt.Errorf("%s cannot be the prior of %s", revision, j.Revision)
	}
	outcome, err := j.runner.load(ctx, revision)
	if errors.Is(err, sql.ErrNoRows) {
		err = &awaiting{revision}
	}
	return outcome.Result, err == nil && outcome.Failure == nil, err
}

// Progress tells those who watch the revision what share of the step is done. It may be called often, and from any goroutine.
func (j *Job[T]) Progress(fraction float64, note string) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if time.Since(j.reported) >= progressInterval && fraction >= 0 {
		j.reported = time.Now()
		j.runner.env.Events.Notify(&eventsv1.Notice{Revision: j.Revision, Kind: eventsv1.Kind_KIND_PROGRESS, Fraction: min(fraction, 1), Note: note})
	}
}
