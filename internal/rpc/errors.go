package rpc

import (
	"context"
	"database/sql"
	"errors"
	"runtime/debug"
	"strings"

	"buf.build/go/protovalidate"
	"go.opentelemetry.io/otel/trace"
	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/ballast-risk/ballast/internal/storage"
)

// maxViolations bounds the detail of a refused request, which travels in a header.
const maxViolations = 50

type statusError interface {
	error
	GRPCStatus() *status.Status
}

// finish turns a handler's error or panic into the status that its caller may see. What it hides, it logs.
func (s *Server) finish(ctx context.Context, method string, panicked any, err error) error {
	if panicked != nil {
		s.log.ErrorContext(ctx, "panic", "method", method, "cause", panicked, "stack", string(debug.Stack()))
		return internal(ctx)
	}
	if err == nil {
		return nil
	}
	if known, ok := errors.AsType[statusError](err); ok {
		return known.GRPCStatus().Err()
	}
	switch {
	case ctx.Err() != nil:
		return status.FromContextError(ctx.Err()).Err()
	case errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		return status.Error(status.FromContextError(err).Code(), "the work was interrupted: try again")
	case errors.Is(err, sql.ErrNoRows), errors.Is(err, storage.ErrNoBlob):
		return status.Error(codes.NotFound, "not found")
	case storage.BadText(err):
		return status.Error(codes.InvalidArgument, "text must be UTF-8 without NUL characters")
	}
	s.log.ErrorContext(ctx, "a call failed", "method", method, "error", err)
	switch {
	case storage.Full(err):
		return status.Error(codes.Unavailable, "the server is out of disk space: try again when its administrator has made room")
	case storage.Unavailable(err):
		return status.Error(codes.Unavailable, "the server cannot use its database: try again")
	}
	return internal(ctx)
}

func internal(ctx context.Context) error {
	message := "a fault in Ballast; the server's log has the details"
	if span := trace.SpanContextFromContext(ctx); span.HasTraceID() {
		message += " under trace " + span.TraceID().String()
	}
	return status.Error(codes.Internal, message)
}

// validate holds a request to the rules in its contract.
func validate(request any) error {
	message, ok := request.(proto.Message)
	if !ok || !strings.HasPrefix(string(proto.MessageName(message)), "ballast.") {
		return nil
	}
	err := protovalidate.Validate(message)
	invalid, ok := errors.AsType[*protovalidate.ValidationError](err)
	if !ok {
		return err
	}
	var detail errdetails.BadRequest
	var causes []string
	for _, v := range invalid.Violations[:min(len(invalid.Violations), maxViolations)] {
		field := protovalidate.FieldPathString(v.Proto.GetField())
		detail.FieldViolations = append(detail.FieldViolations, &errdetails.BadRequest_FieldViolation{Field: field, Description: v.Proto.GetMessage()})
		causes = append(causes, strings.TrimPrefix(field+": "+v.Proto.GetMessage(), ": "))
	}
	refusal, err := status.New(codes.InvalidArgument, strings.Join(causes, "; ")).WithDetails(&detail)
	if err != nil {
		return err
	}
	return refusal.Err()
}
