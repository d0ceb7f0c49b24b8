package access

import (
	"context"
	"errors"
	"io"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoregistry"
)

// Stream is a grpc.StreamServerInterceptor. It reads the first message and applies the rule before the handler
// starts. The token is checked again before each message is sent and when the caller has sent its last, so nothing
// is delivered or accepted after a revocation.
func (g *Guard) Stream(server any, stream grpc.ServerStream, info *grpc.StreamServerInfo, handler grpc.StreamHandler) error {
	if isHealthCheck(info.FullMethod) {
		return handler(server, stream)
	}
	c, err := g.admit(stream.Context(), info.FullMethod)
	if err != nil {
		return err
	}
	first, err := receiveFirst(stream, info.FullMethod)
	if err != nil {
		return err
	}
	if err := g.authorize(stream.Context(), c, first); err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(context.WithValue(stream.Context(), callKey{}, c))
	defer cancel()
	guarded := &guardedStream{ServerStream: stream, guard: g, call: c, ctx: ctx, cancel: cancel, first: first}
	if c.secret != "" {
		go guarded.checkWhileIdle()
	}
	err = handler(server, guarded)
	if cause := guarded.ended.Load(); cause != nil && (err != nil || info.IsServerStream) {
		err = *cause
	}
	g.recordOutcome(stream.Context(), c, err)
	return err
}

func receiveFirst(stream grpc.ServerStream, method string) (proto.Message, error) {
	kind, err := protoregistry.GlobalTypes.FindMessageByName(descriptorOf(method).Input().FullName())
	if err != nil {
		return nil, status.Errorf(codes.Internal, "request type of %s: %v", method, err)
	}
	first := kind.New().Interface()
	if err := stream.RecvMsg(first); errors.Is(err, io.EOF) {
		return nil, status.Error(codes.InvalidArgument, "the stream ended before its first message")
	} else if err != nil {
		return nil, err
	}
	return first, nil
}

type guardedStream struct {
	grpc.ServerStream
	guard  *Guard
	call   *call
	ctx    context.Context
	cancel context.CancelFunc
	first  proto.Message         // until the handler has received it
	ended  atomic.Pointer[error] // why the guard ended the stream
}

func (s *guardedStream) Context() context.Context { return s.ctx }

func (s *guardedStream) RecvMsg(m any) error {
	if first := s.first; first != nil {
		s.first = nil
		message, ok := m.(proto.Message)
		if !ok {
			return status.Errorf(codes.Internal, "%T is not a protobuf message", m)
		}
		proto.Reset(message)
		proto.Merge(message, first)
		return nil
	}
	err := s.ServerStream.RecvMsg(m)
	if cause := s.ended.Load(); cause != nil {
		return *cause
	}
	if errors.Is(err, io.EOF) {
		if refusal := s.check(); refusal != nil {
			return refusal
		}
	}
	if err != nil {
		return err
	}
	return s.call.samePool(m)
}

func (s *guardedStream) SendMsg(m any) error {
	if err := s.check(); err != nil {
		return err
	}
	return s.ServerStream.SendMsg(m)
}

// check ends the stream if its caller has lost any of the access that it began with.
func (s *guardedStream) check() error {
	if cause := s.ended.Load(); cause != nil {
		return *cause
	}
	if s.call.secret == "" {
		return nil
	}
	now, err := s.guard.authenticate(s.ServerStream.Context(), s.call.secret)
	if err == nil && !now.covers(s.call.caller) {
		err = status.Error(codes.PermissionDenied, "your role has changed since this call began")
	}
	// An outage of the access service fails the message in hand, but does not end a stream that is only waiting.
	if code := status.Code(err); code == codes.Unauthenticated || code == codes.PermissionDenied {
		s.ended.CompareAndSwap(nil, &err)
		s.cancel()
	}
	return err
}

func (s *guardedStream) checkWhileIdle() {
	ticker := time.NewTicker(s.guard.idleCheck)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			_ = s.check() // a refusal cancels s.ctx
		case <-s.ctx.Done():
			return
		}
	}
}
