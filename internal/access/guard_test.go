package access

import (
	"context"
	"slices"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/interop/grpc_testing"
	"google.golang.org/grpc/metadata"
	"pgregory.net/rapid"

	"github.com/ballast-risk/ballast/internal/ratelimit"
	accessv1 "github.com/ballast-risk/ballast/pkg/api/ballast/access/v1"
	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
)

var poolA = &ingestionv1.GetPoolRequest{Name: "pools/a"}

func TestAnRPCWithoutARuleIsDeniedToEverybody(t *testing.T) {
	w := newWorld(t)
	for _, method := range []string{grpc_testing.TestService_EmptyCall_FullMethodName, "/ballast.ingestion.v1.IngestionService/NotYetWritten"} {
		for who, md := range map[string]metadata.MD{
			"the administrator": metadata.Pairs("authorization", "Bearer root"), "a service": metadata.Pairs(keyHeader, w.key.secret),
		} {
			_, err := w.guard.Unary(metadata.NewIncomingContext(t.Context(), md), poolA, &grpc.UnaryServerInfo{FullMethod: method},
				func(context.Context, any) (any, error) { return poolA, nil })
			wantCode(t, who+" calling "+method, err, codes.PermissionDenied)
		}
	}
}

func TestOnlyTheRightKeyMakesAService(t *testing.T) {
	w := newWorld(t)
	_, err := w.service.GetPool(t.Context(), poolA)
	wantCode(t, "the right key", err, codes.OK)
	for _, key := range []Key{NewKey(), {}} {
		_, err = w.user.GetPool(t.Context(), poolA, grpc.PerRPCCredentials(key.Operator()))
		wantCode(t, "another key", err, codes.Unauthenticated)
	}
	claim := metadata.AppendToOutgoingContext(WithToken(t.Context(), "other"), operatorHeader, "true", poolsHeader, "a")
	_, err = w.user.GetPool(claim, poolA)
	wantCode(t, "a service's headers without its key", err, codes.PermissionDenied)

	keyless := newWorld(t, func(g *Guard) { g.key = Key{} })
	_, err = keyless.user.GetPool(t.Context(), poolA, grpc.PerRPCCredentials(Key{}.Service()))
	wantCode(t, "an empty key at a process without one", err, codes.Unauthenticated)
}

func TestAServiceDoesNotLendItsAuthority(t *testing.T) {
	w := newWorld(t)
	for _, token := range []string{"admin", "root"} {
		for target, want := range map[string]codes.Code{"pools/a": codes.OK, "pools/b": codes.PermissionDenied} {
			_, err := w.user.ListFiles(WithToken(t.Context(), token), &ingestionv1.ListFilesRequest{Parent: "pools/a", PageToken: target})
			wantCode(t, token+" steering a request about pools/a to "+target, err, want)
		}
	}
	for target, want := range map[string]codes.Code{"pools/a": codes.OK, "pools/b": codes.PermissionDenied} {
		_, err := w.user.ListPools(WithToken(t.Context(), "viewer"), &ingestionv1.ListPoolsRequest{PageToken: target})
		wantCode(t, "steering a request about no pool to "+target, err, want)
	}
}

func TestNoSpellingOfANameReachesAnotherPool(t *testing.T) {
	w := newWorld(t)
	pieces := rapid.SampledFrom([]string{"pools/", "a", "A", "ab", "b", "/", "..", ".", "%2f", " ", "\n", ",", "*", "-", "\x00"})
	rapid.Check(t, func(t *rapid.T) {
		name := rapid.SampledFrom([]string{"", "pools/", "pools/a"}).Draw(t, "start")
		for _, piece := range rapid.SliceOfN(pieces, 0, 4).Draw(t, "rest") {
			name += piece
		}
		_, err := w.user.GetPool(WithToken(t.Context(), "admin"), &ingestionv1.GetPoolRequest{Name: name})
		if inA := (name + "/ ")[:min(len(name)+1, 8)] == "pools/a/"; (err == nil) != inA {
			t.Fatalf("%q: %v", name, err)
		}
	})
}

func TestAnOutageOfTheAccessServiceClosesTheDoor(t *testing.T) {
	w := newWorld(t)
	w.locked(func() { w.authDown = true })
	_, err := w.user.GetPool(WithToken(t.Context(), "root"), poolA)
	wantCode(t, "GetPool", err, codes.Unavailable)
}

func TestRateLimitsHoldBackOneCallerAndNoService(t *testing.T) {
	w := newWorld(t, func(g *Guard) { g.callers, g.addresses = ratelimit.New(0, 2), ratelimit.New(0, 5) })
	for i, step := range []struct {
		token string
		want  codes.Code
	}{
		{"admin", codes.OK}, {"admin", codes.OK}, {"admin", codes.ResourceExhausted}, {"viewer", codes.OK},
		{"wrong", codes.Unauthenticated}, {"wrong", codes.ResourceExhausted},
	} {
		_, err := w.user.GetPool(WithToken(t.Context(), step.token), poolA)
		wantCode(t, "call "+string(rune('1'+i)), err, step.want)
	}
	_, err := w.service.GetPool(t.Context(), poolA)
	wantCode(t, "a service", err, codes.OK)
}

func TestAudit(t *testing.T) {
	w := newWorld(t)
	purge := func(token, name string) error {
		_, err := w.user.PurgeFile(WithToken(t.Context(), token), &ingestionv1.PurgeFileRequest{Name: name})
		return err
	}
	wantCode(t, "administrator", purge("admin", "pools/a/files/1"), codes.OK)
	wantCode(t, "missing file", purge("admin", "pools/a/files/missing"), codes.NotFound)
	wantCode(t, "viewer", purge("viewer", "pools/a/files/2"), codes.PermissionDenied)
	wantCode(t, "outsider", purge("other", "pools/a/files/3"), codes.PermissionDenied)
	_, err := w.service.PurgeFile(t.Context(), &ingestionv1.PurgeFileRequest{Name: "pools/a/files/4"})
	wantCode(t, "service", err, codes.OK)
	_, err = w.user.PurgeFile(t.Context(), &ingestionv1.PurgeFileRequest{Name: "pools/a/files/5"}, grpc.PerRPCCredentials(w.key.Operator()))
	wantCode(t, "operator", err, codes.OK)
	_, err = w.user.GetPool(WithToken(t.Context(), "admin"), poolA)
	wantCode(t, "plain read", err, codes.OK)
	stream := w.startDrop(t, "admin")
	_ = stream.Send(&ingestionv1.DropRequest{Chunk: []byte("two")})
	_, err = stream.CloseAndRecv()
	wantCode(t, "drop", err, codes.OK)

	want := []string{
		"pools/a|admin|purge|pools/a/files/1|OK",
		"pools/a|admin|purge|pools/a/files/missing|NotFound",
		"pools/a|viewer|purge|pools/a/files/2|PermissionDenied",
		"pools/a|server operator|purge|pools/a/files/5|OK",
		"pools/a|admin|upload|pools/a/valuations/2024-06-30/revisions/1|OK",
	}
	if got := w.audited(); !slices.Equal(got, want) {
		t.Errorf("the log is\n%q, want\n%q", got, want)
	}
	if got := w.carriedOut(); !slices.Equal(got, []string{"purge", "purge", "purge", "drop one two"}) {
		t.Errorf("carried out %q", got)
	}
}

func TestAnActionThatCannotBeAuditedDoesNotHappen(t *testing.T) {
	w := newWorld(t)
	w.locked(func() { w.diskFull = true })
	_, err := w.user.PurgeFile(WithToken(t.Context(), "admin"), &ingestionv1.PurgeFileRequest{Name: "pools/a/files/1"})
	wantCode(t, "PurgeFile", err, codes.ResourceExhausted)
	if done := w.carriedOut(); len(done) > 0 {
		t.Errorf("carried out %q", done)
	}
}

func (w *world) startDrop(t *testing.T, token string) ingestionv1.IngestionService_DropClient {
	t.Helper()
	stream, err := w.user.Drop(WithToken(t.Context(), token))
	if err == nil {
		err = stream.Send(&ingestionv1.DropRequest{Parent: "pools/a", Chunk: []byte("one ")})
	}
	if err != nil {
		t.Fatal(err)
	}
	<-w.started
	return stream
}

func TestAnUploadIsNotAccepted(t *testing.T) {
	for name, test := range map[string]struct {
		meanwhile func(*world, ingestionv1.IngestionService_DropClient)
		want      codes.Code
	}{
		"after its token is revoked": {func(w *world, _ ingestionv1.IngestionService_DropClient) {
			w.locked(func() { delete(w.tokens, "admin") })
		}, codes.Unauthenticated},
		"after its role is changed": {func(w *world, _ ingestionv1.IngestionService_DropClient) {
			w.locked(func() { w.tokens["admin"] = w.tokens["viewer"] })
		}, codes.PermissionDenied},
		"when a later message names another pool": {func(_ *world, stream ingestionv1.IngestionService_DropClient) {
			_ = stream.Send(&ingestionv1.DropRequest{Parent: "pools/b"})
		}, codes.InvalidArgument},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			stream := w.startDrop(t, "admin")
			test.meanwhile(w, stream)
			_, err := stream.CloseAndRecv()
			wantCode(t, "Drop", err, test.want)
			if done := w.carriedOut(); len(done) > 0 {
				t.Errorf("carried out %q", done)
			}
		})
	}
}

func TestRevocationEndsAnOpenStream(t *testing.T) {
	for name, idleCheck := range map[string]time.Duration{"before its next message": time.Hour, "while it is idle": time.Millisecond} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, func(g *Guard) { g.idleCheck = idleCheck })
			stream, err := w.user.DownloadFile(WithToken(t.Context(), "admin"), &ingestionv1.DownloadFileRequest{Name: "pools/a/files/1"})
			if err != nil {
				t.Fatal(err)
			}
			w.pieces <- []byte("before")
			if piece, err := stream.Recv(); err != nil || string(piece.GetChunk()) != "before" {
				t.Fatal(piece, err)
			}
			w.locked(func() { delete(w.tokens, "admin") })
			if idleCheck == time.Hour {
				w.pieces <- []byte("after")
			}
			_, err = stream.Recv()
			wantCode(t, "Recv", err, codes.Unauthenticated)
		})
	}
}

func TestARequestHeldBackPastARevocationIsRefused(t *testing.T) {
	w, info := newWorld(t), &grpc.UnaryServerInfo{FullMethod: ingestionv1.IngestionService_GetPool_FullMethodName}
	ctx, err := w.guard.Admit(metadata.NewIncomingContext(t.Context(), metadata.Pairs("authorization", "Bearer admin")), info.FullMethod)
	wantCode(t, "Admit", err, codes.OK)
	w.locked(func() { delete(w.tokens, "admin") })
	time.Sleep(admissionLifetime)
	_, err = w.guard.Unary(ctx, poolA, info, func(context.Context, any) (any, error) { return poolA, nil })
	wantCode(t, "Unary", err, codes.Unauthenticated)
}

func TestCaller(t *testing.T) {
	c := NewCaller(&accessv1.Identity{Scopes: []*accessv1.Scope{
		{Pool: "pools/b", Role: accessv1.Role_ROLE_MEMBER, Member: "Fire"},
		{Pool: "pools/a", Role: accessv1.Role_ROLE_ACTUARY},
		{Role: accessv1.Role_ROLE_VIEWER},
	}})
	if ids, all := c.Pools(); all || !slices.Equal(ids, []string{"a", "b"}) || c.IsServerAdministrator() || c.IsService() {
		t.Errorf("pools %q, all %v", ids, all)
	}
	if member, limited := c.Member("b"); member != "Fire" || !limited {
		t.Errorf("in b: %q, %v", member, limited)
	}
	if _, limited := c.Member("a"); limited || !c.Holds("a", accessv1.Role_ROLE_ACTUARY) || c.Holds("b", accessv1.Role_ROLE_ACTUARY) {
		t.Error("a role in one pool counts in another")
	}
	if ids, all := From(t.Context()).Pools(); all || len(ids) > 0 || From(t.Context()).Holds("a", accessv1.Role_ROLE_UNSPECIFIED) {
		t.Error("nobody has a role")
	}
}
