//go:build release && linux

package release

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"maps"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/ballast-risk/ballast/e2e/harness"
)

// container is one replica, as Compose or Kubernetes would start it.
type container struct {
	name string
	// program is ballast, nats or postgres.
	program string
	args    []string
	env     map[string]string
	// hosts are the names that give its address.
	hosts []string
	// files holds what is mounted, by path, and writable the folders that it can write.
	files    map[string]string
	writable []string
	// probes are URLs, at 127.0.0.1, that must answer 200.
	probes []string
}

// checkShape counts the replicas, and checks who is given which secret and a temporary folder.
func checkShape(t *testing.T, containers []container, gateways int) {
	t.Helper()
	got, want := map[string]int{}, map[string]int{"gateway": gateways, "nats": 3, "postgres": 1}
	for _, service := range harness.Services {
		want[service] = 2
	}
	for _, c := range containers {
		role := c.program
		if role == "ballast" {
			if role = c.args[len(c.args)-1]; !slices.Contains(c.writable, "/tmp") || !strings.HasPrefix(c.env["BALLAST_DATA"], "/tmp/") {
				t.Errorf("%s cannot write its temporary or data folder", c.name)
			}
		}
		got[role]++
		service := slices.Contains(harness.Services, role)
		for name, needed := range map[string]bool{
			"BALLAST_SERVICE_KEY": service, "BALLAST_POSTGRES": service, "BALLAST_NATS": service, "BALLAST_ADMIN_TOKEN": role == "ingestion",
		} {
			if (c.env[name] != "") != needed {
				t.Errorf("%s: whether it has %s should be %v", c.name, name, needed)
			}
		}
	}
	if !maps.Equal(got, want) {
		t.Errorf("the replicas are %v, want %v", got, want)
	}
}

const isolatedVariable = "REHEARSAL_IS_ISOLATED"

// rehearse starts each container's program with its arguments, variables, files and host names, and values a study.
// In place of a container engine, each gets a loopback address and a folder, in a network that has only loopback.
func rehearse(t *testing.T, load func(*testing.T, string) []container) {
	if os.Getenv(isolatedVariable) == "" {
		isolate(t)
		return
	}
	dir := deployFolder(t)
	containers := load(t, dir)
	address := func(i int) string { return fmt.Sprintf("127.0.1.%d", i+1) }
	hosts := "127.0.0.1 localhost\n"
	for i, c := range containers {
		hosts += address(i) + " " + strings.Join(c.hosts, " ") + "\n"
	}
	check(t, os.WriteFile(filepath.Join(dir, "hosts"), []byte(hosts), 0o644))
	check(t, syscall.Mount(filepath.Join(dir, "hosts"), "/etc/hosts", "", syscall.MS_BIND, ""))
	run(t, dir, nil, "ip", "link", "set", "lo", "up")

	database := slices.IndexFunc(containers, func(c container) bool { return c.program == "postgres" })
	containers[database].startPostgres(t, address(database))
	processes := map[int]*harness.Process{}
	for i, c := range containers {
		if i != database {
			processes[i] = c.start(t, address(i))
		}
	}
	authority := filepath.Join(dir, "secrets", "ca.pem")
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM([]byte(read(t, authority)))
	for i, process := range processes {
		client := &http.Client{Timeout: harness.Patience, Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots, ServerName: containers[i].hosts[0]}}}
		for _, probe := range containers[i].probes {
			harness.Eventually(t, func() error {
				if !process.Running() {
					t.Fatalf("%s has ended", process.Name)
				}
				body, err := get(client, strings.Replace(probe, "127.0.0.1", address(i), 1))
				if strings.Contains(body, ": down") {
					err = fmt.Errorf("%s: %s", process.Name, body)
				}
				return err
			})
		}
	}

	_, token, _ := strings.Cut(read(t, filepath.Join(dir, "secrets", "ingestion.env")), "=")
	env, out := []string{"BALLAST_SERVER=gateway:9090", "BALLAST_TLS_CA=" + authority, "BALLAST_TOKEN=" + token}, t.TempDir()
	harness.Run(t, env, "submit", harness.Example(t, "loss-runs-small"), "--out", out).OK(t)
	holds(t, "figures.csv", read(t, filepath.Join(out, "figures.csv")), "\nliability,paid,,,,,201000")
}

// isolate runs the test again, in network and mount namespaces of its own.
func isolate(t *testing.T) {
	need(t, "unshare", "ip", "psql", "openssl")
	if out, err := exec.Command("unshare", "--net", "--mount", "true").CombinedOutput(); err != nil {
		t.Skipf("this user cannot make namespaces: %s", out)
	}
	// There is no network inside to fetch a module with.
	harness.Binary(t)
	harness.NATSBinary(t)
	out := run(t, "", []string{isolatedVariable + "=1"}, "unshare", "--net", "--mount", os.Args[0], "-test.v", "-test.run", "^"+t.Name()+"$")
	holds(t, "the isolated run", out, "--- PASS: "+t.Name())
}

var containerPath = regexp.MustCompile(`(^|[="])(/run/tls|/etc/nats|/data|/tmp)\b`)

// place writes the container's files under root, and returns what moves a setting there and to the address.
func (c container) place(t *testing.T, root, address string) func(string) string {
	move := func(text string) string {
		return containerPath.ReplaceAllString(strings.ReplaceAll(text, "0.0.0.0", address), "${1}"+root+"$2")
	}
	for path, text := range c.files {
		if strings.HasSuffix(path, ".conf") {
			text = move(text)
		}
		check(t, os.MkdirAll(filepath.Dir(root+path), 0o700))
		check(t, os.WriteFile(root+path, []byte(text), 0o600))
	}
	return move
}

func (c container) start(t *testing.T, address string) *harness.Process {
	program := harness.Binary(t)
	if c.program == "nats" {
		program = harness.NATSBinary(t)
	}
	move, p := c.place(t, t.TempDir(), address), harness.NewProcess(t, c.name, program)
	for _, arg := range c.args {
		p.Args = append(p.Args, move(arg))
	}
	for name, value := range c.env {
		p.Env = append(p.Env, name+"="+move(value))
	}
	p.Launch()
	return p
}

// startPostgres does what the image's entry point would, and starts the server with the container's arguments.
func (c container) startPostgres(t *testing.T, address string) {
	p := harness.StartPostgres(t)
	run(t, "", nil, "psql", p.URL, "-c", "CREATE DATABASE "+c.env["POSTGRES_DB"],
		"-c", fmt.Sprintf("ALTER ROLE %s PASSWORD '%s'", c.env["POSTGRES_USER"], c.env["POSTGRES_PASSWORD"]))
	p.Signal(syscall.SIGINT)
	data := p.Args[slices.Index(p.Args, "-D")+1]
	root := filepath.Join(filepath.Dir(data), "container")
	c.files["/tmp/key.pem"] = c.files["/run/tls/key.pem"]
	move := c.place(t, root, address)
	run(t, "", nil, "chown", "-R", "--reference", data, root)
	p.Args = append(p.Args, "-h", address, "-p", "5432")
	for _, arg := range c.args {
		p.Args = append(p.Args, move(arg))
	}
	p.Start()
}
