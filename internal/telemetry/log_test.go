package telemetry_test

import (
	"fmt"
	"strings"
	"testing"

	"go.opentelemetry.io/otel/trace"

	"github.com/ballast-risk/ballast/internal/finding"
	"github.com/ballast-risk/ballast/internal/telemetry"
)

func TestLogHasTheTraceAndNoFindings(t *testing.T) {
	var out strings.Builder
	log, err := telemetry.NewLogger(&out, "text", "info")
	if err != nil {
		t.Fatal(err)
	}
	var problems finding.List
	problems.Errorf(finding.Place{File: "claims.csv", Line: 2}, `"Jane Roe" is not an amount`)
	ctx := trace.ContextWithSpanContext(t.Context(), trace.NewSpanContext(trace.SpanContextConfig{TraceID: trace.TraceID{0xab}, SpanID: trace.SpanID{1}}))
	log.With("service", "ingestion").WarnContext(ctx, "refused", "error", fmt.Errorf("reading: %w", problems.Err()))
	if line := out.String(); strings.Contains(line, "Roe") || !strings.Contains(line, `error="findings: 1" trace_id=ab000000`) {
		t.Error(line)
	}
}
