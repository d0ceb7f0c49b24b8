package store

import (
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/ballast-risk/ballast/internal/storage"
	"github.com/ballast-risk/ballast/internal/storage/storagetest"
	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
)

func TestAChangeIsStoredWholeAndOnlyOnTheStateItWasMadeFrom(t *testing.T) {
	s, ctx := Store{DB: storagetest.Open(t, os.DirFS("../.."))}, t.Context()
	content, err := storage.Stage(strings.NewReader("rows"))
	if err != nil {
		t.Fatal(err)
	}
	change := &Change{Uploads: []Upload{{"a.csv", content}}, Revisions: []NewRevision{{
		Revision: Revision{Revision: &ingestionv1.Revision{Name: "pools/p/valuations/2024-06-30/revisions/1"}},
	}}}
	// Two replicas have read the same state.
	state, err := s.State(ctx, "p")
	if err != nil {
		t.Fatal(err)
	}
	outage := errors.New("the event cannot be written")
	if err := s.Commit(ctx, state, change, func(*storage.Tx, string) error { return outage }); !errors.Is(err, outage) {
		t.Fatal(err)
	}
	if _, err := s.DB.OpenBlob(ctx, "p", content.Hash); !errors.Is(err, storage.ErrNoBlob) {
		t.Errorf("a failed change left its file: %v", err)
	}
	for _, want := range []error{nil, ErrStale} {
		if err := s.Commit(ctx, state, change, func(*storage.Tx, string) error { return nil }); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}
