package access

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"os"
	"strings"

	"github.com/spf13/pflag"
)

// Transport says how a process's connections are secured. The zero Transport is plain text, on loopback only.
type Transport struct {
	// CertFile and KeyFile hold the process's certificate and key in PEM, and turn TLS on.
	CertFile, KeyFile string
	// CAFile holds the authority that signs the services' certificates, and turns mutual TLS between them on.
	CAFile string
	// AllowPlaintext permits listening beyond loopback without TLS.
	AllowPlaintext bool
}

// AddFlags adds the flags that set t.
func (t *Transport) AddFlags(flags *pflag.FlagSet) {
	flags.StringVar(&t.CertFile, "tls-cert", "", "certificate `FILE` (PEM); serves HTTP and gRPC over TLS")
	flags.StringVar(&t.KeyFile, "tls-key", "", "private key `FILE` (PEM) of --tls-cert")
	flags.StringVar(&t.CAFile, "tls-ca", "", "`FILE` of the authority that signs the services' certificates; turns on mutual TLS between them")
	flags.BoolVar(&t.AllowPlaintext, "allow-plaintext", false, "listen beyond loopback without TLS, as behind a proxy that provides it")
}

// Secure reports whether TLS is on.
func (t Transport) Secure() bool { return t.CertFile != "" }

func (t Transport) validate() error {
	if (t.CertFile == "") != (t.KeyFile == "") {
		return errors.New("--tls-cert and --tls-key go together")
	}
	if t.CAFile != "" && !t.Secure() {
		return errors.New("--tls-ca needs --tls-cert and --tls-key")
	}
	return nil
}

// CheckAddress refuses an address to listen on that would carry tokens in plain text beyond this machine.
func (t Transport) CheckAddress(address string) error {
	if t.Secure() || t.AllowPlaintext {
		return nil
	}
	host, _, err := net.SplitHostPort(address)
	if err != nil {
		return fmt.Errorf("%q is not an address to listen on, such as 127.0.0.1:8080", address)
	}
	if !IsLoopback(host) {
		return fmt.Errorf("%q is not a loopback address: give --tls-cert and --tls-key, listen on 127.0.0.1, or pass --allow-plaintext", address)
	}
	return nil
}

// IsLoopback reports whether host is localhost or a loopback address. No other name counts, whatever it resolves to.
func IsLoopback(host string) bool {
	return strings.EqualFold(host, "localhost") || net.ParseIP(host).IsLoopback()
}

// TLS holds a process's TLS settings. They are all nil when TLS is off.
type TLS struct {
	// HTTP serves the gateway.
	HTTP *tls.Config
	// Server serves gRPC. People and services share its port, so the handshake accepts a client without a
	// certificate; under mutual TLS the Guard then refuses to take that client for a service.
	Server *tls.Config
	// Client dials the other services.
	Client *tls.Config
}

// Load reads the certificates.
func (t Transport) Load() (TLS, error) {
	if err := t.validate(); err != nil || !t.Secure() {
		return TLS{}, err
	}
	certificate, err := tls.LoadX509KeyPair(t.CertFile, t.KeyFile)
	if err != nil {
		return TLS{}, fmt.Errorf("--tls-cert %s with --tls-key %s: %w", t.CertFile, t.KeyFile, err)
	}
	base := &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12}
	loaded := TLS{HTTP: base, Server: base.Clone(), Client: base.Clone()}
	if t.CAFile != "" {
		authority, err := readAuthority(t.CAFile)
		if err != nil {
			return TLS{}, err
		}
		loaded.Server.ClientAuth, loaded.Server.ClientCAs = tls.VerifyClientCertIfGiven, authority
		loaded.Client.RootCAs = authority
	}
	return loaded, nil
}

func readAuthority(file string) (*x509.CertPool, error) {
	text, err := os.ReadFile(file)
	if err != nil {
		return nil, fmt.Errorf("--tls-ca: %w", err)
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM(text) {
		return nil, fmt.Errorf("--tls-ca: %s holds no PEM certificate", file)
	}
	return pool, nil
}
