package access

import (
	"context"
	"log/slog"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"

	"github.com/ballast-risk/ballast/internal/ratelimit"
	accessv1 "github.com/ballast-risk/ballast/pkg/api/ballast/access/v1"
)

// Calls a second, and the burst above that, in one process. An address may be a gateway with many callers behind it.
const (
	callerRate, callerBurst   = 1_000, 10_000
	addressRate, addressBurst = 10_000, 50_000
	signInRate, signInBurst   = 200, 2_000
)

const (
	maxSecretLength   = 200
	admissionLifetime = 50 * time.Millisecond
	// authorityTimeout bounds each call to the access service.
	authorityTimeout = 30 * time.Second
)

var errTooManyCalls = status.Error(codes.ResourceExhausted, "too many calls; wait a moment and try again")

// Guard authenticates and authorizes the calls that reach one gRPC server, and has them audited.
type Guard struct {
	key                         Key
	authority                   accessv1.AccessServiceClient
	mutualTLS                   bool
	callers, addresses, signIns *ratelimit.Limiter
	// idleCheck is how often the token of a stream with no traffic is checked again.
	idleCheck time.Duration
}

// NewGuard returns a Guard that checks tokens with authority, whose calls must carry key.Service().
func NewGuard(key Key, authority accessv1.AccessServiceClient, transport Transport) *Guard {
	return &Guard{
		key: key, authority: authority, mutualTLS: transport.CAFile != "",
		callers:   ratelimit.New(callerRate, callerBurst),
		addresses: ratelimit.New(addressRate, addressBurst),
		signIns:   ratelimit.New(signInRate, signInBurst),
		idleCheck: 5 * time.Second,
	}
}

type admittedKey struct{}

// admission is the result of Admit. It lapses, or a caller could hold a request back until after a revocation.
type admission struct {
	call  *call
	until time.Time
}

// Admit authenticates a unary call before its request is read, so that a stranger's is never held in memory.
// Unary takes up the context that it returns.
func (g *Guard) Admit(ctx context.Context, method string) (context.Context, error) {
	if isHealthCheck(method) {
		return ctx, nil
	}
	c, err := g.admit(ctx, method)
	return context.WithValue(ctx, admittedKey{}, admission{c, time.Now().Add(admissionLifetime)}), err
}

// Unary is a grpc.UnaryServerInterceptor.
func (g *Guard) Unary(ctx context.Context, request any, info *grpc.UnaryServerInfo, handler grpc.UnaryHandler) (any, error) {
	if isHealthCheck(info.FullMethod) {
		return handler(ctx, request)
	}
	c, err := g.admit(ctx, info.FullMethod)
	if err != nil {
		return nil, err
	}
	if err := g.authorize(ctx, c, request); err != nil {
		return nil, err
	}
	response, err := handler(context.WithValue(ctx, callKey{}, c), request)
	g.recordOutcome(ctx, c, err)
	return response, err
}

// admit finds an RPC's rule and who is calling.
func (g *Guard) admit(ctx context.Context, method string) (*call, error) {
	if earlier, _ := ctx.Value(admittedKey{}).(admission); earlier.call != nil && time.Now().Before(earlier.until) {
		return earlier.call, nil
	}
	c := &call{method: method, rule: ruleOf(method)}
	if c.rule == nil {
		return nil, status.Errorf(codes.PermissionDenied, "%s has no access rule, so nobody may call it", method)
	}
	from, known := peer.FromContext(ctx)
	if keys := metadata.ValueFromIncomingContext(ctx, keyHeader); len(keys) > 0 {
		if !g.key.matches(keys[0]) {
			return nil, status.Errorf(codes.Unauthenticated, "wrong service key: every service needs the same %s", keyVariable)
		}
		if g.mutualTLS && (!known || !isTrustedPeer(from)) {
			return nil, status.Error(codes.Unauthenticated, "a service must present a certificate from the authority in --tls-ca")
		}
		if len(metadata.ValueFromIncomingContext(ctx, operatorHeader)) > 0 {
			c.caller = Operator
			return c, nil
		}
		pools := metadata.ValueFromIncomingContext(ctx, poolsHeader)
		c.caller = serviceCaller(strings.Split(strings.Join(pools, ","), ","), len(pools) > 0)
		return c, nil
	}
	limiter := g.addresses
	if c.rule.GetSignIn() {
		limiter = g.signIns
	}
	if known && !limiter.Allow(ratelimit.Host(from.Addr.String())) {
		return nil, errTooManyCalls
	}
	if c.rule.GetSignIn() {
		return c, nil
	}
	var err error
	c.secret = Bearer(ctx)
	if c.caller, err = g.authenticate(ctx, c.secret); err != nil {
		return nil, err
	}
	if !g.callers.Allow(c.caller.identity.GetPrincipal()) {
		return nil, errTooManyCalls
	}
	return c, nil
}

// isTrustedPeer reports whether a call comes from this very process or with a verified client certificate.
func isTrustedPeer(from *peer.Peer) bool {
	info, ok := from.AuthInfo.(credentials.TLSInfo)
	return from.Addr.Network() == "bufconn" || ok && len(info.State.VerifiedChains) > 0
}

// Bearer returns the token that the current RPC came with, or "".
func Bearer(ctx context.Context) string {
	values := metadata.ValueFromIncomingContext(ctx, "authorization")
	if len(values) == 0 {
		return ""
	}
	scheme, secret, _ := strings.Cut(values[0], " ")
	if !strings.EqualFold(scheme, "bearer") {
		return ""
	}
	return strings.TrimSpace(secret)
}

// ErrBadToken is the one answer to a token that is unknown, expired or revoked.
var ErrBadToken = status.Error(codes.Unauthenticated, "the token is unknown, expired or revoked")

// authenticate asks the access service every time, so that a revocation takes effect at once.
func (g *Guard) authenticate(ctx context.Context, secret string) (Caller, error) {
	if secret == "" {
		return Caller{}, status.Error(codes.Unauthenticated, "send a token as `Authorization: Bearer TOKEN` (the ballast command reads BALLAST_TOKEN)")
	}
	if len(secret) > maxSecretLength || strings.ContainsFunc(secret, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return Caller{}, ErrBadToken
	}
	bounded, cancel := context.WithTimeout(ctx, authorityTimeout)
	defer cancel()
	response, err := g.authority.Authenticate(bounded, &accessv1.AuthenticateRequest{Secret: secret})
	switch {
	case err == nil:
		return NewCaller(response.GetIdentity()), nil
	case status.Code(err) == codes.NotFound:
		return Caller{}, ErrBadToken
	case ctx.Err() != nil:
		return Caller{}, status.FromContextError(ctx.Err()).Err()
	}
	slog.ErrorContext(ctx, "cannot check a token", "error", err)
	return Caller{}, status.Error(codes.Unavailable, "tokens cannot be checked just now; try again")
}

// authorize applies the rule to a call's first message and writes its audit entry.
func (g *Guard) authorize(ctx context.Context, c *call, request any) error {
	if err := c.locate(request); err != nil {
		return err
	}
	if err := c.permit(); err != nil {
		g.recordRefusal(ctx, c)
		return err
	}
	return g.record(ctx, c, "")
}
