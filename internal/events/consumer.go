package events

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/trace"
	"google.golang.org/protobuf/encoding/protojson"

	"github.com/ballast-risk/ballast/internal/names"
	eventsv1 "github.com/ballast-risk/ballast/pkg/api/ballast/events/v1"
)

const (
	// ackWait is how long after a replica's last sign of life its events go to another.
	ackWait   = 6 * time.Second
	heartbeat = ackWait / 3
	// fetchWait ends a request for events that has had none, in case the server lost it. Events arrive as they come.
	fetchWait = 5 * time.Second
	// maxDelay is the longest wait before an event that could not be handled comes again.
	maxDelay = 5 * time.Second
)

// Handler deals with one event, which it may have seen before. If it fails the event is delivered again.
type Handler func(context.Context, *Delivery) error

// Delivery is one arrival of an event.
type Delivery struct {
	// Event is what arrived.
	Event *eventsv1.Event
	// Attempt counts the event's deliveries to this consumer, from 1.
	Attempt int

	ticket   *ticket
	stopping context.Context
}

// Yield runs wait, which should only block, while other events take this one's turn, and then queues for a new turn.
// The context given to wait also ends when the service begins to stop.
func (d *Delivery) Yield(ctx context.Context, wait func(context.Context)) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(d.stopping, cancel)()
	queue := d.ticket.queue
	d.ticket.release()
	wait(ctx)
	d.ticket = queue.join(d.Event.GetPool())
	return d.ticket.wait(ctx)
}

// causeKey finds, in a handler's context, the event being handled.
type causeKey struct{}

type consumer struct {
	*Bus
	name   string
	types  []Type
	handle Handler
	queue  *fairQueue
}

// Consume adds a durable consumer, whose events the service's replicas share. A replica handles a pool's events one at
// a time and gives pools turns. Call it before Run.
func (b *Bus) Consume(name string, types []Type, handle Handler) {
	b.consumers = append(b.consumers, &consumer{Bus: b, name: b.service + "-" + name, types: types, handle: handle, queue: newFairQueue()})
}

func (c *consumer) run(ctx, abort context.Context) {
	var handlers sync.WaitGroup
	defer handlers.Wait()
	var source jetstream.Consumer
	for failing := false; ctx.Err() == nil; {
		var err error
		if source == nil {
			source, err = c.open(ctx)
		}
		if err == nil {
			err = c.fetch(ctx, source, func(msg jetstream.Msg) {
				if d := c.admit(ctx, msg); d != nil {
					handlers.Go(func() { c.serve(abort, msg, d) })
				}
			})
		}
		if err != nil && ctx.Err() == nil {
			if !failing {
				c.log.Warn("events cannot be fetched", "consumer", c.name, "error", err)
			}
			source = nil
			pause(ctx, retryInterval)
		}
		failing = err != nil
	}
}

func (c *consumer) open(ctx context.Context) (jetstream.Consumer, error) {
	if err := c.conn.Check(ctx); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	config := jetstream.ConsumerConfig{Durable: c.name, AckPolicy: jetstream.AckExplicitPolicy, AckWait: ackWait, MaxAckPending: -1}
	for _, t := range c.types {
		config.FilterSubjects = append(config.FilterSubjects, t.Subject("*"))
	}
	return c.conn.js.CreateOrUpdateConsumer(ctx, Stream, config)
}

// fetch asks for as many events as there is room for, and passes each on as it arrives.
func (c *consumer) fetch(ctx context.Context, source jetstream.Consumer, each func(jetstream.Msg)) error {
	room, err := c.queue.room(ctx)
	if err != nil {
		return err
	}
	request, cancel := context.WithTimeout(ctx, fetchWait)
	defer cancel()
	batch, err := source.Fetch(room, jetstream.FetchContext(request))
	if err != nil {
		return err
	}
	for msg := range batch.Messages() {
		each(msg)
	}
	// A server answers when the request expires, just before the deadline. Silent, it is busy or has lost the consumer.
	if err = batch.Error(); errors.Is(err, context.DeadlineExceeded) {
		ctx, cancel := context.WithTimeout(ctx, requestTimeout)
		defer cancel()
		_, err = source.Info(ctx)
	}
	return err
}

// admit gives a message its place in the queue, or sends it back and returns nil.
func (c *consumer) admit(stopping context.Context, msg jetstream.Msg) *Delivery {
	event := &eventsv1.Event{}
	meta, metaErr := msg.Metadata()
	bodyErr := protojson.UnmarshalOptions{DiscardUnknown: true}.Unmarshal(msg.Data(), event)
	revision, nameErr := names.ParseRevision(event.GetRevision())
	if errors.Join(metaErr, bodyErr, nameErr) != nil || revision.Pool != event.GetPool() {
		c.log.Warn("dropped a message that is not an event", "subject", msg.Subject())
		_ = msg.Term()
		return nil
	}
	if c.queue.crowded(event.GetPool()) {
		_ = msg.NakWithDelay(min(time.Duration(meta.NumDelivered)*time.Second, maxDelay))
		return nil
	}
	return &Delivery{Event: event, Attempt: int(meta.NumDelivered), ticket: c.queue.join(event.GetPool()), stopping: stopping}
}

// serve handles a delivery in its turn. Answers to NATS are not checked: one that is lost means another delivery.
func (c *consumer) serve(ctx context.Context, msg jetstream.Msg, d *Delivery) {
	defer func() { d.ticket.release() }()
	alive, done := context.WithCancel(ctx)
	go func() {
		for pause(alive, heartbeat) {
			_ = msg.InProgress()
		}
	}()
	err := d.ticket.wait(d.stopping)
	if err == nil {
		err = c.call(ctx, msg, d)
	}
	done()
	switch {
	case err == nil:
		_ = msg.Ack()
	case d.stopping.Err() != nil:
		_ = msg.Nak()
	default:
		_ = msg.NakWithDelay(min(100*time.Millisecond<<min(d.Attempt, 10), maxDelay))
	}
}

// call runs the handler in the trace of the event.
func (c *consumer) call(ctx context.Context, msg jetstream.Msg, d *Delivery) (err error) {
	ctx = propagation.TraceContext{}.Extract(ctx, propagation.MapCarrier{traceHeader: msg.Headers().Get(traceHeader)})
	ctx, span := otel.Tracer(scope).Start(ctx, c.service+" "+d.Event.GetType(), trace.WithSpanKind(trace.SpanKindConsumer), trace.WithAttributes(
		attribute.String("messaging.system", "nats"), attribute.String("messaging.consumer.group.name", c.name),
		attribute.String("ballast.service", c.service), attribute.String("ballast.revision", d.Event.GetRevision())))
	defer span.End()
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
		if err != nil && d.stopping.Err() == nil {
			span.SetStatus(codes.Error, "to be delivered again")
			c.log.WarnContext(ctx, "an event will be delivered again", "consumer", c.name, "revision", d.Event.GetRevision(), "attempt", d.Attempt, "error", err)
		}
	}()
	return c.handle(context.WithValue(ctx, causeKey{}, d.Event), d)
}
