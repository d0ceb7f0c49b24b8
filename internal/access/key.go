package access

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"google.golang.org/grpc/credentials"
)

const (
	keyVariable  = "BALLAST_SERVICE_KEY"
	minKeyLength = 32

	keyHeader = "ballast-service-key-bin"
	// poolsHeader lists, with commas, the only pools in which a service's call may act.
	poolsHeader    = "ballast-service-pools"
	operatorHeader = "ballast-service-operator"
)

// Key is the secret by which Ballast's services know each other. The zero Key matches nothing.
type Key struct{ secret string }

// NewKey returns a random key.
func NewKey() Key { return Key{rand.Text() + rand.Text()} }

// LoadKey returns the key in BALLAST_SERVICE_KEY or else the one in file, which it creates if need be.
func LoadKey(file string) (Key, error) {
	secret, source := os.Getenv(keyVariable), keyVariable
	if secret == "" {
		text, err := os.ReadFile(file)
		if errors.Is(err, fs.ErrNotExist) {
			// A link fails if the file exists, so processes that start together agree on the first one's key.
			if err = writeSecret(file, NewKey().secret, os.Link); err == nil || errors.Is(err, fs.ErrExist) {
				text, err = os.ReadFile(file)
			}
		}
		if err != nil {
			return Key{}, fmt.Errorf("service key (set %s to do without the file): %w", keyVariable, err)
		}
		secret, source = string(text), file
	}
	if secret = strings.TrimSpace(secret); len(secret) < minKeyLength {
		return Key{}, fmt.Errorf("%s: a service key needs at least %d characters", source, minKeyLength)
	}
	return Key{secret}, nil
}

// WriteSecret replaces file, in one step, with one that holds secret and that only its owner can read.
func WriteSecret(file, secret string) error { return writeSecret(file, secret, os.Rename) }

func writeSecret(file, secret string, place func(from, to string) error) error {
	if err := os.MkdirAll(filepath.Dir(file), 0o700); err != nil {
		return err
	}
	f, err := os.CreateTemp(filepath.Dir(file), ".secret-*")
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	_, err = f.WriteString(secret + "\n")
	if err = errors.Join(err, f.Sync(), f.Close()); err != nil {
		return err
	}
	return place(f.Name(), file)
}

// String hides the key from logs.
func (Key) String() string { return "(service key)" }

func (k Key) matches(presented string) bool {
	return k.secret != "" && subtle.ConstantTimeCompare([]byte(k.secret), []byte(presented)) == 1
}

// Service returns the credentials of a service. A call made while serving a request is confined to that request's
// pool, or else to its caller's pools, so that no name in the request can steer it into another.
func (k Key) Service() credentials.PerRPCCredentials { return keyCredentials{key: k} }

// Operator returns the credentials with which a process acts for whoever started it, as when it loads the demo or
// empties an inbox. They are those of the server's administrator, and their use is audited.
func (k Key) Operator() credentials.PerRPCCredentials { return keyCredentials{key: k, operator: true} }

type keyCredentials struct {
	key      Key
	operator bool
}

func (keyCredentials) RequireTransportSecurity() bool { return false }

func (k keyCredentials) GetRequestMetadata(ctx context.Context, _ ...string) (map[string]string, error) {
	headers := map[string]string{keyHeader: k.key.secret}
	if c := callIn(ctx); c != nil {
		pools, all := c.caller.Pools()
		if c.pool != "" {
			pools, all = []string{c.pool}, false
		}
		if !all {
			headers[poolsHeader] = strings.Join(pools, ",")
		}
	} else if k.operator {
		headers[operatorHeader] = "true"
	}
	return headers, nil
}
