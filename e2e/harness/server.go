package harness

import (
	"crypto/rand"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// Services are the five services, in the order of the chain.
var Services = []string{"ingestion", "development", "projection", "allocation", "reporting"}

// Server is one process of ballast serve. It keeps its folder and addresses when it is started again.
type Server struct {
	*Process
	// Dir is its data folder; HTTP and GRPC are its addresses.
	Dir, HTTP, GRPC string
}

// NewServer prepares a server with an empty data folder, and does not start it.
func NewServer(t testing.TB, name string, args ...string) *Server {
	t.Helper()
	s := &Server{Dir: filepath.Join(t.TempDir(), "data"), HTTP: FreeAddress(t), GRPC: FreeAddress(t)}
	s.Process = newProcess(t, name, Binary(t), append([]string{"serve", "--data", s.Dir, "--http", s.HTTP, "--grpc", s.GRPC}, args...)...)
	return s
}

// Start starts the server and waits until it is ready.
func (s *Server) Start() {
	s.t.Helper()
	s.Launch()
	s.AwaitReady()
}

// AwaitReady waits until the server says that it is ready and that all it depends on is up.
func (s *Server) AwaitReady() {
	s.t.Helper()
	s.await(func() error {
		// Until it has said that it is serving, the port may be somebody else's.
		if !strings.Contains(s.Log(), "Ballast is serving") {
			return fmt.Errorf("%s is not serving", s.Name)
		}
		code, body, err := s.Get("/readyz")
		if err == nil && (code != http.StatusOK || strings.Contains(body, "down")) {
			err = fmt.Errorf("%s: %s", s.Name, body)
		}
		return err
	})
}

// Get asks the server for a path, without a token.
func (s *Server) Get(path string) (code int, body string, err error) {
	response, err := (&http.Client{Timeout: Patience}).Get("http://" + s.HTTP + path)
	if err != nil {
		return 0, "", err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	return response.StatusCode, string(text), err
}

// AdminToken returns the token that the server wrote on its first start, or "" if it wrote none.
func (s *Server) AdminToken() string {
	token, _ := os.ReadFile(filepath.Join(s.Dir, "admin.token"))
	return strings.TrimSpace(string(token))
}

// Deployment is a running Ballast, with a client that calls it as its administrator.
type Deployment struct {
	*Client
	// Servers are its processes. The client talks to the last.
	Servers []*Server
	// NATS is the URL, with credentials, on which its events can be reached, if there is one.
	NATS string
	// Postgres and Nodes are set for a cluster.
	Postgres *Postgres
	Nodes    []*Node
}

// Serve starts the embedded set-up, one process, with more flags of serve if there are any.
func Serve(t testing.TB, args ...string) *Deployment {
	t.Helper()
	return Deploy(t, NewServer(t, "ballast", args...))
}

// Deploy starts servers together and waits until all are ready.
func Deploy(t testing.TB, servers ...*Server) *Deployment {
	t.Helper()
	d := &Deployment{Servers: servers}
	d.Start()
	var token string
	for _, s := range servers {
		if token == "" {
			token = s.AdminToken()
		}
	}
	front := servers[len(servers)-1]
	d.Client = NewClient(t, front.HTTP, front.GRPC, token)
	return d
}

// Start starts the servers that are not running, and waits until all are ready.
func (d *Deployment) Start() {
	for _, s := range d.Servers {
		if !s.Running() {
			s.Launch()
		}
	}
	for _, s := range d.Servers {
		s.AwaitReady()
	}
}

// Stop stops every server in good order.
func (d *Deployment) Stop() {
	for _, s := range slices.Backward(d.Servers) {
		s.Stop()
	}
}

// Split starts each service and the gateway as a process with a folder of its own, on SQLite and one NATS server.
func Split(t testing.TB, args ...string) *Deployment {
	t.Helper()
	nodes, url := StartNATS(t, 1)
	d := Deploy(t, separate(t, 1, append([]string{"--nats", url}, args...))...)
	d.NATS, d.Nodes = url, nodes
	return d
}

// Cluster starts the distributed set-up: PostgreSQL, three NATS nodes, two replicas of each service and a gateway,
// none of which share a folder.
func Cluster(t testing.TB, args ...string) *Deployment {
	t.Helper()
	postgres := StartPostgres(t)
	nodes, url := StartNATS(t, 3)
	d := Deploy(t, separate(t, 2, append([]string{"--nats", url, "--postgres", postgres.URL}, args...))...)
	d.NATS, d.Nodes, d.Postgres = url, nodes, postgres
	return d
}

func separate(t testing.TB, replicas int, args []string) []*Server {
	t.Helper()
	var servers []*Server
	for _, service := range Services {
		for i := range replicas {
			s := NewServer(t, fmt.Sprintf("%s-%d", service, i+1), "--only", service)
			servers, args = append(servers, s), append(args, "--peer", service+"="+s.GRPC)
		}
	}
	servers = append(servers, NewServer(t, "gateway", "--only", "gateway"))
	key := "BALLAST_SERVICE_KEY=" + rand.Text() + rand.Text()
	for _, s := range servers {
		s.Args, s.Env = append(s.Args, args...), []string{key}
	}
	return servers
}
