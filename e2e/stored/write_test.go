package stored

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ballast-risk/ballast/e2e/harness"
)

var write = flag.String("write", "", "write a new data folder to testdata/`NAME`.zip")

func TestWrite(t *testing.T) {
	if *write == "" {
		t.Skip("-write is not given")
	}
	path := filepath.Join("testdata", *write+".zip")
	if _, err := os.Stat(path); err == nil {
		t.Fatalf("%s exists, and later releases must open it as it is: choose another name", path)
	}
	receiver := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	defer receiver.Close()
	d := harness.Serve(t, "--webhook-allow", receiver.Listener.Addr().String())
	secrets, webhookKey := fill(t, d, receiver.URL)
	top := t.TempDir()
	check(t, os.WriteFile(filepath.Join(top, recordFile), takeRecord(t, d), 0o600))
	d.Stop()

	data := filepath.Join(top, "data")
	check(t, os.Rename(d.Servers[0].Dir, data))
	key, err := os.ReadFile(filepath.Join(data, "service.key"))
	check(t, err)
	scrub(t, data, webhookKey, append(secrets, d.Token, strings.TrimSpace(string(key))))

	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	check(t, errors.Join(archive.AddFS(os.DirFS(top)), archive.Close(), os.MkdirAll("testdata", 0o755)))
	check(t, os.WriteFile(path, packed.Bytes(), 0o644))
}

// fill stores a little of everything, from invented examples, and returns the secrets that it was told.
func fill(t *testing.T, d *harness.Deployment, receiver string) (tokens []string, webhookKey []byte) {
	files := harness.ExampleFiles(t, "loss-runs-small")
	next := harness.Files{"loss-run-2024-06-30.csv": files["loss-run-2024.csv"]}
	delete(files, "loss-run-2024.csv")
	files["study.yaml"] = strings.Replace(regexp.MustCompile(`.*loss-run-2024.*\n`).ReplaceAllString(files["study.yaml"], ""), "2024-06-30", "2023-06-30", 1)
	d.Value("cities", files)

	actuary := strings.TrimSpace(d.Run("token", "create", "Actuary", "--pool", "cities", "--role", "actuary").OK(t))
	d.Run("grant", "create", "viewer@example.org", "--pool", "cities", "--role", "viewer").OK(t)
	var created struct {
		Secret  string
		Webhook struct{ Name string }
	}
	_, answer := d.REST(http.MethodPost, "/v1/pools/cities/webhooks", strings.NewReader(fmt.Sprintf(`{"url": %q}`, receiver)))
	check(t, json.Unmarshal([]byte(answer), &created))
	webhookKey, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(created.Secret, "whsec_"))
	if err != nil || len(webhookKey) == 0 {
		t.Fatalf("creating a webhook gave %s", answer)
	}
	d.As(actuary).Run("approve", approved, "--note", "Booked").OK(t)
	d.Value("cities", next)
	d.Run("submit", harness.Example(t, "invented-jpa"), "--pool", "authority", "--wait").OK(t)
	// After this, the claims of June 2023 exist only in the claim store.
	d.Run("files", "purge", "cities", fmt.Sprintf("%x", sha256.Sum256([]byte(files["loss-run-2023.csv"])))).OK(t)
	return []string{actuary}, webhookKey
}

func takeRecord(t *testing.T, d *harness.Deployment) []byte {
	r := record{Documents: map[string]string{}, Answers: map[string]json.RawMessage{}}
	for _, name := range []string{"report.pdf", "report.html", "exhibits.xlsx", "figures.csv"} {
		path := approved + "/documents/" + name
		r.Documents[path] = digest(get(t, d, path))
	}
	var paths []string
	for _, list := range []string{"valuations", "studyVersions", "files", "reports", "approvals", "tokens", "grants", "webhooks", "auditEntries"} {
		paths = append(paths, "pools/cities/"+list)
	}
	for revision, member := range map[string]string{approved: "Birch", draft: "Birch", billed: "Ashford"} {
		paths = append(paths, revision)
		for _, part := range []string{"dataset", "patterns", "projection", "allocation", "claims?member=" + member, "figures?page_size=1000"} {
			paths = append(paths, revision+"/"+part)
		}
	}
	for _, path := range paths {
		r.Answers[path] = json.RawMessage(get(t, d, path))
	}
	text, err := json.Marshal(r)
	check(t, err)
	return text
}

// scrub leaves no usable secret in a data folder. Tokens are stored as hashes; the webhook's key becomes zeros.
func scrub(t *testing.T, data string, webhookKey []byte, secrets []string) {
	for _, name := range []string{"admin.token", "service.key", "locks"} {
		check(t, os.RemoveAll(filepath.Join(data, name)))
	}
	var zeroed bool
	check(t, filepath.WalkDir(data, func(path string, entry os.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		stored, err := os.ReadFile(path)
		check(t, err)
		for _, secret := range secrets {
			if bytes.Contains(stored, []byte(secret)) {
				t.Fatalf("%s holds a secret", path)
			}
		}
		zeroed = zeroed || bytes.Contains(stored, webhookKey)
		return os.WriteFile(path, bytes.ReplaceAll(stored, webhookKey, make([]byte, len(webhookKey))), 0o600)
	}))
	if !zeroed {
		t.Fatal("the webhook's key was not found, so it could not be removed")
	}
}
