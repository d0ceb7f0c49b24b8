//go:build release && linux

package release

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/ballast-risk/ballast/e2e/harness"
)

// deployFolder returns a copy of deploy/, with secrets of its own.
func deployFolder(t *testing.T) string {
	t.Helper()
	need(t, "openssl")
	dir := filepath.Join(t.TempDir(), "deploy")
	check(t, os.CopyFS(dir, os.DirFS(filepath.Join(harness.Root(t), "deploy"))))
	check(t, os.RemoveAll(filepath.Join(dir, "secrets")))
	run(t, t.TempDir(), nil, filepath.Join(dir, "make-secrets.sh"), "ballast.example.org")
	return dir
}

func TestRenewingKeepsTheAuthorityAndPasswords(t *testing.T) {
	dir := deployFolder(t)
	secrets := filepath.Join(dir, "secrets")
	if mode := must(os.Stat(secrets))(t).Mode().Perm(); mode != 0o700 {
		t.Errorf("the folder's mode is %v", mode)
	}
	holds(t, "the gateway's certificate", run(t, secrets, nil, "openssl", "x509", "-in", "gateway.pem", "-noout", "-text"), "DNS:ballast.example.org")
	before := map[string]string{}
	for _, entry := range must(os.ReadDir(secrets))(t) {
		before[entry.Name()] = read(t, filepath.Join(secrets, entry.Name()))
	}
	run(t, dir, nil, "./make-secrets.sh")
	for name, old := range before {
		kept, keep := read(t, filepath.Join(secrets, name)) == old, strings.HasPrefix(name, "ca.") || strings.HasSuffix(name, ".env")
		if kept != keep {
			t.Errorf("%s: kept is %v, want %v", name, kept, keep)
		}
	}
}

// A variable that the program does not know would be ignored without a word.
func TestEveryVariableIsOneThatBallastReads(t *testing.T) {
	known := harness.Run(t, nil, "serve", "--help").OK(t) + harness.Run(t, nil, "submit", "--help").OK(t) +
		"BALLAST_SERVICE_KEY BALLAST_ADMIN_TOKEN" // These have no flag; the rehearsals depend on both.
	variable, names := regexp.MustCompile(`BALLAST_[A-Z_]+`), map[string]bool{}
	for _, name := range variable.FindAllString(known, -1) {
		names[name] = true
	}
	for _, flag := range regexp.MustCompile(`(?m)^ +--([a-z-]+)`).FindAllStringSubmatch(harness.Run(t, nil, "serve", "--help").OK(t), -1) {
		names["BALLAST_"+strings.ToUpper(strings.ReplaceAll(flag[1], "-", "_"))] = true
	}
	paths, used := []string{filepath.Join(harness.Root(t), "docs", "deploy.md")}, 0
	check(t, filepath.WalkDir(deployFolder(t), func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			paths = append(paths, path)
		}
		return err
	}))
	for _, path := range paths {
		for _, name := range variable.FindAllString(read(t, path), -1) {
			if used++; !names[name] {
				t.Errorf("%s: Ballast does not read %s", filepath.Base(path), name)
			}
		}
	}
	if used == 0 {
		t.Error("no variable was found")
	}
}

func TestNATSSyncsEveryWriteAndDemandsCredentials(t *testing.T) {
	dir := deployFolder(t)
	text := strings.NewReplacer("/run/tls/cert", dir+"/secrets/nats", "/run/tls/key.pem", dir+"/secrets/nats.key", "/run/tls", dir+"/secrets").
		Replace(read(t, filepath.Join(dir, "nats.conf")))
	file := filepath.Join(dir, "local.conf")
	check(t, os.WriteFile(file, []byte(text), 0o600))
	_, password, _ := strings.Cut(strings.TrimSpace(read(t, filepath.Join(dir, "secrets", "nats.env"))), "=")
	t.Setenv("NATS_NAME", "nats-0")
	t.Setenv("NATS_PASSWORD", password)
	o := must(server.ProcessConfigFile(file))(t)
	for claim, ok := range map[string]bool{
		"sync every write":            o.JetStream && o.SyncAlways,
		"demand the password and TLS": o.Username == "ballast" && o.Password == password && o.TLSConfig != nil && !o.AllowNonTLS,
		"admit only its three nodes":  len(o.Routes) == 3 && o.Cluster.TLSCheckKnownURLs,
	} {
		if !ok {
			t.Errorf("NATS does not %s", claim)
		}
	}
}

func TestImagesAreOfTheTestedVersions(t *testing.T) {
	file := func(name string) string { return read(t, filepath.Join(harness.Root(t), name)) }
	minor := regexp.MustCompile(`\d+\.\d+`)
	holds(t, "Dockerfile", file("deploy/Dockerfile"),
		"FROM golang:"+minor.FindString(regexp.MustCompile(`(?m)^go .*`).FindString(file("go.mod")))+" ", "\nUSER 65532:65532\n")
	for _, name := range []string{"deploy/compose.yaml", "deploy/kubernetes/nats.yaml"} {
		holds(t, name, file(name), "image: nats:"+minor.FindString(server.VERSION)+"-alpine\n")
	}
}

func TestSystemdUnit(t *testing.T) {
	unit := strings.ReplaceAll(read(t, filepath.Join(harness.Root(t), "deploy", "systemd", "ballast.service")), "/usr/local/bin/ballast", harness.Binary(t))
	command := strings.Fields(regexp.MustCompile(`(?m)^ExecStart=(.*)`).FindStringSubmatch(unit)[1])
	// An unknown flag is refused before the help is printed.
	holds(t, "the help", harness.Run(t, nil, append(command[1:], "--help")...).OK(t), "ballast serve [flags]")

	need(t, "systemd-analyze")
	dir := t.TempDir()
	check(t, os.WriteFile(filepath.Join(dir, "ballast.service"), []byte(unit), 0o644))
	// It warns of an unknown setting and still succeeds.
	if out := run(t, dir, nil, "systemd-analyze", "verify", "./ballast.service"); strings.Contains(out, "ballast.service") {
		t.Error(out)
	}
	run(t, dir, nil, "systemd-analyze", "security", "--offline=true", "--threshold=20", "./ballast.service")
}
