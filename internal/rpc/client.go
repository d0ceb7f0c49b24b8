package rpc

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"strings"
	"sync"
	"time"

	"go.opentelemetry.io/contrib/instrumentation/google.golang.org/grpc/otelgrpc"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/resolver"
	"google.golang.org/grpc/resolver/manual"
	"google.golang.org/grpc/status"
)

func dialOptions(config *tls.Config) []grpc.DialOption {
	transport := insecure.NewCredentials()
	if config != nil {
		transport = credentials.NewTLS(config)
	}
	return []grpc.DialOption{
		grpc.WithTransportCredentials(transport), grpc.WithStatsHandler(otelgrpc.NewClientHandler(tracing()...)),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(MaxMessage), grpc.MaxCallSendMsgSize(MaxMessage)),
		// Findings come back in a header.
		grpc.WithMaxHeaderListSize(16 << 20),
	}
}

// DialReplicas returns a connection that spreads calls over the replicas that are up. They are given as HOST:PORT
// each, or as one DNS name for them all. Without a TLS configuration it is not encrypted.
func DialReplicas(addresses []string, config *tls.Config) (*grpc.ClientConn, error) {
	var state resolver.State
	for _, address := range addresses {
		host, _, err := net.SplitHostPort(address)
		if err != nil {
			return nil, fmt.Errorf("%q is not HOST:PORT", address)
		}
		state.Endpoints = append(state.Endpoints, resolver.Endpoint{Addresses: []resolver.Address{{Addr: address, ServerName: host}}})
	}
	options := append(dialOptions(config), grpc.WithNoProxy(), grpc.WithDisableServiceConfig(),
		grpc.WithDefaultServiceConfig(`{"loadBalancingConfig": [{"round_robin": {}}]}`),
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: 10 * time.Second, Timeout: 10 * time.Second}),
		grpc.WithConnectParams(grpc.ConnectParams{
			Backoff:           backoff.Config{BaseDelay: 100 * time.Millisecond, Multiplier: 1.6, Jitter: 0.2, MaxDelay: time.Second},
			MinConnectTimeout: 10 * time.Second,
		}))
	if len(addresses) == 1 {
		return grpc.NewClient("dns:///"+addresses[0], options...)
	}
	list := manual.NewBuilderWithScheme("replicas")
	list.InitialState(state)
	return grpc.NewClient("replicas:///ballast", append(options, grpc.WithResolvers(list))...)
}

// Router is a connection to all services: it sends /ballast.NAME.v1.… to the connection added for NAME.
type Router struct {
	mu    sync.RWMutex
	conns map[string]grpc.ClientConnInterface
}

// Add sets the connection of a service. The name "" takes the calls that are not Ballast's own, such as health checks.
func (r *Router) Add(name string, conn grpc.ClientConnInterface) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.conns == nil {
		r.conns = map[string]grpc.ClientConnInterface{}
	}
	r.conns[name] = conn
}

// owner returns the NAME of /ballast.NAME.v1.Service/Method, or "".
func owner(method string) string {
	rest, ok := strings.CutPrefix(method, "/ballast.")
	if !ok {
		return ""
	}
	name, _, _ := strings.Cut(rest, ".")
	return name
}

func (r *Router) route(method string) (grpc.ClientConnInterface, error) {
	r.mu.RLock()
	defer r.mu.RUnlock()
	if conn, ok := r.conns[owner(method)]; ok {
		return conn, nil
	}
	return nil, status.Errorf(codes.Unavailable, "this server has no address for the %s service", owner(method))
}

// Invoke implements grpc.ClientConnInterface.
func (r *Router) Invoke(ctx context.Context, method string, request, response any, options ...grpc.CallOption) error {
	conn, err := r.route(method)
	if err != nil {
		return err
	}
	return conn.Invoke(ctx, method, request, response, options...)
}

// NewStream implements grpc.ClientConnInterface.
func (r *Router) NewStream(ctx context.Context, desc *grpc.StreamDesc, method string, options ...grpc.CallOption) (grpc.ClientStream, error) {
	conn, err := r.route(method)
	if err != nil {
		return nil, err
	}
	return conn.NewStream(ctx, desc, method, options...)
}

// WithCredentials returns a connection whose calls carry the credentials, if there are any.
func WithCredentials(conn grpc.ClientConnInterface, creds credentials.PerRPCCredentials) grpc.ClientConnInterface {
	if creds == nil {
		return conn
	}
	return identified{conn, grpc.PerRPCCredentials(creds)}
}

type identified struct {
	conn  grpc.ClientConnInterface
	creds grpc.CallOption
}

func (c identified) Invoke(ctx context.Context, method string, request, response any, options ...grpc.CallOption) error {
	return c.conn.Invoke(ctx, method, request, response, append([]grpc.CallOption{c.creds}, options...)...)
}

func (c identified) NewStream(ctx context.Context, desc *grpc.StreamDesc, method string, options ...grpc.CallOption) (grpc.ClientStream, error) {
	return c.conn.NewStream(ctx, desc, method, append([]grpc.CallOption{c.creds}, options...)...)
}
