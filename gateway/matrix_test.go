package gateway_test

import (
	"archive/zip"
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/grpc-ecosystem/grpc-gateway/v2/runtime"
	"google.golang.org/genproto/googleapis/api/annotations"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/dynamicpb"

	"github.com/ballast-risk/ballast/internal/access"
	"github.com/ballast-risk/ballast/internal/rpc"
	accessv1 "github.com/ballast-risk/ballast/pkg/api/ballast/access/v1"
	reportingv1 "github.com/ballast-risk/ballast/pkg/api/ballast/reporting/v1"
)

var callers = map[who]string{
	noToken: "no token", revoked: "a revoked token", outsider: "another pool's administrator", member: "a member", viewer: "a viewer",
	uploader: "an uploader", actuary: "an actuary", admin: "the pool's administrator", root: "the server's administrator",
}

// secrets lists what must not be in any answer to some callers, unless their own request said it.
var secrets = map[*regexp.Regexp]who{
	regexp.MustCompile(`pools/alpha|Alpha Authority|alpha-claims|Alder|-alder`): noToken | revoked | outsider,
	regexp.MustCompile(`Birch|-birch`):                                          noToken | revoked | outsider | member,
	regexp.MustCompile(`pools/beta|Beta Authority|beta-claims|Cedar|Dogwood`):   everybody &^ (root | outsider),
	regexp.MustCompile(`Claimant.{1,6}s Name`):                                  everybody &^ admins,
}

// route makes a row's call in one way, and returns an HTTP status and everything that came back.
type route func(ctx context.Context, request, token string) (int, string)

// TestAccessMatrix makes every call of every service, over gRPC and by each REST route, as every kind of caller.
func TestAccessMatrix(t *testing.T) {
	s := newScene(t)
	conn := must(rpc.DialReplicas([]string{s.GRPCAddr()}, nil))
	defer conn.Close()
	base := "http://" + s.HTTPAddr()

	unvisited := map[string]bool{}
	rpcs := map[string]protoreflect.MethodDescriptor{}
	for _, method := range allRPCs() {
		if rpcs[string(method.Name())] != nil {
			t.Fatalf("two services have an RPC named %s", method.Name())
		}
		rpcs[string(method.Name())] = method
		for _, binding := range bindingsOf(method) {
			verb, template := routeOf(binding)
			unvisited[fmt.Sprint(method.Name(), " ", verb, " ", template)] = true
		}
	}
	for _, row := range rows {
		method := rpcs[row.rpc]
		if method == nil {
			t.Fatalf("there is no RPC %s", row.rpc)
		}
		routes := map[string]route{row.rpc + " over gRPC": overGRPC(conn, method)}
		for _, binding := range bindingsOf(method) {
			verb, template := routeOf(binding)
			if _, fits := target(template, s.fill(row.request)); fits {
				name := fmt.Sprint(row.rpc, " ", verb, " ", template)
				routes[name] = overREST(base, method, verb, template)
				delete(unvisited, name)
			}
		}
		for name, route := range routes {
			s.check(name, row, route)
		}
	}
	s.checkAuditLog()
	for name := range unvisited {
		t.Errorf("%s has no row in matrix_rows_test.go", name)
	}

	for _, collection := range []string{"drops", "readings"} {
		s.check("a form to "+collection, row{request: "/v1/pools/alpha/" + collection, allowed: senders}, func(ctx context.Context, target, token string) (int, string) {
			body, contentType := form("file@members.csv=" + alphaMembers)
			request := must(http.NewRequestWithContext(ctx, http.MethodPost, base+target, bytes.NewReader(body)))
			request.Header.Set("Content-Type", contentType)
			return fetch(request, token, false)
		})
	}
}

// checkAuditLog looks for what the rows did in pool alpha's log.
func (s *scene) checkAuditLog() {
	log := map[string]bool{}
	for _, e := range must(accessv1.NewAccessServiceClient(s.Conn()).ListAuditEntries(s.t.Context(),
		&accessv1.ListAuditEntriesRequest{Parent: "pools/alpha", PageSize: 1000})).GetEntries() {
		log[e.GetActor()+" "+e.GetAction()+" "+e.GetResource()+" "+e.GetOutcome()] = true
	}
	for _, want := range []string{
		"upload $REVISION OK", "change study $VERSION OK", "approve $REVISION OK", "export $REVISION OK", "download $FILE OK", "purge $FILE OK",
		"download $REVISION/documents/report.html OK", "download $FILE PermissionDenied",
	} {
		if !log["clerk "+s.fill(want)] {
			s.t.Errorf("the audit log lacks %q", want)
		}
	}
}

func TestAWatchSeesOnePoolUntilItsTokenIsRevoked(t *testing.T) {
	s := newScene(t)
	token := newToken(t, s.Suite, "pools/alpha", accessv1.Role_ROLE_VIEWER, "")
	ctx, cancel := context.WithTimeout(access.WithToken(t.Context(), token.GetSecret()), 2*time.Minute)
	defer cancel()
	watch := must(reportingv1.NewReportingServiceClient(s.Anonymous()).WatchReports(ctx, &reportingv1.WatchReportsRequest{Name: "pools/alpha"}))
	must(watch.Recv())

	corrected := strings.Replace(alphaMembers, "1000000", "1100000", 1)
	s.value(toBeta, corrected)
	for second := s.value(strings.NewReplacer(), corrected); ; {
		change := must(watch.Recv())
		if strings.Contains(change.String(), "beta") {
			t.Fatalf("the watch showed %v", change)
		}
		if change.GetReport().GetName() == second && change.GetReport().GetState() == reportingv1.State_STATE_READY {
			break
		}
	}
	must(accessv1.NewAccessServiceClient(s.Conn()).RevokeToken(t.Context(), &accessv1.RevokeTokenRequest{Name: token.GetToken().GetName()}))
	third := s.value(strings.NewReplacer(), strings.Replace(alphaMembers, "1000000", "1200000", 1))
	for {
		change, err := watch.Recv()
		if status.Code(err) == codes.Unauthenticated {
			return
		} else if err != nil || strings.Contains(change.String(), third) {
			t.Fatalf("after the revocation: %v, %v", change, err)
		}
	}
}

func (s *scene) check(name string, row row, call route) {
	ctx, cancel := context.WithTimeout(s.t.Context(), 2*time.Minute)
	defer cancel()
	for caller, label := range callers {
		if row.except&caller != 0 {
			continue
		}
		request := s.fill(row.request)
		code, text := call(ctx, request, s.tokens[caller])
		fail := func(format string, args ...any) {
			s.t.Errorf("%s with %.150s, by %s: %s; the answer was %d %.400q", name, row.request, label, fmt.Sprintf(format, args...), code, text)
		}
		want, shows := row.ends, s.fill(row.shows)
		switch {
		case row.allowed&caller != 0:
		case caller&(noToken|revoked) != 0:
			want, shows = codes.Unauthenticated, ""
		default:
			want, shows = codes.PermissionDenied, ""
		}
		if code != runtime.HTTPStatusFromCode(want) || !strings.Contains(text, shows) {
			fail("want %v showing %q", want, shows)
		}
		for secret, keptFrom := range secrets {
			for _, found := range secret.FindAllString(text, -1) {
				if keptFrom&caller != 0 && !strings.Contains(strings.ToLower(request), strings.ToLower(strings.TrimPrefix(found, "-"))) {
					fail("%q leaked", found)
					break
				}
			}
		}
		if caller == outsider && strings.Contains(request, "pools/alpha") {
			missingCode, missing := call(ctx, strings.ReplaceAll(request, "pools/alpha", "pools/gamma"), s.tokens[caller])
			if missingCode != code || strings.ReplaceAll(missing, "gamma", "alpha") != text {
				fail("a pool that does not exist is answered otherwise, with %d %q", missingCode, missing)
			}
		}
	}
}

// isEndless reports whether only a stream's first message can be waited for.
func isEndless(method protoreflect.MethodDescriptor) bool {
	return strings.HasPrefix(string(method.Name()), "Watch")
}

func overGRPC(conn grpc.ClientConnInterface, method protoreflect.MethodDescriptor) route {
	return func(ctx context.Context, request, token string) (int, string) {
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		if token != "" {
			ctx = access.WithToken(ctx, token)
		}
		message := dynamicpb.NewMessage(method.Input())
		if err := protojson.Unmarshal([]byte(request), message); err != nil {
			return 0, err.Error()
		}
		stream := must(conn.NewStream(ctx, &grpc.StreamDesc{ClientStreams: true, ServerStreams: true}, fmt.Sprintf("/%s/%s", method.Parent().FullName(), method.Name())))
		_, _ = stream.SendMsg(message), stream.CloseSend() // RecvMsg gives the cause of a failure
		var text strings.Builder
		for {
			response := dynamicpb.NewMessage(method.Output())
			err := stream.RecvMsg(response)
			if err != nil && !errors.Is(err, io.EOF) {
				return runtime.HTTPStatusFromCode(status.Code(err)), text.String() + protojson.Format(status.Convert(err).Proto())
			}
			if text.Write(must(proto.Marshal(response))); err != nil || isEndless(method) {
				return http.StatusOK, text.String()
			}
		}
	}
}

func routeOf(binding *annotations.HttpRule) (verb, template string) {
	switch {
	case binding.GetPost() != "":
		return http.MethodPost, binding.GetPost()
	case binding.GetDelete() != "":
		return http.MethodDelete, binding.GetDelete()
	}
	return http.MethodGet, binding.GetGet()
}

var variable = regexp.MustCompile(`\{(\w+)=([^}]+)\}`)

// target returns the path and query of a request under a route's template, and whether the request fits the route.
func target(template, request string) (u url.URL, fits bool) {
	query := url.Values{}
	var add func(name string, value json.RawMessage)
	add = func(name string, value json.RawMessage) {
		var fields map[string]json.RawMessage
		if json.Unmarshal(value, &fields) != nil {
			query.Set(name, strings.Trim(string(value), `"`))
		}
		for field, value := range fields {
			add(strings.TrimPrefix(name+"."+field, "."), value)
		}
	}
	add("", json.RawMessage(request))
	u.Path, fits = template, true
	if match := variable.FindStringSubmatch(template); match != nil {
		u.Path, fits = strings.Replace(template, match[0], query.Get(match[1]), 1), must(path.Match(match[2], query.Get(match[1])))
		query.Del(match[1])
	}
	u.RawQuery = query.Encode()
	return u, fits
}

func overREST(base string, method protoreflect.MethodDescriptor, verb, template string) route {
	return func(ctx context.Context, request, token string) (int, string) {
		u, _ := target(template, request)
		var body io.Reader
		if verb == http.MethodPost {
			u.RawQuery, body = "", strings.NewReader(request)
		}
		return fetch(must(http.NewRequestWithContext(ctx, verb, base+u.String(), body)), token, isEndless(method))
	}
}

func fetch(request *http.Request, token string, firstLine bool) (int, string) {
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		panic(err)
	}
	defer response.Body.Close()
	if firstLine {
		line, _ := bufio.NewReader(response.Body).ReadString('\n')
		return response.StatusCode, line
	}
	body := must(io.ReadAll(response.Body))
	if response.Header.Get("Content-Type") == "application/zip" {
		for _, file := range must(zip.NewReader(bytes.NewReader(slices.Clone(body)), int64(len(body)))).File {
			body = append(body, must(io.ReadAll(must(file.Open())))...)
		}
	}
	return response.StatusCode, string(body)
}
