package step_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"github.com/ballast-risk/ballast/internal/events"
	"github.com/ballast-risk/ballast/internal/finding"
	"github.com/ballast-risk/ballast/internal/service/servicetest"
	"github.com/ballast-risk/ballast/internal/step"
	"github.com/ballast-risk/ballast/internal/storage"
	eventsv1 "github.com/ballast-risk/ballast/pkg/api/ballast/events/v1"
)

type (
	result  = *wrapperspb.StringValue
	job     = step.Job[result]
	compute = func(context.Context, *job) (result, error)
)

func revision(number int) string {
	return fmt.Sprintf("pools/a/valuations/2024-06-30/revisions/%d", number)
}

type link struct {
	*step.Runner[result]
	*servicetest.Replica
}

func start(w *servicetest.World, name string, config step.Config[result]) link {
	replica := w.Replica(name)
	return link{step.New(replica.Env, config), replica.Start()}
}

func develop(w *servicetest.World, f compute) link {
	return start(w, "development", step.Config[result]{Stage: step.Development, Compute: f})
}

// outcome waits for a revision's outcome, and returns its value, or "failed: " and its findings.
func (l link) outcome(t *testing.T, revision string) string {
	t.Helper()
	for deadline := time.Now().Add(servicetest.Patience); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		value, err := l.Get(t.Context(), revision)
		if causes, ok := finding.From(err); ok && status.Code(err) == codes.FailedPrecondition {
			return "failed: " + causes.Error()
		} else if status.Code(err) != codes.NotFound {
			if err != nil {
				t.Fatal(err)
			}
			return value.GetValue()
		}
	}
	t.Fatalf("%s has no outcome", revision)
	return ""
}

func TestWhatBecomesOfEachKindOfError(t *testing.T) {
	t.Parallel()
	var refusal finding.List
	refusal.Errorf(finding.Place{File: "losses.csv", Line: 3}, "%s", "bad \xff")
	for name, c := range map[string]struct {
		// The first `times` tries end in err, or in a panic without one.
		err          error
		times, tries int32
		want         string
	}{
		"findings":  {fmt.Errorf("wrapped: %w", refusal.Err()), 99, 1, "failed: losses.csv line 3: bad \uFFFD"},
		"panic":     {nil, 99, 1, "failed: development met a fault in Ballast; the server's log has the details"},
		"passing":   {errors.New("odd"), 2, 3, "done"},
		"lasting":   {errors.New("odd"), 99, 5, "failed: development failed 5 times: odd"},
		"peer down": {fmt.Errorf("dataset: %w", status.Error(codes.Unavailable, "down")), 5, 6, "done"},
		"disk full": {syscall.ENOSPC, 5, 6, "done"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var tries atomic.Int32
			l := develop(servicetest.New(t), func(context.Context, *job) (result, error) {
				if tries.Add(1) > c.times {
					return wrapperspb.String("done"), nil
				} else if c.err == nil {
					panic("a claimant's name")
				}
				return nil, c.err
			})
			l.Publish(events.DataAccepted, revision(1))
			if got := l.outcome(t, revision(1)); got != c.want || tries.Load() != c.tries {
				t.Errorf("%q after %d tries, want %q after %d", got, tries.Load(), c.want, c.tries)
			}
		})
	}
}

func TestRepeatedEventsGiveOneOutcomeAndFailureFlowsDown(t *testing.T) {
	t.Parallel()
	w := servicetest.New(t)
	first := develop(w, func(_ context.Context, j *job) (result, error) {
		var problems finding.List
		if j.Revision == revision(2) {
			problems.Errorf(finding.Place{Key: "patterns"}, "none")
		}
		return wrapperspb.String("patterns"), problems.Err()
	})
	var stored atomic.Int32
	config := step.Config[result]{
		Stage:   step.Projection,
		Compute: func(ctx context.Context, j *job) (result, error) { return first.Get(ctx, j.Revision) },
		Store: func(_ context.Context, tx *storage.Tx, _ step.Outcome[result]) error {
			tx.AfterCommit(func() { stored.Add(1) })
			return nil
		},
	}
	replicas := []link{start(w, "projection", config), start(w, "projection", config)}
	// An event that is ahead of its result, and then repeats of the real ones.
	first.Publish(events.PatternsSelected, revision(1), revision(2), revision(1))
	first.Publish(events.DataAccepted, revision(1), revision(1), revision(2), revision(2))
	for number, want := range map[int]string{1: "patterns", 2: "failed: patterns: none"} {
		if got := replicas[0].outcome(t, revision(number)); got != want {
			t.Errorf("revision %d: %q, want %q", number, got, want)
		}
	}
	replicas[0].Drain()
	replicas[1].Drain()
	subjects, err := storage.Collect(t.Context(), replicas[0].DB, storage.Column[string], `SELECT subject FROM outbox ORDER BY subject`)
	if want := []string{"ballast.v1.losses.failed.a", "ballast.v1.losses.projected.a"}; err != nil || !slices.Equal(subjects, want) || stored.Load() != 2 {
		t.Errorf("%d outcomes stored and %v announced: %v", stored.Load(), subjects, err)
	}
}

func TestRevisionsWaitForTheirPriorsInAnyOrder(t *testing.T) {
	t.Parallel()
	// More than a consumer holds of one pool, newest first. The first fails, so the second has no prior.
	const count = 40
	priors := map[string]string{}
	var backwards []string
	for n := count; n > 1; n-- {
		priors[revision(n)], backwards = revision(n-1), append(backwards, revision(n))
	}
	l := develop(servicetest.New(t), func(ctx context.Context, j *job) (result, error) {
		if j.Revision == revision(1) {
			panic("failed")
		}
		prior, _, err := j.Prior(ctx, priors[j.Revision])
		return wrapperspb.String(prior.GetValue() + "x"), err
	})
	l.Publish(events.DataAccepted, append(backwards, revision(1))...)
	if got := l.outcome(t, revision(count)); got != strings.Repeat("x", count-1) {
		t.Errorf("the last revision builds on %q", got)
	}
}

func TestPriorInAnotherPoolIsRefused(t *testing.T) {
	t.Parallel()
	other := "pools/b/valuations/2024-06-30/revisions/1"
	l := develop(servicetest.New(t), func(ctx context.Context, j *job) (result, error) {
		if j.Revision == other {
			return wrapperspb.String("b's figures"), nil
		}
		prior, _, err := j.Prior(ctx, other)
		return prior, err
	})
	l.Publish(events.DataAccepted, other, revision(1))
	if got := l.outcome(t, revision(1)); !strings.Contains(got, "cannot be the prior") {
		t.Error(got)
	}
}

func TestCancelStopsAnotherServicesJob(t *testing.T) {
	t.Parallel()
	w := servicetest.New(t)
	last := start(w, "reporting", step.Config[result]{Stage: step.Reporting})
	notices, stop := last.Events.Watch("a")
	defer stop()
	stopped := make(chan struct{})
	working := develop(w, func(ctx context.Context, j *job) (result, error) {
		j.Progress(0.25, "simulating")
		<-ctx.Done()
		close(stopped)
		return wrapperspb.String("half a result"), nil
	})
	working.Publish(events.DataAccepted, revision(1))
	if n := servicetest.Next(t, notices); n.GetKind() != eventsv1.Kind_KIND_PROGRESS || n.GetFraction() != 0.25 || n.GetStep() != "development" {
		t.Errorf("the first notice is %v", n)
	}
	if err := last.Cancel(t.Context(), revision(1)); err != nil {
		t.Fatal(err)
	}
	servicetest.Next(t, stopped)
	for _, l := range []link{working, last} {
		if got := l.outcome(t, revision(1)); got != "failed: the valuation was cancelled" {
			t.Error(got)
		}
	}
	if err := last.Cancel(t.Context(), revision(1)); status.Code(err) != codes.FailedPrecondition {
		t.Errorf("cancelling twice: %v", err)
	}
}

func TestInterruptedJobIsNotAFailure(t *testing.T) {
	t.Parallel()
	w, began := servicetest.New(t), make(chan struct{})
	first := develop(w, func(ctx context.Context, _ *job) (result, error) {
		close(began)
		<-ctx.Done()
		return nil, errors.New("simulation stopped")
	})
	first.Publish(events.DataAccepted, revision(1))
	servicetest.Next(t, began)
	first.Abort()
	second := develop(w, func(context.Context, *job) (result, error) { return wrapperspb.String("done"), nil })
	if got := second.outcome(t, revision(1)); got != "done" {
		t.Error(got)
	}
}

func TestUnknownRevisionKeepsItsNameFree(t *testing.T) {
	t.Parallel()
	var asked atomic.Bool
	l := develop(servicetest.New(t), func(context.Context, *job) (result, error) {
		if !asked.Swap(true) {
			return nil, status.Error(codes.NotFound, "no such revision")
		}
		return wrapperspb.String("done"), nil
	})
	l.Publish(events.DataAccepted, revision(1), revision(1))
	if got := l.outcome(t, revision(1)); got != "done" {
		t.Error(got)
	}
}

func TestRevisionThatKeepsKillingItsProcessFails(t *testing.T) {
	t.Parallel()
	l := develop(servicetest.New(t), func(context.Context, *job) (result, error) { return nil, status.Error(codes.Unavailable, "") })
	err := l.DB.Write(t.Context(), func(tx *storage.Tx) error {
		_, err := tx.ExecContext(t.Context(), `INSERT INTO attempts VALUES ($1, 10)`, revision(1))
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	l.Publish(events.DataAccepted, revision(1))
	if got := l.outcome(t, revision(1)); !strings.Contains(got, "stopped 11 times") {
		t.Error(got)
	}
}
