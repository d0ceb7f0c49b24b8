package e2e

import (
	"bytes"
	"encoding/json"
	"maps"
	"math"
	"mime/multipart"
	"net/http"
	"strings"
	"testing"

	"github.com/ballast-risk/ballast/e2e/harness"
	reportingv1 "github.com/ballast-risk/ballast/pkg/api/ballast/reporting/v1"
)

// uploadOverREST sends a drop as a browser or curl would, and returns the name of its valuation's revision.
func uploadOverREST(t *testing.T, c *harness.Client, pool string, files harness.Files) string {
	t.Helper()
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	add := func(field, name string) {
		part, _ := form.CreateFormFile(field, name) // A buffer takes everything.
		_, _ = part.Write([]byte(files[name]))
	}
	if files["study.yaml"] != "" {
		add("study", "study.yaml")
	}
	for name := range files {
		if name != "study.yaml" {
			add("file", name)
		}
	}
	_ = form.Close()
	code, answer := c.REST(http.MethodPost, "/v1/pools/"+pool+"/drops", &body, "Content-Type", form.FormDataContentType())
	var drop struct{ Valuation struct{ Revision string } }
	if err := json.Unmarshal([]byte(answer), &drop); code != http.StatusOK || err != nil {
		t.Fatalf("%d %s", code, answer)
	}
	return drop.Valuation.Revision
}

func TestSeparateProcessesRevalueByEventsAndRemember(t *testing.T) {
	d := harness.Split(t)
	files := harness.ExampleFiles(t, "oakland-liability-2005")
	first := d.Value("oakland", files)
	original := d.Figures(first)
	// From the published study.
	if got := original["liability,developed_paid,1989/90,,,"]; math.Abs(got/256724-1) > 0.0001 {
		t.Errorf("developed paid losses of 1989/90 are %v", got)
	}

	// Twice the payments on the same pattern develop to twice as much.
	corrected := harness.Files{"losses.csv": strings.Replace(files["losses.csv"], "1989/90,9,1,256407,", "1989/90,9,1,512814,", 1)}
	second := uploadOverREST(t, d.Client, "oakland", corrected)
	if want := "pools/oakland/valuations/2005-06-30/revisions/2"; second != want {
		t.Fatalf("the correction made %q, want %s", second, want)
	}
	d.Await(second)
	revised := d.Figures(second)
	if got := revised["liability,developed_paid,1989/90,,,"]; math.Abs(got/(2*256724)-1) > 0.0001 {
		t.Errorf("corrected, they are %v", got)
	}

	for _, when := range []string{"before a restart", "after a restart"} {
		if again := uploadOverREST(t, d.Client, "oakland", corrected); again != second {
			t.Errorf("%s, the same bytes made %s", when, again)
		}
		list, err := d.Reporting.ListReports(t.Context(), &reportingv1.ListReportsRequest{Parent: "pools/oakland/valuations/2005-06-30"})
		if err != nil || len(list.GetReports()) != 2 {
			t.Errorf("%s, there are %d revisions: %v", when, len(list.GetReports()), err)
		}
		if !maps.Equal(d.Figures(first), original) || !maps.Equal(d.Figures(second), revised) {
			t.Errorf("%s, stored figures have changed", when)
		}
		if code, page := d.REST(http.MethodGet, "/v1/"+first+"/documents/report.html", nil); code != http.StatusOK || !strings.Contains(page, "City of Oakland") {
			t.Errorf("%s, the first report is %d %.200s", when, code, page)
		}
		d.Stop()
		if when == "before a restart" {
			d.Start()
		}
	}
}

func TestServeRefusesWhatCannotWork(t *testing.T) {
	running := harness.Serve(t).Servers[0]
	for want, args := range map[string][]string{
		"another Ballast is running":      {"--data", running.Dir},
		"--http: listen tcp":              {"--http", running.HTTP},
		"choose from ingestion":           {"--only", "billing"},
		"--peer ingestion=HOST:PORT":      {"--only", "development"},
		"write SERVICE=HOST:PORT":         {"--peer", running.GRPC},
		"share a NATS server":             {"--only", "development", "--peer", "ingestion=" + running.GRPC},
		"is not of the form postgres://":  {"--postgres", "postgres://user:hunter2@[bad"},
		"--data must name a folder":       {"--data", ""},
		"give a loopback address":         {"--nats-listen", ":0"},
		"--log-format yaml: choose text":  {"--log-format", "yaml"},
		"--otlp collector: give http://H": {"--otlp", "collector"},
	} {
		result := harness.Run(t, []string{"BALLAST_HTTP=127.0.0.1:0", "BALLAST_GRPC=127.0.0.1:0"}, append([]string{"serve"}, args...)...)
		if result.Code != 1 || !strings.Contains(result.Stderr, want) || strings.Contains(result.Stderr, "hunter2") {
			t.Errorf("serve %v: status %d, %s", args, result.Code, result.Stderr)
		}
	}
	if result := harness.Run(t, []string{"BALLAST_DATA=" + running.Dir}, "serve"); !strings.Contains(result.Stderr, "another Ballast is running") {
		t.Errorf("BALLAST_DATA was not used: %s", result.Stderr)
	}
}
