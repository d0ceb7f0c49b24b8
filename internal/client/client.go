// Package client calls a Ballast server as its commands do: it sends drops, waits for reports and saves documents.
package client

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"os"
	"strconv"
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ballast-risk/ballast/internal/access"
	"github.com/ballast-risk/ballast/internal/finding"
	"github.com/ballast-risk/ballast/internal/rpc"
	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
	reportingv1 "github.com/ballast-risk/ballast/pkg/api/ballast/reporting/v1"
)

const defaultServer = "127.0.0.1:9090"

// Help describes the environment that Dial reads, for a command's help.
const Help = `The server is BALLAST_SERVER, its gRPC address (default ` + defaultServer + `), and the token is
BALLAST_TOKEN. For TLS set BALLAST_TLS=true, or BALLAST_TLS_CA to the file of the authority
that signed the server's certificate.`

// Client is a connection to all of a server's services.
type Client struct {
	// Conn makes the client of any other service.
	Conn      grpc.ClientConnInterface
	Ingestion ingestionv1.IngestionServiceClient
	Reporting reportingv1.ReportingServiceClient

	address string
	dialled *grpc.ClientConn
}

// New returns a client over a connection that already carries credentials.
func New(conn grpc.ClientConnInterface) *Client {
	return &Client{Conn: conn, Ingestion: ingestionv1.NewIngestionServiceClient(conn), Reporting: reportingv1.NewReportingServiceClient(conn)}
}

// Dial returns a client of the server that the environment names. The caller closes it.
func Dial() (*Client, error) {
	address, token := cmp.Or(os.Getenv("BALLAST_SERVER"), defaultServer), strings.TrimSpace(os.Getenv("BALLAST_TOKEN"))
	host, _, err := net.SplitHostPort(address)
	if err != nil || strings.Contains(address, "/") {
		return nil, fmt.Errorf("BALLAST_SERVER is %q: give the server's gRPC address as HOST:PORT, such as %s", address, defaultServer)
	}
	if token == "" {
		return nil, errors.New("set BALLAST_TOKEN to a token: the server writes its administrator's to admin.token in its data folder")
	}
	config, err := tlsConfig()
	if err != nil {
		return nil, err
	}
	plaintext, err := enabled("BALLAST_ALLOW_PLAINTEXT")
	if err != nil {
		return nil, err
	}
	if config == nil && host != "" && !access.IsLoopback(host) && !plaintext {
		return nil, fmt.Errorf("the token would travel to %s unencrypted: set BALLAST_TLS=true, or BALLAST_ALLOW_PLAINTEXT=true on a network that you trust", host)
	}
	conn, err := rpc.DialReplicas([]string{address}, config)
	if err != nil {
		return nil, err
	}
	c := New(rpc.WithCredentials(conn, bearer(token)))
	c.address, c.dialled = address, conn
	return c, nil
}

func enabled(variable string) (bool, error) {
	on, err := strconv.ParseBool(cmp.Or(os.Getenv(variable), "false"))
	if err != nil {
		return false, fmt.Errorf("%s must be true or false", variable)
	}
	return on, nil
}

// tlsConfig returns nil if the environment does not ask for TLS.
func tlsConfig() (*tls.Config, error) {
	on, err := enabled("BALLAST_TLS")
	file := os.Getenv("BALLAST_TLS_CA")
	if err != nil || !on && file == "" {
		return nil, err
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if file != "" {
		text, err := os.ReadFile(file)
		if err != nil {
			return nil, fmt.Errorf("BALLAST_TLS_CA: %w", err)
		}
		if config.RootCAs = x509.NewCertPool(); !config.RootCAs.AppendCertsFromPEM(text) {
			return nil, fmt.Errorf("BALLAST_TLS_CA: %s holds no PEM certificate", file)
		}
	}
	return config, nil
}

// bearer sends a token with every call.
type bearer string

// GetRequestMetadata implements credentials.PerRPCCredentials.
func (b bearer) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	return map[string]string{"authorization": "Bearer " + string(b)}, nil
}

// RequireTransportSecurity implements credentials.PerRPCCredentials. Dial has decided that already.
func (bearer) RequireTransportSecurity() bool { return false }

// Close ends the connection, if Dial made it.
func (c *Client) Close() error {
	if c.dialled == nil {
		return nil
	}
	return c.dialled.Close()
}

// Explain returns an RPC's error as a person should read it: all of its findings, or its message without gRPC's words.
func (c *Client) Explain(err error) error {
	if problems, ok := finding.From(err); ok {
		return problems
	}
	s, ok := status.FromError(err)
	switch {
	case err == nil || !ok:
		return err
	case s.Code() == codes.Unavailable && c.address != "" && strings.Contains(s.Message(), "connection error"):
		return fmt.Errorf("no Ballast server answers at %s: check that BALLAST_SERVER is its gRPC address, and BALLAST_TLS (%s)", c.address, s.Message())
	case s.Code() == codes.Unauthenticated:
		return fmt.Errorf("BALLAST_TOKEN was refused: %s", s.Message())
	case s.Code() == codes.Canceled:
		return errors.New("interrupted")
	}
	return errors.New(s.Message())
}

// All calls list with each page's token until there is no next page, and returns the items of them all.
func All[T any](list func(pageToken string) (items []T, next string, err error)) ([]T, error) {
	var all []T
	for token := ""; ; {
		items, next, err := list(token)
		if all, token = append(all, items...), next; err != nil || next == "" {
			return all, err
		}
	}
}
