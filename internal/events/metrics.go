package events

import (
	"context"
	"errors"
	"time"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/metric"
)

// observe reports the outbox's depth and each consumer's lag whenever metrics are read. One that cannot be learnt is left out.
func (b *Bus) observe(meter metric.Meter) (metric.Registration, error) {
	depth, depthErr := meter.Int64ObservableGauge("ballast.outbox.depth", metric.WithDescription("Events stored but not yet in the stream."))
	lag, lagErr := meter.Int64ObservableGauge("ballast.consumer.lag", metric.WithDescription("Events in the stream that a consumer has not finished with."))
	if err := errors.Join(depthErr, lagErr); err != nil {
		return nil, err
	}
	return meter.RegisterCallback(func(ctx context.Context, o metric.Observer) error {
		ctx, cancel := context.WithTimeout(ctx, time.Second)
		defer cancel()
		service := attribute.String("service", b.service)
		var waiting int64
		if b.db.QueryRowContext(ctx, `SELECT count(*) FROM outbox WHERE epoch = ''`).Scan(&waiting) == nil {
			o.ObserveInt64(depth, waiting, metric.WithAttributes(service))
		}
		for _, c := range b.consumers {
			if source, err := b.conn.js.Consumer(ctx, Stream, c.name); err == nil {
				info := source.CachedInfo()
				o.ObserveInt64(lag, int64(info.NumPending)+int64(info.NumAckPending), metric.WithAttributes(service, attribute.String("consumer", c.name)))
			}
		}
		return nil
	}, depth, lag)
}
