// Package studytest loads a study folder for a test, without a server.
package studytest

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/ballast-risk/ballast/internal/dataset"
	"github.com/ballast-risk/ballast/internal/intake"
	"github.com/ballast-risk/ballast/internal/studyfile"
	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
	studyv1 "github.com/ballast-risk/ballast/pkg/api/ballast/study/v1"
)

// Dataset reads the study.yaml in a folder and its data files. Each edit is applied to the study first.
func Dataset(tb testing.TB, folder string, edits ...func(*studyv1.Study)) *ingestionv1.Dataset {
	tb.Helper()
	text, err := os.ReadFile(filepath.Join(folder, studyfile.DefaultName))
	if err != nil {
		tb.Fatal(err)
	}
	document, err := studyfile.Parse("", text)
	if err != nil {
		tb.Fatal(err)
	}
	for _, edit := range edits {
		edit(document.Study)
	}
	read, err := dataset.Read(tb.Context(), document, intake.Folder(folder))
	if err != nil {
		tb.Fatal(err)
	}
	return read
}
