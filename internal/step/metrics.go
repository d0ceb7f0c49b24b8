package step

import (
	"context"
	"errors"
	"time"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/metric"

	"github.com/ballast-risk/ballast/internal/events"
	eventsv1 "github.com/ballast-risk/ballast/pkg/api/ballast/events/v1"
)

type metrics struct {
	service           metric.MeasurementOption
	last              bool
	results, failures metric.Int64Counter
	duration, toReady metric.Float64Histogram
}

func newMetrics(stage Stage) metrics {
	meter := otel.Meter("github.com/ballast-risk/ballast/internal/step")
	seconds := metric.WithExplicitBucketBoundaries(0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300, 1800)
	m := metrics{service: metric.WithAttributes(attribute.String("service", stage.name)), last: stage.done == events.ValuationReady}
	var errs [4]error
	m.results, errs[0] = meter.Int64Counter("ballast.step.results", metric.WithDescription("Revisions for which a step stored a result."))
	m.failures, errs[1] = meter.Int64Counter("ballast.step.failures", metric.WithDescription("Revisions for which a step stored a failure."))
	m.duration, errs[2] = meter.Float64Histogram("ballast.step.duration", metric.WithUnit("s"), seconds,
		metric.WithDescription("Time a step took to fetch, compute and store a result."))
	m.toReady, errs[3] = meter.Float64Histogram("ballast.drop_to_ready", metric.WithUnit("s"), seconds,
		metric.WithDescription("Time from accepting a drop to its valuation being ready."))
	if err := errors.Join(errs[:]...); err != nil {
		otel.Handle(err)
	}
	// An alert on a counter's growth needs it to exist before the first failure.
	m.failures.Add(context.Background(), 0, m.service)
	return m
}

func (m metrics) count(ctx context.Context, failed bool) {
	if failed {
		m.failures.Add(ctx, 1, m.service)
	} else {
		m.results.Add(ctx, 1, m.service)
	}
}

func (m metrics) time(ctx context.Context, began time.Time, cause *eventsv1.Event) {
	m.duration.Record(ctx, time.Since(began).Seconds(), m.service)
	if m.last && cause.GetStartTime() != nil {
		m.toReady.Record(ctx, max(0, time.Since(cause.GetStartTime().AsTime()).Seconds()))
	}
}
