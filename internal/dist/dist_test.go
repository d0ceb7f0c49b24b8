package main

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

// tree returns files that each hold their own name.
func tree(names ...string) fstest.MapFS {
	files := fstest.MapFS{}
	for _, name := range names {
		files[name] = &fstest.MapFile{Data: []byte(name)}
	}
	return files
}

func TestAnArchiveHasTheManualAndNoSecrets(t *testing.T) {
	checkout := tree("README.md", "docs/api.md", "docs/.DS_Store", "examples/a/study.yaml", "proto/a.proto", "go.mod",
		"deploy/make-secrets.sh", "deploy/secrets/ca.key")
	manual, err := readManual(checkout)
	if err != nil {
		t.Fatal(err)
	}
	archive, err := zipped("top", manual)
	if err != nil {
		t.Fatal(err)
	}
	reader, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, f := range reader.File {
		got = append(got, f.Mode().String()+" "+f.Name)
		if text, err := fs.ReadFile(reader, f.Name); err != nil || "top/"+string(text) != f.Name {
			t.Errorf("%s holds %q, %v", f.Name, text, err)
		}
	}
	want := []string{
		"-rw-r--r-- top/README.md", "-rw-r--r-- top/docs/api.md", "-rw-r--r-- top/examples/a/study.yaml",
		"-rwxr-xr-x top/deploy/make-secrets.sh", "-rw-r--r-- top/proto/a.proto",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	delete(checkout, "README.md")
	if _, err := readManual(checkout); err == nil {
		t.Error("an archive without a README was allowed")
	}
}

func TestNoticesCoverWhatIsCompiledIn(t *testing.T) {
	components := map[string]component{
		"fonts@v1": {used: []string{"sans/bold"}, files: tree(
			"LICENSE", "NOTICE.txt", "THIRD_PARTY_LICENSES/Boost", "license.go", "sans/OFL.txt", "sans/bold/font.go", "serif/LICENSE")},
		"ballast": {used: []string{"."}, files: tree("main.go"), own: true},
	}
	text, err := writeNotices(components)
	if err != nil {
		t.Fatal(err)
	}
	got := regexp.MustCompile(`(?m)^fonts@v1: .*`).FindAllString(string(text), -1)
	want := []string{"fonts@v1: LICENSE", "fonts@v1: NOTICE.txt", "fonts@v1: THIRD_PARTY_LICENSES/Boost", "fonts@v1: sans/OFL.txt"}
	if !slices.Equal(got, want) || !strings.HasSuffix(string(text), "\n\nsans/OFL.txt\n") {
		t.Errorf("want the texts of %q in:\n%s", want, text)
	}
	components["bare@v2"] = component{used: []string{"."}, files: tree("a.go")}
	if _, err := writeNotices(components); err == nil || !strings.Contains(err.Error(), "bare@v2 has no licence") {
		t.Errorf("a module without a licence gave %v", err)
	}
}

func TestAVersionCannotLeaveTheFolderOrReachTheLinker(t *testing.T) {
	for _, version := range []string{"", "../v1", "v1 -X a=b"} {
		if err := release(version, nil, t.TempDir()); err == nil || !strings.Contains(err.Error(), "-version") {
			t.Errorf("%q gave %v", version, err)
		}
	}
}
