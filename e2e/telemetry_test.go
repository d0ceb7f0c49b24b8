package e2e

import (
	"context"
	"encoding/hex"
	"fmt"
	"maps"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"

	collectorv1 "go.opentelemetry.io/proto/otlp/collector/trace/v1"
	tracev1 "go.opentelemetry.io/proto/otlp/trace/v1"
	"google.golang.org/grpc"

	"github.com/ballast-risk/ballast/e2e/harness"
)

// traceCollector keeps the spans that it is sent, by the name of the process that sent them.
type traceCollector struct {
	collectorv1.UnimplementedTraceServiceServer
	mu    sync.Mutex
	spans map[string][]*tracev1.Span
}

func (c *traceCollector) Export(_ context.Context, request *collectorv1.ExportTraceServiceRequest) (*collectorv1.ExportTraceServiceResponse, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, batch := range request.GetResourceSpans() {
		for _, attribute := range batch.GetResource().GetAttributes() {
			if name := attribute.GetValue().GetStringValue(); attribute.GetKey() == "service.name" {
				for _, scope := range batch.GetScopeSpans() {
					c.spans[name] = append(c.spans[name], scope.GetSpans()...)
				}
			}
		}
	}
	return &collectorv1.ExportTraceServiceResponse{}, nil
}

func TestOneDropIsOneTraceAndTelemetryHoldsNoClaims(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	collector, server := &traceCollector{spans: map[string][]*tracev1.Span{}}, grpc.NewServer()
	collectorv1.RegisterTraceServiceServer(server, collector)
	go server.Serve(listener) //nolint:errcheck // Without it no span arrives, and the test says so.
	defer server.Stop()
	d := harness.Split(t, "--otlp", "http://"+listener.Addr().String(), "--log-format", "json", "--log-level", "debug")

	// The marker is a claim's number, a member's name, and in a refused file an amount.
	const marker = "Zzyzx"
	files := harness.ExampleFiles(t, "loss-runs-small")
	for name, text := range files {
		files[name] = strings.NewReplacer("A1,", marker+",", "Alder", marker).Replace(text)
	}
	revision := uploadOverREST(t, d.Client, "cities", files)
	d.Await(revision)
	files["loss-run-2024.csv"] = strings.Replace(files["loss-run-2024.csv"], "85000", marker, 1)
	if _, err := d.Drop(t.Context(), "cities", "", files); err == nil {
		t.Fatal("a word was taken for an amount")
	}
	failing, err := d.Drop(t.Context(), "failing", "", failingStudy(0))
	if err == nil {
		_, err = d.Watch(t.Context(), failing.GetValuation().GetRevision())
	}
	if err != nil {
		t.Fatal(err)
	}

	reporting := d.Servers[4]
	harness.Eventually(t, func() error {
		_, metrics, err := reporting.Get("/metrics")
		for _, line := range []string{
			`ballast_drop_to_ready_seconds_count 1`, `ballast_step_failures_total{service="reporting"} 1`,
			`ballast_outbox_depth{service="reporting"} 0`, `ballast_consumer_lag{consumer="reporting-step",service="reporting"} 0`,
		} {
			if !strings.Contains(metrics, "\n"+line+"\n") {
				return fmt.Errorf("the metrics lack %s: %w", line, err)
			}
		}
		return nil
	})

	// Without NATS a drop is still accepted, and waits in the outbox.
	d.Nodes[0].Kill()
	if _, err := d.Drop(t.Context(), "late", "", twentyYears(0)); err != nil {
		t.Fatal(err)
	}
	harness.Eventually(t, func() error {
		alive, _, _ := reporting.Get("/healthz")
		ready, body, _ := reporting.Get("/readyz")
		_, metrics, _ := d.Servers[0].Get("/metrics")
		if alive != http.StatusOK || ready != http.StatusServiceUnavailable || !strings.Contains(body, "NATS: down") ||
			!strings.Contains(metrics, `ballast_outbox_depth{service="ingestion"} 1`) {
			return fmt.Errorf("without NATS: health %d, readiness %d %s, or nothing is in the outbox", alive, ready, body)
		}
		return nil
	})
	d.Stop()

	collector.mu.Lock()
	defer collector.mu.Unlock()
	upload := slices.IndexFunc(collector.spans["ballast-gateway"], func(s *tracev1.Span) bool { return strings.HasSuffix(s.GetName(), "/Drop") })
	if upload < 0 {
		t.Fatalf("the gateway sent no span of the drop; there are spans from %v", slices.Collect(maps.Keys(collector.spans)))
	}
	trace := hex.EncodeToString(collector.spans["ballast-gateway"][upload].GetTraceId())
	parents := map[string]string{}
	for _, s := range d.Servers {
		name, before := strings.TrimSuffix(s.Name, "-1"), len(parents)
		for _, span := range collector.spans["ballast-"+name] {
			if hex.EncodeToString(span.GetTraceId()) == trace {
				parents[string(span.GetSpanId())] = string(span.GetParentSpanId())
			}
		}
		if len(parents) == before {
			t.Errorf("the upload's trace does not reach %s", name)
		}
		if name != "gateway" && !strings.Contains(s.Log(), `"trace_id":"`+trace+`"`) {
			t.Errorf("the log of %s lacks the trace's id", name)
		}
		if told := s.Log() + fmt.Sprint(collector.spans["ballast-"+name]); strings.Contains(told, marker) || strings.Contains(told, d.Token) {
			t.Errorf("the log or the spans of %s hold claim data or a token", name)
		}
	}
	roots := 0
	for _, parent := range parents {
		if _, known := parents[parent]; !known {
			roots++
		}
	}
	if roots != 1 {
		t.Errorf("the trace has %d roots", roots)
	}
}
