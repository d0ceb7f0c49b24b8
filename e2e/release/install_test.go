//go:build release && unix

package release

import (
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/ballast-risk/ballast/e2e/harness"
)

const (
	module  = "github.com/ballast-risk/ballast"
	version = "v0.0.1-test"
)

// snapshot copies what git would commit of the checkout into a new folder.
func snapshot(t *testing.T) string {
	t.Helper()
	root, dir := harness.Root(t), t.TempDir()
	for name := range strings.SplitSeq(run(t, root, nil, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"), "\x00") {
		if info, err := os.Lstat(filepath.Join(root, name)); err == nil && info.Mode().IsRegular() {
			check(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o700))
			check(t, os.WriteFile(filepath.Join(dir, name), []byte(read(t, filepath.Join(root, name))), 0o600))
		}
	}
	return dir
}

func TestGoInstall(t *testing.T) {
	repository, home := snapshot(t), t.TempDir()
	config := filepath.Join(home, "gitconfig")
	check(t, os.WriteFile(config, fmt.Appendf(nil,
		"[user]\nname = test\nemail = test@example.org\n[url %q]\ninsteadOf = https://%s\n", "file://"+repository, module), 0o600))
	git := []string{"GIT_CONFIG_GLOBAL=" + config, "GIT_CONFIG_NOSYSTEM=1", "GIT_ALLOW_PROTOCOL=file"}
	for _, args := range [][]string{{"init", "-q"}, {"add", "."}, {"commit", "-qm", "Snapshot"}, {"tag", version}} {
		run(t, repository, git, "git", args...)
	}

	// The other modules come from this machine's cache, and the made-up version stays out of it.
	run(t, repository, []string{"GOWORK=off"}, "go", "mod", "download")
	cache := strings.TrimSpace(run(t, home, nil, "go", "env", "GOMODCACHE"))
	run(t, home, append(git,
		"GOPRIVATE="+module, "GOPROXY=file://"+cache+"/cache/download", "GOSUMDB=off", "GOMODCACHE="+filepath.Join(home, "modules"),
		"GOBIN="+home, "GOFLAGS=-modcacherw -trimpath", "CGO_ENABLED=0", "GOWORK=off",
	), "go", "install", module+"/cmd/ballast@"+version)

	examples := t.TempDir()
	check(t, os.CopyFS(examples, os.DirFS(filepath.Join(repository, "examples"))))
	check(t, os.RemoveAll(repository))
	worksAlone(t, filepath.Join(home, "ballast"), examples)
}

func TestArchive(t *testing.T) {
	folder := fmt.Sprintf("ballast_%s_%s_%s", version, runtime.GOOS, runtime.GOARCH)
	build := func(checkout string) (out string) {
		out = t.TempDir()
		run(t, checkout, nil, "go", "run", "./internal/dist", "-version", version, "-targets", runtime.GOOS+"/"+runtime.GOARCH, "-out", out)
		return out
	}
	checkout := snapshot(t)
	out := build(checkout)
	check(t, os.RemoveAll(checkout))

	sums := fmt.Sprintf("%x  %s.tar.gz\n", sha256.Sum256([]byte(read(t, filepath.Join(out, folder+".tar.gz")))), folder)
	if got := read(t, filepath.Join(out, "SHA256SUMS")); got != sums {
		t.Fatalf("SHA256SUMS is %q, want %q", got, sums)
	}
	// The second build has only what the Dockerfile's is given.
	checkout = snapshot(t)
	for pattern := range strings.FieldsSeq(read(t, filepath.Join(checkout, ".dockerignore"))) {
		for _, ignored := range must(filepath.Glob(filepath.Join(checkout, pattern)))(t) {
			check(t, os.RemoveAll(ignored))
		}
	}
	if again := read(t, filepath.Join(build(checkout), "SHA256SUMS")); again != sums {
		t.Errorf("a second build, in another folder, gave %q after %q", again, sums)
	}

	run(t, out, nil, "tar", "-xzf", folder+".tar.gz")
	top := filepath.Join(out, folder)
	for _, name := range []string{"README.md", "docs/tutorial.md", "deploy/systemd/ballast.service"} {
		if read(t, filepath.Join(top, name)) != read(t, filepath.Join(harness.Root(t), name)) {
			t.Errorf("the archive's %s is not the checkout's", name)
		}
	}
	binary, notices := filepath.Join(top, "ballast"), read(t, filepath.Join(top, "THIRD-PARTY-NOTICES.txt"))
	holds(t, "the notices", notices, "SIL OPEN FONT LICENSE", "The Go standard library and runtime: LICENSE", "\ngoogle.golang.org/grpc@")
	for line := range strings.Lines(run(t, top, nil, "go", "version", "-m", binary)) {
		if fields := strings.Fields(line); fields[0] == "dep" {
			holds(t, "the notices", notices, "\n"+fields[1]+"@"+fields[2]+": ")
		}
	}
	worksAlone(t, binary, filepath.Join(top, "examples"))
}

// worksAlone values an example and serves, in an empty folder and with no other program on the PATH.
func worksAlone(t *testing.T, binary, examples string) {
	t.Helper()
	dir, alone := t.TempDir(), []string{"PATH="}
	holds(t, "the version", run(t, dir, alone, binary, "version"), "ballast version "+version+" (go")

	run(t, dir, alone, binary, "run", filepath.Join(examples, "loss-runs-small", "study.yaml"), "--out", "out")
	// 112,000 + 75,000 + 14,000, from the example's expected.csv.
	holds(t, "figures.csv", read(t, filepath.Join(dir, "out", "figures.csv")), "\nliability,paid,,,,,201000")
	for name, start := range map[string]string{"report.pdf": "%PDF-", "report.html": "<html", "exhibits.xlsx": "PK"} {
		holds(t, name, read(t, filepath.Join(dir, "out", name)), start)
	}

	address := harness.FreeAddress(t)
	server := harness.NewProcess(t, "ballast", binary, "serve", "--data", filepath.Join(dir, "data"), "--http", address, "--grpc", "")
	server.Env = alone
	server.Launch()
	awaitLog(t, server, "Ballast is serving")
	client := &http.Client{Timeout: harness.Patience}
	for path, want := range map[string]string{"/healthz": "ok", "/": "<form", "/openapi.json": `"/v1/pools"`} {
		holds(t, path, must(get(client, "http://"+address+path))(t), want)
	}
	server.Stop()
}

func awaitLog(t *testing.T, p *harness.Process, text string) {
	t.Helper()
	harness.Eventually(t, func() error {
		if !p.Running() {
			t.Fatalf("%s has ended", p.Name)
		}
		if !strings.Contains(p.Log(), text) {
			return fmt.Errorf("%s has not said %q", p.Name, text)
		}
		return nil
	})
}

// get returns the body of a page that answers 200.
func get(client *http.Client, url string) (string, error) {
	response, err := client.Get(url)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s: %s: %s", url, response.Status, body)
	}
	return string(body), err
}
