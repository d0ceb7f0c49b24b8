package rpc_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"strings"
	"syscall"
	"testing"

	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/reflection/grpc_reflection_v1"
	"google.golang.org/grpc/status"
	"pgregory.net/rapid"

	"github.com/ballast-risk/ballast/internal/finding"
	"github.com/ballast-risk/ballast/internal/rpc"
	reportingv1 "github.com/ballast-risk/ballast/pkg/api/ballast/reporting/v1"
)

const revision = "pools/a/valuations/2024-06-30/revisions/1"

// reports answers GetReport as a test says, and holds a watch open.
type reports struct {
	reportingv1.UnimplementedReportingServiceServer
	answer func(context.Context) (string, error)
}

func (r reports) GetReport(ctx context.Context, _ *reportingv1.GetReportRequest) (*reportingv1.GetReportResponse, error) {
	text, err := r.answer(ctx)
	return &reportingv1.GetReportResponse{Report: &reportingv1.Report{Conclusions: text}}, err
}

func (reports) WatchReports(_ *reportingv1.WatchReportsRequest, stream reportingv1.ReportingService_WatchReportsServer) error {
	if err := stream.Send(&reportingv1.WatchReportsResponse{}); err != nil {
		return err
	}
	<-stream.Context().Done()
	return nil
}

// serve starts a server that has the reporting service if answer is set.
func serve(t *testing.T, guard rpc.Guard, peers *rpc.Router, answer func(context.Context) (string, error)) (*rpc.Server, string) {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	s := rpc.NewServer(guard, peers, slog.New(slog.DiscardHandler))
	if answer != nil {
		reportingv1.RegisterReportingServiceServer(s, reports{answer: answer})
	}
	s.Serve(listener)
	t.Cleanup(func() { s.Shutdown(t.Context()) })
	return s, listener.Addr().String()
}

func dial(t *testing.T, addresses ...string) *grpc.ClientConn {
	t.Helper()
	conn, err := rpc.DialReplicas(addresses, nil)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

func ask(ctx context.Context, conn grpc.ClientConnInterface, name string) (string, error) {
	response, err := reportingv1.NewReportingServiceClient(conn).GetReport(ctx, &reportingv1.GetReportRequest{Name: name})
	return response.GetReport().GetConclusions(), err
}

func TestErrorsBecomeCodesAndKeepTheirInsidesIn(t *testing.T) {
	for _, c := range []struct {
		err  error
		want codes.Code
	}{
		{nil, codes.Internal}, // A panic.
		{errors.New("secret"), codes.Internal},
		{fmt.Errorf("secret: %w", sql.ErrNoRows), codes.NotFound},
		{fmt.Errorf("secret: %w", syscall.ENOSPC), codes.Unavailable},
		{fmt.Errorf("secret: %w", context.DeadlineExceeded), codes.DeadlineExceeded},
		{fmt.Errorf("secret: %w", status.Error(codes.Aborted, "newer version")), codes.Aborted},
	} {
		_, address := serve(t, rpc.Guard{}, &rpc.Router{}, func(context.Context) (string, error) {
			if c.err == nil {
				panic("secret")
			}
			return "", c.err
		})
		if _, err := ask(t.Context(), dial(t, address), revision); status.Code(err) != c.want || strings.Contains(err.Error(), "secret") {
			t.Errorf("%v came out as %v", c.err, err)
		}
	}
}

func TestInvalidRequestNamesItsField(t *testing.T) {
	_, address := serve(t, rpc.Guard{}, &rpc.Router{}, func(context.Context) (string, error) { return "reached", nil })
	conn := dial(t, address)
	_, unaryErr := ask(t.Context(), conn, "nonsense")
	stream, streamErr := reportingv1.NewReportingServiceClient(conn).WatchReports(t.Context(), &reportingv1.WatchReportsRequest{Name: "nonsense"})
	if streamErr == nil {
		_, streamErr = stream.Recv()
	}
	for _, err := range []error{unaryErr, streamErr} {
		details := status.Convert(err).Details()
		if status.Code(err) != codes.InvalidArgument || len(details) != 1 || details[0].(*errdetails.BadRequest).GetFieldViolations()[0].GetField() != "name" {
			t.Errorf("%v, with %v", err, details)
		}
	}
}

func TestStrangerIsRefusedBeforeItsRequestIsRead(t *testing.T) {
	guard := rpc.Guard{Admit: func(context.Context, string) (context.Context, error) {
		return nil, status.Error(codes.Unauthenticated, "who?")
	}}
	_, address := serve(t, guard, &rpc.Router{}, func(context.Context) (string, error) { return "reached", nil })
	// No request is ever sent.
	stream, err := dial(t, address).NewStream(t.Context(), &grpc.StreamDesc{}, reportingv1.ReportingService_GetReport_FullMethodName)
	if err == nil {
		err = stream.RecvMsg(&reportingv1.GetReportResponse{})
	}
	if status.Code(err) != codes.Unauthenticated {
		t.Error(err)
	}
}

func TestForwardingCarriesTheCallersTokenAndNothingElse(t *testing.T) {
	var many finding.List
	for line := range 5000 {
		many.Errorf(finding.Place{File: "losses.csv", Line: line}, "not an amount")
	}
	large := strings.Repeat("x", 5<<20) // Above gRPC's own limit.
	_, back := serve(t, rpc.Guard{}, &rpc.Router{}, func(ctx context.Context) (string, error) {
		md, _ := metadata.FromIncomingContext(ctx)
		if len(md["authorization"]) == 0 {
			return "", many.Err()
		}
		return fmt.Sprint(md["authorization"], md["other"]) + large, nil
	})
	peers := &rpc.Router{}
	peers.Add("reporting", dial(t, back))
	_, front := serve(t, rpc.Guard{}, peers, nil)
	conn := dial(t, front)

	got, err := ask(metadata.AppendToOutgoingContext(t.Context(), "authorization", "Bearer x", "other", "y"), conn, revision)
	if got != "[Bearer x] []"+large {
		t.Errorf("%.40q: %v", got, err)
	}
	_, err = ask(t.Context(), conn, revision)
	if causes, ok := finding.From(err); !ok || len(causes.Findings) != len(many) {
		t.Errorf("the findings were lost: %v", err)
	}

	reflection, err := grpc_reflection_v1.NewServerReflectionClient(conn).ServerReflectionInfo(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	_ = reflection.Send(&grpc_reflection_v1.ServerReflectionRequest{MessageRequest: &grpc_reflection_v1.ServerReflectionRequest_ListServices{}})
	list, err := reflection.Recv()
	if !slices.ContainsFunc(list.GetListServicesResponse().GetService(), func(s *grpc_reflection_v1.ServiceResponse) bool {
		return s.GetName() == "ballast.reporting.v1.ReportingService"
	}) {
		t.Errorf("reflection lists %v: %v", list, err)
	}

	peers.Add("reporting", conn)
	if _, err := ask(t.Context(), conn, revision); status.Code(err) != codes.Unimplemented {
		t.Errorf("a server that is its own peer: %v", err)
	}
}

func TestCallsAreSpreadOverTheReplicasThatAreUp(t *testing.T) {
	first, one := serve(t, rpc.Guard{}, &rpc.Router{}, func(context.Context) (string, error) { return "one", nil })
	_, two := serve(t, rpc.Guard{}, &rpc.Router{}, func(context.Context) (string, error) { return "two", nil })
	conn := dial(t, one, two)
	for seen, calls := map[string]bool{}, 0; len(seen) < 2; calls++ {
		name, err := ask(t.Context(), conn, revision)
		if seen[name] = true; err != nil || calls > 10_000 {
			t.Fatalf("%d calls reached %v: %v", calls, seen, err)
		}
	}
	first.Shutdown(context.WithoutCancel(t.Context()))
	for range 10 {
		if name, err := ask(t.Context(), conn, revision); name != "two" {
			t.Fatalf("%q: %v", name, err)
		}
	}
}

func TestShutdownEndsWatchesAndFinishesCalls(t *testing.T) {
	began, finish := make(chan struct{}), make(chan struct{})
	s, address := serve(t, rpc.Guard{}, &rpc.Router{}, func(ctx context.Context) (string, error) {
		close(began)
		<-finish
		return "finished", ctx.Err()
	})
	conn := dial(t, address)
	watch, err := reportingv1.NewReportingServiceClient(conn).WatchReports(t.Context(), &reportingv1.WatchReportsRequest{Name: revision})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := watch.Recv(); err != nil {
		t.Fatal(err)
	}
	go func() {
		<-began
		go s.Shutdown(t.Context())
		if _, err := watch.Recv(); status.Code(err) != codes.Unavailable {
			t.Errorf("the watch ended with %v", err)
		}
		close(finish)
	}()
	if got, err := ask(t.Context(), conn, revision); got != "finished" {
		t.Errorf("the running call: %v", err)
	}
}

func TestPageTokenBelongsToItsList(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		key := rapid.String().Draw(t, "key")
		token := rpc.PageToken("pools/ab", key)
		if after, err := rpc.ParsePageToken(token, "pools/ab"); err != nil || after != key {
			t.Fatalf("%q: %v", after, err)
		}
		if _, err := rpc.ParsePageToken(token, "pools/a"); status.Code(err) != codes.InvalidArgument {
			t.Fatalf("another list took the token: %v", err)
		}
	})
}
