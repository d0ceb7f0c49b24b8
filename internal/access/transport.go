package access

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"os"

	"github.com/spf13/pflag"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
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

// Listen opens a TCP listener, but not one that would carry tokens in plain text beyond this machine.
func (t Transport) Listen(address string) (net.Listener, error) {
	resolved, err := t.checkAddress(address)
	if err != nil {
		return nil, err
	}
	return net.Listen("tcp", resolved.String())
}

// checkAddress returns the very address it checked, so that a host name cannot resolve to another afterwards.
func (t Transport) checkAddress(address string) (*net.TCPAddr, error) {
	if err := t.validate(); err != nil {
		return nil, err
	}
	resolved, err := net.ResolveTCPAddr("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%q is not an address to listen on, such as 127.0.0.1:8080: %w", address, err)
	}
	if !resolved.IP.IsLoopback() && !t.Secure() && !t.AllowPlaintext {
		return nil, fmt.Errorf("%q can be reached from other machines: give --tls-cert and --tls-key, listen on 127.0.0.1, or pass --allow-plaintext", address)
	}
	return resolved, nil
}

// HTTPConfig returns the HTTP server's TLS settings, or nil without TLS.
func (t Transport) HTTPConfig() (*tls.Config, error) {
	if err := t.validate(); err != nil || !t.Secure() {
		return nil, err
	}
	certificate, err := tls.LoadX509KeyPair(t.CertFile, t.KeyFile)
	if err != nil {
		return nil, fmt.Errorf("--tls-cert %s with --tls-key %s: %w", t.CertFile, t.KeyFile, err)
	}
	return &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12}, nil
}

// ServerCredentials secure the gRPC server. People and services share its port, so the handshake accepts a client
// without a certificate; under mutual TLS the Guard then refuses to take that client for a service.
func (t Transport) ServerCredentials() (credentials.TransportCredentials, error) {
	return t.credentials(func(config *tls.Config) (err error) {
		if t.CAFile != "" {
			config.ClientAuth = tls.VerifyClientCertIfGiven
			config.ClientCAs, err = readAuthority(t.CAFile)
		}
		return err
	})
}

// PeerCredentials secure a service's connections to the others.
func (t Transport) PeerCredentials() (credentials.TransportCredentials, error) {
	return t.credentials(t.trustPeers)
}

// GatewayCredentials secure the gateway's connections to the services. It presents no certificate.
func (t Transport) GatewayCredentials() (credentials.TransportCredentials, error) {
	return t.credentials(func(config *tls.Config) error {
		err := t.trustPeers(config)
		config.Certificates = nil
		return err
	})
}

func (t Transport) credentials(adjust func(*tls.Config) error) (credentials.TransportCredentials, error) {
	config, err := t.HTTPConfig()
	if err != nil {
		return nil, err
	}
	if config == nil {
		return insecure.NewCredentials(), nil
	}
	if err := adjust(config); err != nil {
		return nil, err
	}
	return credentials.NewTLS(config), nil
}

// trustPeers accepts a server that holds this process's own certificate, under any address: a process dials itself
// on loopback, which a certificate for its public name does not cover. Any other server needs a certificate for the
// name it was dialled by, from the services' authority or else one of the system's.
func (t Transport) trustPeers(config *tls.Config) error {
	own, err := x509.ParseCertificate(config.Certificates[0].Certificate[0])
	if err != nil {
		return err
	}
	var roots *x509.CertPool
	if t.CAFile != "" {
		if roots, err = readAuthority(t.CAFile); err != nil {
			return err
		}
	}
	config.InsecureSkipVerify = true // VerifyConnection takes the place of the standard check
	config.VerifyConnection = func(state tls.ConnectionState) error {
		leaf := state.PeerCertificates[0]
		if leaf.Equal(own) {
			return nil
		}
		// The name is empty when an IP address was dialled. Only the services' own authority vouches for a server then.
		if state.ServerName == "" && roots == nil {
			return errors.New("dial a service by the name in its certificate, or give --tls-ca")
		}
		intermediates := x509.NewCertPool()
		for _, certificate := range state.PeerCertificates[1:] {
			intermediates.AddCert(certificate)
		}
		_, err := leaf.Verify(x509.VerifyOptions{DNSName: state.ServerName, Roots: roots, Intermediates: intermediates})
		return err
	}
	return nil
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
