package gateway

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"strings"

	"github.com/grpc-ecosystem/grpc-gateway/v2/runtime"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	accessv1 "github.com/ballast-risk/ballast/pkg/api/ballast/access/v1"
	allocationv1 "github.com/ballast-risk/ballast/pkg/api/ballast/allocation/v1"
	developmentv1 "github.com/ballast-risk/ballast/pkg/api/ballast/development/v1"
	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
	projectionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/projection/v1"
	reportingv1 "github.com/ballast-risk/ballast/pkg/api/ballast/reporting/v1"
)

const maxJSONDepth = 64

// jsonCodec writes snake_case names and zero values, and refuses a field that it does not know.
var jsonCodec = &runtime.JSONPb{
	MarshalOptions:   protojson.MarshalOptions{UseProtoNames: true, EmitDefaultValues: true},
	UnmarshalOptions: protojson.UnmarshalOptions{RecursionLimit: maxJSONDepth},
}

// rest serves every RPC at its generated route, except that files travel as plain bytes.
type rest struct {
	mux       *runtime.ServeMux
	ingestion ingestionv1.IngestionServiceClient
	reporting reportingv1.ReportingServiceClient
}

func newREST(ctx context.Context, conn grpc.ClientConnInterface) (*rest, error) {
	// No header becomes gRPC metadata but Authorization, which grpc-gateway always passes on.
	noHeader := func(string) (string, bool) { return "", false }
	mux := runtime.NewServeMux(
		runtime.WithMarshalerOption(runtime.MIMEWildcard, jsonCodec),
		runtime.WithIncomingHeaderMatcher(noHeader),
		runtime.WithOutgoingHeaderMatcher(noHeader),
		runtime.WithDisablePathLengthFallback(),
		runtime.WithErrorHandler(func(_ context.Context, _ *runtime.ServeMux, _ runtime.Marshaler, w http.ResponseWriter, _ *http.Request, err error) {
			writeError(w, err)
		}),
		runtime.WithRoutingErrorHandler(func(_ context.Context, _ *runtime.ServeMux, _ runtime.Marshaler, w http.ResponseWriter, r *http.Request, code int) {
			writeJSON(w, code, status.Newf(codes.NotFound, "there is no route %s %q; /openapi.json lists them", r.Method, r.URL.Path).Proto())
		}),
	)
	s := &rest{mux: mux, ingestion: ingestionv1.NewIngestionServiceClient(conn), reporting: reportingv1.NewReportingServiceClient(conn)}
	return s, errors.Join(
		accessv1.RegisterAccessServiceHandlerClient(ctx, mux, accessv1.NewAccessServiceClient(conn)),
		ingestionv1.RegisterIngestionServiceHandlerClient(ctx, mux, s.ingestion),
		developmentv1.RegisterDevelopmentServiceHandlerClient(ctx, mux, developmentv1.NewDevelopmentServiceClient(conn)),
		projectionv1.RegisterProjectionServiceHandlerClient(ctx, mux, projectionv1.NewProjectionServiceClient(conn)),
		allocationv1.RegisterAllocationServiceHandlerClient(ctx, mux, allocationv1.NewAllocationServiceClient(conn)),
		reportingv1.RegisterReportingServiceHandlerClient(ctx, mux, s.reporting),
		// A route registered later takes the place of the generated one.
		mux.HandlePath(http.MethodGet, "/v1/{name=pools/*/valuations/*/revisions/*/documents/*}", s.downloadDocument),
		mux.HandlePath(http.MethodGet, "/v1/{name=pools/*/files/*}:download", s.downloadFile),
		mux.HandlePath(http.MethodGet, "/v1/{name=pools/*/valuations/*/revisions/*}:export", s.export),
	)
}

func writeJSON(w http.ResponseWriter, code int, message proto.Message) {
	body, err := jsonCodec.Marshal(message)
	if err != nil {
		slog.Error("cannot write an answer as JSON", "error", err)
		code, body = http.StatusInternalServerError, []byte(`{"code":13,"message":"the answer cannot be written as JSON"}`)
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(code)
	_, _ = w.Write(append(body, '\n')) // the client has gone
}

// writeError answers with an error as a google.rpc.Status.
func writeError(w http.ResponseWriter, err error) {
	if exceeded, ok := errors.AsType[*http.MaxBytesError](err); ok {
		writeJSON(w, http.StatusRequestEntityTooLarge, tooLarge(exceeded.Limit).Proto())
		return
	}
	answer := status.Convert(err).Proto()
	answer.Message = strings.ToValidUTF8(answer.GetMessage(), "?")
	code := codes.Code(answer.GetCode())
	if code == codes.Unauthenticated {
		w.Header().Set("WWW-Authenticate", "Bearer")
	}
	writeJSON(w, runtime.HTTPStatusFromCode(code), answer)
}
