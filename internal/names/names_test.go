package names_test

import (
	"testing"

	"github.com/ballast-risk/ballast/internal/names"
)

func TestRevisionNames(t *testing.T) {
	for _, pool := range []string{"city-of-oakland", "revisions", "valuations", "7"} {
		want := names.Revision{Valuation: names.Valuation{Pool: pool, Date: "2024-06-30"}, Number: 12}
		if got, err := names.ParseRevision("pools/" + pool + "/valuations/2024-06-30/revisions/12"); err != nil || got != want {
			t.Errorf("got %+v, %v", got, err)
		}
	}
	for _, name := range []string{
		"", "pools/a", "pools/a.b/valuations/2024-06-30/revisions/1", "pools/a/valuations/2024-06-31/revisions/1", "pools/a/valuations/2024-06-30/revisions/0",
		"pools/a/valuations/2024-06-30/revisions/01", "pools/a/valuations/2024-06-30/revisions/1/x", "pools/a/../b/valuations/2024-06-30/revisions/1",
	} {
		if _, err := names.ParseRevision(name); err == nil {
			t.Errorf("%q was accepted", name)
		}
	}
}
