package events_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"go.opentelemetry.io/otel/trace"

	"github.com/ballast-risk/ballast/internal/events"
	"github.com/ballast-risk/ballast/internal/service/servicetest"
	"github.com/ballast-risk/ballast/internal/storage"
	eventsv1 "github.com/ballast-risk/ballast/pkg/api/ballast/events/v1"
)

func revision(pool string, number int) string {
	return fmt.Sprintf("pools/%s/valuations/2024-06-30/revisions/%d", pool, number)
}

func consume(w *servicetest.World, handle events.Handler) *servicetest.Replica {
	r := w.Replica("consumer")
	r.Events.Consume("test", []events.Type{events.DataAccepted}, handle)
	return r.Start()
}

func listen(w *servicetest.World) (*servicetest.Replica, <-chan *eventsv1.Event) {
	got := make(chan *eventsv1.Event, 1000)
	return consume(w, func(_ context.Context, d *events.Delivery) error {
		got <- d.Event
		return nil
	}), got
}

func TestOnlyCommittedEventsArriveInTheirTrace(t *testing.T) {
	t.Parallel()
	w := servicetest.New(t)
	got := make(chan string, 10)
	consume(w, func(ctx context.Context, d *events.Delivery) error {
		got <- d.Event.GetRevision() + " " + trace.SpanContextFromContext(ctx).TraceID().String()
		return nil
	})
	source := w.Replica("source").Start()
	ctx := trace.ContextWithSpanContext(t.Context(), trace.NewSpanContext(trace.SpanContextConfig{TraceID: trace.TraceID{15: 7}, SpanID: trace.SpanID{1}}))
	source.Publish(events.ValuationReady, revision("a", 9))
	for number, outcome := range []error{errors.New("undone"), nil} {
		err := source.DB.Write(ctx, func(tx *storage.Tx) error {
			return errors.Join(source.Events.Publish(ctx, tx, events.DataAccepted, revision("a", number+1)), outcome)
		})
		if !errors.Is(err, outcome) {
			t.Fatal(err)
		}
	}
	if first, want := servicetest.Next(t, got), revision("a", 2)+" 00000000000000000000000000000007"; first != want {
		t.Errorf("got %s, want %s", first, want)
	}
}

func TestEventsOutliveTheirPublisherAndTheStream(t *testing.T) {
	t.Parallel()
	w := servicetest.New(t)
	// More than one batch, from a replica that never gets to send them.
	const count = 300
	var revisions []string
	for i := range count {
		revisions = append(revisions, revision(fmt.Sprint("p", i), 1))
	}
	w.Replica("source").Publish(events.DataAccepted, revisions...)
	ids := map[string]int{}
	for round := 1; round <= 2; round++ {
		source := w.Replica("source").Start()
		consumer, got := listen(w)
		for seen := map[string]bool{}; len(seen) < count; {
			if id := servicetest.Next(t, got).GetId(); !seen[id] {
				seen[id] = true
				ids[id]++
			}
		}
		source.Drain()
		consumer.Drain()
		w.ReplaceNATS()
	}
	if len(ids) != count {
		t.Errorf("%d events had %d ids", count, len(ids))
	}
}

func TestFailedHandlerGetsTheEventAgain(t *testing.T) {
	t.Parallel()
	w := servicetest.New(t)
	done := make(chan int, 1)
	consume(w, func(_ context.Context, d *events.Delivery) error {
		switch d.Attempt {
		case 1:
			return errors.New("not now")
		case 2:
			panic("nor now")
		}
		done <- d.Attempt
		return nil
	})
	w.Replica("source").Start().Publish(events.DataAccepted, revision("a", 1))
	if attempt := servicetest.Next(t, done); attempt != 3 {
		t.Errorf("handled on attempt %d", attempt)
	}
}

func TestStuckPoolDoesNotHoldUpOthers(t *testing.T) {
	t.Parallel()
	w := servicetest.New(t)
	done := make(chan string, 1)
	consume(w, func(ctx context.Context, d *events.Delivery) error {
		if d.Event.GetPool() == "stuck" {
			<-ctx.Done()
			return ctx.Err()
		}
		done <- d.Event.GetPool()
		return nil
	})
	// More than a consumer holds at once.
	var flood []string
	for i := range 400 {
		flood = append(flood, revision("stuck", i+1))
	}
	w.Replica("source").Start().Publish(events.DataAccepted, append(flood, revision("small", 1))...)
	servicetest.Next(t, done)
}

func TestLongJobStaysPutAndPassesOnWhenItsReplicaDies(t *testing.T) {
	t.Parallel()
	w := servicetest.New(t)
	began := make(chan int, 10)
	first := consume(w, func(ctx context.Context, d *events.Delivery) error {
		began <- d.Attempt
		<-ctx.Done()
		return ctx.Err()
	})
	w.Replica("source").Start().Publish(events.DataAccepted, revision("a", 1))
	servicetest.Next(t, began)
	_, got := listen(w)
	select {
	case <-got:
		t.Fatal("the event was taken from a replica that is working on it")
	case <-time.After(events.AckWait + time.Second):
	}
	first.Conn.Close()
	servicetest.Next(t, got)
}

func TestDrainFinishesWhatIsRunningAndHandsBackTheRest(t *testing.T) {
	t.Parallel()
	w := servicetest.New(t)
	began, finish, finished := make(chan string, 2), make(chan struct{}), make(chan error, 2)
	first := consume(w, func(ctx context.Context, d *events.Delivery) error {
		began <- d.Event.GetRevision()
		<-finish
		finished <- ctx.Err()
		return nil
	})
	w.Replica("source").Start().Publish(events.DataAccepted, revision("a", 1), revision("a", 2))
	servicetest.Next(t, began)
	go first.Drain()
	for _, got := listen(w); ; {
		if next := servicetest.Next(t, got).GetRevision(); next == revision("a", 2) {
			break
		}
	}
	close(finish)
	if err := servicetest.Next(t, finished); err != nil {
		t.Errorf("the running handler was interrupted: %v", err)
	}
}

func TestNoticesReachOnlyTheirPool(t *testing.T) {
	t.Parallel()
	r := servicetest.New(t).Replica("source")
	ofB, stopB := r.Events.Watch("b")
	defer stopB()
	ofAll, stopAll := r.Events.Watch("")
	defer stopAll()
	r.Events.Notify(&eventsv1.Notice{Revision: revision("a", 1)})
	r.Events.Notify(&eventsv1.Notice{Revision: revision("b", 1)})
	if n := servicetest.Next(t, ofB); n.GetRevision() != revision("b", 1) || n.GetStep() != "source" {
		t.Errorf("pool b heard %v", n)
	}
	if n := servicetest.Next(t, ofAll); n.GetRevision() != revision("a", 1) {
		t.Errorf("the first notice was %v", n)
	}
}

func TestEmbeddedPortNeedsAPasswordAndSubscribersCannotPublish(t *testing.T) {
	t.Parallel()
	server, err := events.StartServer(events.ServerConfig{
		Dir: t.TempDir(), Listen: &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)}, ServicePassword: "one", SubscriberPassword: "two",
	}, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	url, patient := server.Addr().String(), nats.Timeout(servicetest.Patience)
	for _, user := range []nats.Option{nats.UserInfo("", ""), nats.UserInfo(events.ServiceUser, "two")} {
		if _, err := nats.Connect(url, user, patient); !errors.Is(err, nats.ErrAuthorization) {
			t.Errorf("connecting without the password: %v", err)
		}
	}
	refusals := make(chan error, 1)
	subscriber, err := nats.Connect(url, patient, nats.UserInfo(events.SubscriberUser, "two"),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { refusals <- err }))
	if err != nil {
		t.Fatal(err)
	}
	defer subscriber.Close()
	if err := subscriber.Publish(events.DataAccepted.Subject("a"), nil); err != nil {
		t.Fatal(err)
	}
	if err := servicetest.Next(t, refusals); !errors.Is(err, nats.ErrPermissionViolation) {
		t.Errorf("a subscriber published: %v", err)
	}
}
