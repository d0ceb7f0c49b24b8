package e2e

import (
	"bytes"
	"maps"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ballast-risk/ballast/e2e/harness"
	"github.com/ballast-risk/ballast/internal/testfiles"
)

func runAndCheck(t *testing.T, folder string) {
	t.Helper()
	out := filepath.Join(t.TempDir(), "new", "out")
	printed := harness.Run(t, nil, "run", filepath.Join(folder, "study.yaml"), "--out", out).OK(t)
	testfiles.ReadFigures(t, filepath.Join(out, "figures.csv")).Check(t, folder)
	for name, start := range map[string]string{
		"figures.csv": "program,figure,period,member,layer,confidence,value", "report.html": "<!doctype html>", "report.pdf": "%pdf-", "exhibits.xlsx": "pk",
	} {
		if content, err := os.ReadFile(filepath.Join(out, name)); err != nil || !bytes.HasPrefix(bytes.ToLower(content), []byte(start)) {
			t.Errorf("%s starts %.20q: %v", name, content, err)
		}
	}
	if !strings.Contains(printed, "Outstanding losses") || !strings.Contains(printed, filepath.Join(out, "report.html")) {
		t.Errorf("it printed:\n%s", printed)
	}
}

func TestRunReproducesEveryExample(t *testing.T) {
	expected, _ := filepath.Glob(filepath.Join(harness.Root(t), "examples", "*", "expected.csv"))
	if len(expected) < 6 {
		t.Fatalf("found %d examples", len(expected))
	}
	for _, file := range expected {
		t.Run(filepath.Base(filepath.Dir(file)), func(t *testing.T) { runAndCheck(t, filepath.Dir(file)) })
	}
}

func TestRunReproducesTheReferenceTriangles(t *testing.T) {
	for _, name := range []string{"taylor-ashe", "raa"} {
		t.Run(name, func(t *testing.T) { runAndCheck(t, testfiles.Reference(t, "cases/"+name)) })
	}
}

func writeFolder(t *testing.T, files harness.Files) string {
	t.Helper()
	dir := t.TempDir()
	for name, content := range files {
		name = filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(name), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestRunGivesEveryCauseAndWritesNothing(t *testing.T) {
	const start = "pool: P\nvaluation_date: 2024-12-31\nprograms:\n  - id: a\n"
	dir := writeFolder(t, harness.Files{
		"wrong.yaml":       start + "    files: {losses: data/wrong.csv, exposure: absent.csv}\n    interest_rat: 0.03\n",
		"data/wrong.csv":   "period,paid,case_reserves\n2023,1o0,5\n2024,10,x\n",
		"studies/no.yaml":  start + "    files: {losses: ../data/right.csv}\n",
		"data/right.csv":   "period,paid,case_reserves\n2023,100,5\n2024,10,5\n",
		"studies/yes.yaml": start + "    files: {losses: ../data/right.csv}\n    patterns: {paid: {percent: {12: 0.5, 24: 1}}}\n",
	})
	out := filepath.Join(dir, "out")
	for study, causes := range map[string][]string{
		"wrong.yaml":      {"wrong.yaml line 5", "absent.csv was not found", "wrong.yaml line 6", `"interest_rate"`, "data/wrong.csv line 2", "data/wrong.csv line 3"},
		"studies/no.yaml": {"no.yaml line", "pattern"},
		"absent.yaml":     {"absent.yaml"},
	} {
		result := harness.Run(t, nil, "run", filepath.Join(dir, study), "--out", out)
		for _, cause := range causes {
			if result.Code != 1 || !strings.Contains(result.Stderr, cause) || strings.Contains(result.Stderr, "rpc error") {
				t.Errorf("%s: exit %d without %q in:\n%s", study, result.Code, cause, result.Stderr)
			}
		}
		if _, err := os.Stat(out); err == nil {
			t.Fatalf("%s left an output folder", study)
		}
	}
	harness.Run(t, nil, "run", filepath.Join(dir, "studies/yes.yaml"), "--out", out).OK(t)
	if got := testfiles.ReadFigures(t, filepath.Join(out, "figures.csv"))[testfiles.Key{Program: "a", Figure: "developed_paid", Period: "2024"}]; got != 20 {
		t.Errorf("10 paid at 50%% develops to %v", got)
	}
}

func TestSubmitUploadExportAndRunAgree(t *testing.T) {
	d := harness.Serve(t)
	files := harness.ExampleFiles(t, "loss-runs-small")
	files["study.yaml"] = strings.NewReplacer("\nvaluation_date: 2024", "\nvaluation_date: 2023", "        - {file: loss-run-2024", "#").Replace(files["study.yaml"])
	dir := writeFolder(t, files)
	at := func(name string) string { return filepath.Join(dir, name) }
	says := func(result harness.Result, parts ...string) {
		t.Helper()
		for _, part := range parts {
			if all := result.Stdout + result.Stderr; !strings.Contains(all, part) {
				t.Errorf("no %q in:\n%s", part, all)
			}
		}
	}
	same := func(a, b string) {
		t.Helper()
		first, second := testfiles.ReadFigures(t, at(a+"/figures.csv")), testfiles.ReadFigures(t, at(b+"/figures.csv"))
		if !maps.EqualFunc(first, second, func(x, y float64) bool { return math.Abs(x-y) < 1e-6 }) {
			t.Errorf("the figures of %s and %s differ", a, b)
		}
	}
	says(d.Run("submit", at("study.yaml"), "--wait", "--out", at("submitted")), "2023-06-30, revision 1: ready", "Outstanding losses")
	harness.Run(t, nil, "run", at("study.yaml"), "--out", at("run")).OK(t)
	same("submitted", "run")
	says(d.Run("submit", at("study.yaml")), "No new revision")

	says(d.Run("upload", at("loss-run-2024.csv")), "--valuation-date")
	says(d.Run("upload", at("loss-run-2024.csv"), "--valuation-date", "2024-06-30", "--dry-run"), "Nothing was stored", "2024-06-30/revisions/1")
	d.Run("upload", at("loss-run-2024.csv"), "--valuation-date", "2024-06-30", "--out", at("uploaded")).OK(t)
	testfiles.ReadFigures(t, at("uploaded/figures.csv")).Check(t, testfiles.Example(t, "loss-runs-small"))

	const pool = "example-cities-insurance-authority"
	says(d.Run("pools"), pool, "2024-06-30")
	says(d.Run("pools", pool), "2023-06-30", "ready")
	hash := strings.Fields(strings.Split(d.Run("files", pool).OK(t), "\n")[1])[0]
	if got := d.Run("files", "download", pool, hash).OK(t); got != files["loss-run-2024.csv"] {
		t.Errorf("downloaded %q", got)
	}
	says(d.Run("files", "purge", pool, hash), "Purged")
	d.Run("export", pool, "--out", at("export")).OK(t)
	harness.Run(t, nil, "run", at("export/study.yaml"), "--out", at("again")).OK(t)
	same("uploaded", "again")
	says(d.Run("export", pool+"/2023-06-30/1", "--out", dir), "is not empty")
	says(d.As("wrong").Run("pools"), "BALLAST_TOKEN was refused")
}
