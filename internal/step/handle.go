package step

import (
	"context"
	"errors"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ballast-risk/ballast/internal/events"
	"github.com/ballast-risk/ballast/internal/finding"
	"github.com/ballast-risk/ballast/internal/storage"
	eventsv1 "github.com/ballast-risk/ballast/pkg/api/ballast/events/v1"
)

const (
	// maxTries is how often an error of unknown kind is tried, with waits that double from firstWait.
	maxTries  = 5
	firstWait = 100 * time.Millisecond
	// maxCrashes is how often the process may die during one revision before the revision is taken for the cause.
	maxCrashes = 10
	// recheckInterval covers for a lost notice.
	recheckInterval = 2 * time.Second
)

// handle brings a revision to its outcome. It returns an error only to have the event delivered again.
func (r *Runner[T]) handle(ctx context.Context, d *events.Delivery) error {
	revision := d.Event.GetRevision()
	for try := 1; ; {
		if finished, err := r.finished(ctx, revision); err != nil || finished {
			return err
		}
		err := r.attempt(ctx, d)
		var wait func(context.Context)
		prior, waiting := errors.AsType[*awaiting](err)
		switch causes, refused := finding.From(err); {
		case err == nil:
			return nil
		case waiting:
			wait = func(ctx context.Context) { r.await(ctx, d.Event.GetPool(), prior.revision, revision) }
		case refused:
			return r.fail(ctx, revision, causes)
		case ctx.Err() != nil || outage(err):
			return err
		case status.Code(err) == codes.NotFound:
			// The stream is ahead of a restored database. The name is still free, and must stay so.
			r.env.Log.WarnContext(ctx, "dropped an event about an unknown revision", "revision", revision, "error", err)
			return nil
		case try == maxTries:
			r.env.Log.ErrorContext(ctx, "giving up on a revision", "revision", revision, "error", err)
			return r.fail(ctx, revision, failure("%s failed %d times: %s", r.config.Stage.name, try, status.Convert(err).Message()))
		default:
			delay := firstWait << (try - 1)
			wait = func(ctx context.Context) {
				ctx, cancel := context.WithTimeout(ctx, delay)
				defer cancel()
				<-ctx.Done()
			}
			try++
		}
		if err := d.Yield(ctx, wait); err != nil {
			return err
		}
	}
}

// outage reports whether err is no fault of the revision: a peer or the database is down, full, behind or wrongly set up.
func outage(err error) bool {
	s := status.Convert(err)
	for _, detail := range s.Details() {
		if info, ok := detail.(*errdetails.ErrorInfo); ok && info.GetReason() == pendingReason {
			return true
		}
	}
	return storage.Unavailable(err) || slices.Contains([]codes.Code{
		codes.Unavailable, codes.DeadlineExceeded, codes.Canceled, codes.Aborted, codes.Unauthenticated, codes.PermissionDenied, codes.Unimplemented,
	}, s.Code())
}

func (r *Runner[T]) fail(ctx context.Context, revision string, causes *finding.Error) error {
	// Protobuf stores no other text than UTF-8, and a cause can quote anything.
	for _, f := range causes.Findings {
		for _, text := range []*string{&f.Message, &f.File, &f.Column, &f.Key, &f.Program} {
			*text = strings.ToValidUTF8(*text, "\uFFFD")
		}
	}
	_, err := r.store(ctx, Outcome[T]{Revision: revision, Failure: causes})
	return err
}

// attempt computes and stores once. It stops early, without error, if the revision gets an outcome from elsewhere.
func (r *Runner[T]) attempt(ctx context.Context, d *events.Delivery) (err error) {
	revision := d.Event.GetRevision()
	// A first delivery has had no crash, and is spared the two writes.
	if d.Attempt > 1 {
		crashes, err := r.countUnfinished(ctx, revision, +1)
		if err != nil {
			return err
		}
		if crashes > maxCrashes {
			return failure("%s stopped %d times while working on this revision, which may need more memory than the server has", r.config.Stage.name, crashes)
		}
		defer r.countUnfinished(context.WithoutCancel(ctx), revision, -1) //nolint:errcheck // It then counts as one crash.
	}
	defer func() {
		if cause := recover(); cause != nil {
			r.env.Log.ErrorContext(ctx, "panic", "revision", revision, "cause", cause, "stack", string(debug.Stack()))
			err = failure("%s met a fault in Ballast; the server's log has the details", r.config.Stage.name)
		}
	}()
	computing, stop := context.WithCancel(ctx)
	defer stop()
	go func() {
		defer stop()
		r.await(computing, d.Event.GetPool(), revision)
	}()
	began := time.Now()
	result, err := r.config.Compute(computing, &Job[T]{Revision: revision, runner: r})
	if computing.Err() != nil {
		return ctx.Err()
	}
	stop()
	if err != nil {
		return err
	}
	stored, err := r.store(ctx, Outcome[T]{Revision: revision, Result: result})
	if stored {
		r.metrics.time(ctx, began, d.Event)
	}
	return err
}

func (r *Runner[T]) countUnfinished(ctx context.Context, revision string, change int) (count int, err error) {
	err = r.env.DB.Write(ctx, func(tx *storage.Tx) error {
		return tx.QueryRowContext(ctx, `INSERT INTO attempts (revision, unfinished) VALUES ($1, $2)
			ON CONFLICT (revision) DO UPDATE SET unfinished = attempts.unfinished + $2 RETURNING unfinished`, revision, change).Scan(&count)
	})
	return count, err
}

// await returns when this step has an outcome for one of a pool's revisions, or ctx ends.
func (r *Runner[T]) await(ctx context.Context, pool string, revisions ...string) {
	notices, stop := r.env.Events.Watch(pool)
	defer stop()
	recheck := time.NewTimer(0)
	defer recheck.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case n := <-notices:
			if n.GetKind() != eventsv1.Kind_KIND_STORED || n.GetStep() != r.config.Stage.name || !slices.Contains(revisions, n.GetRevision()) {
				continue
			}
		case <-recheck.C:
			recheck.Reset(recheckInterval)
		}
		for _, revision := range revisions {
			// Cancelling a query costs its connection, and most jobs end while this one runs.
			query, cancel := context.WithTimeout(context.WithoutCancel(ctx), recheckInterval)
			finished, _ := r.finished(query, revision)
			cancel()
			if finished {
				return
			}
		}
	}
}
