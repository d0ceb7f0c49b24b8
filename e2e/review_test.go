package e2e

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ballast-risk/ballast/e2e/harness"
)

func printsAll(t *testing.T, output string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(output, want) {
			t.Errorf("%q is not in:\n%s", want, output)
		}
	}
}

func TestExplainNeedsNoServer(t *testing.T) {
	study := harness.Example(t, "oakland-liability-2005")
	printsAll(t, harness.Run(t, nil, "explain", study, "developed_paid", "--program", "liability", "--period", "2003/04").OK(t),
		"losses.csv line ", "study.yaml line 20, programs[0].patterns.paid")
	printsAll(t, harness.Run(t, nil, "explain", study, "xmod").Stderr, `can be "liability"`)
}

func TestReviewAndApprove(t *testing.T) {
	receiver := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	defer receiver.Close()
	d := harness.Serve(t, "--webhook-allow", receiver.Listener.Addr().String())
	files := harness.ExampleFiles(t, "invented-annual-report")
	first := d.Value("city", files)
	created := d.Run("webhook", "create", receiver.URL, "--pool", "city")
	hook := regexp.MustCompile(`pools/city/webhooks/\w+`).FindString(created.Stderr)
	if secret := created.OK(t); !strings.HasPrefix(secret, "whsec_") || len(strings.Fields(secret)) != 1 {
		t.Errorf("webhook create printed %q, want the secret alone", secret)
	}
	files["study.yaml"] = strings.Replace(files["study.yaml"], "interest_rate: 0.03", "interest_rate: 0.04", 1)
	files["spending.csv"] += "Travel,2024/25,100\n"
	second := d.Value("city", files)

	printsAll(t, d.Run("compare", first, "city").OK(t), "interest_rate: 0.03 → 0.04", "File spending.csv: changed", "workers-comp, discounted_outstanding")
	printsAll(t, d.Run("verify", first).OK(t), "Verified")
	printsAll(t, d.Run("explain", "city", "gasb_opening_liability", "--program", "workers-comp", "--period", "2024/25").OK(t), "booked.csv line ")
	printsAll(t, d.Run("approve", "city").Stderr, "name the revision with its number")
	printsAll(t, d.Run("approve", "city/2025-06-30/1").OK(t), first+" is booked")
	printsAll(t, d.Run("approve", second).Stderr, "to restate it")
	printsAll(t, d.Run("approve", second, "--supersedes", first, "--note", "A new rate").OK(t), "It supersedes "+first)

	out := t.TempDir()
	d.Run("download", first, "--out", out).OK(t)
	if page, err := os.ReadFile(filepath.Join(out, "statement-fire.html")); err != nil || strings.Contains(string(page), "DRAFT") {
		t.Errorf("the approved statement is a draft, or %v", err)
	}
	for path, want := range map[string]string{
		second + "/figures?figure=outstanding&period=&program=": `"outstanding"`,
		second + ":explain?key.figure=outstanding&depth=1":      "derivations",
		second + ":compare?other=" + first:                      "interest_rate",
		second + "/report:watch":                                "STATE_READY",
		second + "/history":                                     "2024-06-30",
		"pools/city/statements?member=Fire":                     second + "/documents/statement-fire.pdf",
	} {
		code, answer := d.REST(http.MethodGet, "/v1/"+path, nil)
		if code != http.StatusOK || !strings.Contains(answer, want) || strings.Contains(path, "/figures") && strings.Count(answer, want) != 1 {
			t.Errorf("%s: %d %.500s", path, code, answer)
		}
	}
	harness.Eventually(t, func() error {
		if listed := d.Run("webhook", "deliveries", hook).OK(t); strings.Count(listed, "delivered") != 3 {
			return errors.New(listed)
		}
		return nil
	})
	printsAll(t, d.Run("webhook", "list", "--pool", "city").OK(t), receiver.URL)
	d.Run("webhook", "delete", hook).OK(t)
}
