// Package telemetry sets up a server's traces, metrics and log.
package telemetry

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"os"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracegrpc"
	otelprometheus "go.opentelemetry.io/otel/exporters/prometheus"
	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/resource"
	"go.opentelemetry.io/otel/sdk/trace"
)

// Telemetry is a process's providers of traces and metrics.
type Telemetry struct {
	// Metrics serves them in Prometheus's format.
	Metrics http.Handler

	traces *trace.TracerProvider
	meters *metric.MeterProvider
}

// Start installs the process's providers. Traces go over OTLP/gRPC to the collector at that URL, or to the one that
// OpenTelemetry's own environment variables name. With neither they are not kept, but the log still has their ids.
func Start(ctx context.Context, name, collector string, log *slog.Logger) (*Telemetry, error) {
	self, err := resource.New(ctx, resource.WithAttributes(attribute.String("service.name", name)), resource.WithFromEnv())
	if err != nil {
		return nil, fmt.Errorf("OTEL_RESOURCE_ATTRIBUTES: %w", err)
	}
	tracing := trace.WithSampler(trace.NeverSample())
	if collector != "" || os.Getenv("OTEL_EXPORTER_OTLP_ENDPOINT") != "" || os.Getenv("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT") != "" {
		var options []otlptracegrpc.Option
		if collector != "" {
			if at, err := url.Parse(collector); err != nil || at.Host == "" || at.Scheme != "http" && at.Scheme != "https" {
				return nil, fmt.Errorf("--otlp %s: give http://HOST:PORT or https://HOST:PORT", collector)
			}
			options = append(options, otlptracegrpc.WithEndpointURL(collector))
		}
		exporter, err := otlptracegrpc.New(ctx, options...)
		if err != nil {
			return nil, fmt.Errorf("--otlp: %w", err)
		}
		tracing = trace.WithBatcher(discreet{exporter})
	}
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	reader, err := otelprometheus.New(otelprometheus.WithRegisterer(registry), otelprometheus.WithoutScopeInfo())
	if err != nil {
		return nil, err
	}
	t := &Telemetry{
		Metrics: promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: 4}),
		traces:  trace.NewTracerProvider(trace.WithResource(self), tracing),
		meters:  metric.NewMeterProvider(metric.WithResource(self), metric.WithReader(reader)),
	}
	otel.SetTracerProvider(t.traces)
	otel.SetMeterProvider(t.meters)
	otel.SetErrorHandler(otel.ErrorHandlerFunc(func(err error) { log.Warn("telemetry", "error", err) }))
	return t, nil
}

// Shutdown sends the spans that are waiting.
func (t *Telemetry) Shutdown(ctx context.Context) error {
	return errors.Join(t.traces.Shutdown(ctx), t.meters.Shutdown(ctx))
}

// discreet exports spans without the text of their errors, which can quote a user's file. The codes stay.
type discreet struct{ trace.SpanExporter }

func (d discreet) ExportSpans(ctx context.Context, spans []trace.ReadOnlySpan) error {
	quiet := make([]trace.ReadOnlySpan, len(spans))
	for i, span := range spans {
		quiet[i] = quietSpan{span}
	}
	return d.SpanExporter.ExportSpans(ctx, quiet)
}

type quietSpan struct{ trace.ReadOnlySpan }

func (s quietSpan) Status() trace.Status { return trace.Status{Code: s.ReadOnlySpan.Status().Code} }
