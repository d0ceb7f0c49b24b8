package access

import (
	"context"
	"errors"
	"io"
	"net"
	"slices"
	"sync"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/test/bufconn"

	"github.com/ballast-risk/ballast/internal/rpc"
	accessv1 "github.com/ballast-risk/ballast/pkg/api/ballast/access/v1"
	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
)

// world is a guarded ingestion service whose handlers do next to nothing, with an access service in memory.
type world struct {
	accessv1.AccessServiceClient
	ingestionv1.UnimplementedIngestionServiceServer

	key           Key
	guard         *Guard
	user, service ingestionv1.IngestionServiceClient
	started       chan struct{} // a drop's handler has its first message
	pieces        chan []byte   // what a download sends

	mu                 sync.Mutex
	tokens             map[string]*accessv1.Scope
	log                []*accessv1.AuditEntry
	done               []string // what handlers have carried out
	authDown, diskFull bool
}

func newWorld(t *testing.T, changes ...func(*Guard)) *world {
	t.Helper()
	w := &world{key: NewKey(), started: make(chan struct{}, 1), pieces: make(chan []byte), tokens: map[string]*accessv1.Scope{
		"root":   {Role: accessv1.Role_ROLE_ADMINISTRATOR},
		"admin":  {Pool: "pools/a", Role: accessv1.Role_ROLE_ADMINISTRATOR},
		"viewer": {Pool: "pools/a", Role: accessv1.Role_ROLE_VIEWER},
		"other":  {Pool: "pools/b", Role: accessv1.Role_ROLE_ADMINISTRATOR},
	}}
	w.guard = NewGuard(w.key, w, Transport{})
	for _, change := range changes {
		change(w.guard)
	}
	server, pipe := grpc.NewServer(grpc.UnaryInterceptor(w.guard.Unary), grpc.StreamInterceptor(w.guard.Stream)), bufconn.Listen(1<<16)
	ingestionv1.RegisterIngestionServiceServer(server, w)
	conn, err := grpc.NewClient("passthrough:///test", grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) { return pipe.DialContext(ctx) }))
	if err != nil {
		t.Fatal(err)
	}
	w.user = ingestionv1.NewIngestionServiceClient(conn)
	w.service = ingestionv1.NewIngestionServiceClient(rpc.WithCredentials(conn, w.key.Service()))
	go func() { _ = server.Serve(pipe) }()
	t.Cleanup(func() { conn.Close(); server.Stop() })
	return w
}

func (w *world) locked(do func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	do()
}

func (w *world) audited() (lines []string) {
	w.locked(func() {
		for _, e := range w.log {
			lines = append(lines, e.GetPool()+"|"+e.GetActor()+"|"+e.GetAction()+"|"+e.GetResource()+"|"+e.GetOutcome())
		}
	})
	return lines
}

func (w *world) carriedOut() (done []string) {
	w.locked(func() { done = slices.Clone(w.done) })
	return done
}

func (w *world) Authenticate(_ context.Context, r *accessv1.AuthenticateRequest, _ ...grpc.CallOption) (*accessv1.AuthenticateResponse, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.authDown {
		return nil, status.Error(codes.Unavailable, "down")
	}
	scope, ok := w.tokens[r.GetSecret()]
	if !ok {
		return nil, status.Error(codes.NotFound, "no such token")
	}
	return &accessv1.AuthenticateResponse{
		Identity: &accessv1.Identity{DisplayName: r.GetSecret(), Principal: r.GetSecret(), Scopes: []*accessv1.Scope{scope}},
	}, nil
}

func (w *world) CreateAuditEntry(_ context.Context, r *accessv1.CreateAuditEntryRequest, _ ...grpc.CallOption) (*accessv1.CreateAuditEntryResponse, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.diskFull {
		return nil, status.Error(codes.ResourceExhausted, "full")
	}
	w.log = append(w.log, r.GetEntry())
	return &accessv1.CreateAuditEntryResponse{Sequence: int64(len(w.log))}, nil
}

func (w *world) CreateAuditOutcome(_ context.Context, r *accessv1.CreateAuditOutcomeRequest, _ ...grpc.CallOption) (*accessv1.CreateAuditOutcomeResponse, error) {
	w.locked(func() {
		w.log[r.GetSequence()-1].Outcome, w.log[r.GetSequence()-1].Resource = r.GetOutcome(), r.GetResource()
	})
	return &accessv1.CreateAuditOutcomeResponse{}, nil
}

func (w *world) GetPool(_ context.Context, r *ingestionv1.GetPoolRequest) (*ingestionv1.GetPoolResponse, error) {
	return &ingestionv1.GetPoolResponse{Pool: &ingestionv1.Pool{Name: r.GetName()}}, nil
}

// ListFiles and ListPools are careless: with the service's key, they fetch whatever pool the page token names.
func (w *world) ListFiles(ctx context.Context, r *ingestionv1.ListFilesRequest) (*ingestionv1.ListFilesResponse, error) {
	_, err := w.service.GetPool(ctx, &ingestionv1.GetPoolRequest{Name: r.GetPageToken()})
	return &ingestionv1.ListFilesResponse{}, err
}

func (w *world) ListPools(ctx context.Context, r *ingestionv1.ListPoolsRequest) (*ingestionv1.ListPoolsResponse, error) {
	_, err := w.service.ListFiles(ctx, &ingestionv1.ListFilesRequest{Parent: r.GetPageToken(), PageToken: r.GetPageToken()})
	return &ingestionv1.ListPoolsResponse{}, err
}

func (w *world) PurgeFile(_ context.Context, r *ingestionv1.PurgeFileRequest) (*ingestionv1.PurgeFileResponse, error) {
	if r.GetName() == "pools/a/files/missing" {
		return nil, status.Error(codes.NotFound, "no such file")
	}
	w.locked(func() { w.done = append(w.done, "purge") })
	return &ingestionv1.PurgeFileResponse{}, nil
}

func (w *world) Drop(stream ingestionv1.IngestionService_DropServer) error {
	var received string
	for first := true; ; first = false {
		request, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		if received += string(request.GetChunk()); first {
			w.started <- struct{}{}
		}
	}
	w.locked(func() { w.done = append(w.done, "drop "+received) })
	SetAuditResource(stream.Context(), "pools/a/valuations/2024-06-30/revisions/1")
	return stream.SendAndClose(&ingestionv1.DropResponse{})
}

func (w *world) DownloadFile(_ *ingestionv1.DownloadFileRequest, stream ingestionv1.IngestionService_DownloadFileServer) error {
	for {
		select {
		case piece := <-w.pieces:
			if err := stream.Send(&ingestionv1.DownloadFileResponse{Chunk: piece}); err != nil {
				return err
			}
		case <-stream.Context().Done():
			return nil
		}
	}
}

func wantCode(t *testing.T, what string, err error, want codes.Code) {
	t.Helper()
	if status.Code(err) != want {
		t.Errorf("%s: got %v, want %v", what, err, want)
	}
}
