package e2e

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ballast-risk/ballast/e2e/harness"
)

// restoreBackup starts one process on a restored backup, with flags that both commands take, and calls it with a token from before.
func restoreBackup(t *testing.T, backup, token string, flags ...string) *harness.Deployment {
	t.Helper()
	server := harness.NewServer(t, "restored", flags...)
	harness.Run(t, nil, append([]string{"restore", backup, "--data", server.Dir}, flags...)...).OK(t)
	d := harness.Deploy(t, server)
	d.Client = d.As(token)
	return d
}

// backUpUnderLoad takes a backup while the last round of the workload is under way, restores it, and checks that it
// has all the earlier rounds and finishes whatever it caught of the last.
func backUpUnderLoad(t *testing.T, d *harness.Deployment, from, to []string) (backup string) {
	backup = filepath.Join(t.TempDir(), "backup")
	survives(t, d, func(round int, _ *rand.Rand) {
		if round == workloadRounds()-1 {
			harness.Run(t, nil, append([]string{"backup", backup}, from...)...).OK(t)
		}
	})
	d.Stop()
	restored := restoreBackup(t, backup, d.Token, to...)
	caught, want := readBooks(t, restored.Client), maps.Clone(undisturbed(t))
	maps.DeleteFunc(want, func(revision string, _ map[string]float64) bool { return caught[revision] == nil })
	sameBooks(t, want, caught)
	if acknowledged := (workloadRounds() - 1) * workloadPools; len(caught) < acknowledged {
		t.Errorf("the backup has %d revisions of at least %d drops", len(caught), acknowledged)
	}
	for pool := range workloadPools {
		last := workloadRounds() - 1
		if _, err := restored.Drop(t.Context(), fmt.Sprint("pool-", pool), fmt.Sprint("round-", last), workloadDrop(t, pool, last)); err != nil {
			t.Fatal(err)
		}
	}
	sameBooks(t, undisturbed(t), readBooks(t, restored.Client))
	return backup
}

func TestBackupOfARunningServer(t *testing.T) {
	d := harness.Serve(t)
	data := d.Servers[0].Dir
	backup := backUpUnderLoad(t, d, []string{"--data", data}, nil)

	refused := func(want string, args ...string) {
		t.Helper()
		if result := harness.Run(t, nil, args...); result.Code != 1 || !strings.Contains(result.Stderr, want) {
			t.Errorf("%v: status %d, %s", args, result.Code, result.Stderr)
		}
	}
	empty := t.TempDir()
	refused("name a new folder", "backup", backup, "--data", data)
	refused("no such file", "backup", filepath.Join(empty, "backup"), "--data", t.TempDir())
	refused("restore into a new data folder", "restore", backup, "--data", data)
	refused("is not a backup", "restore", data, "--data", empty)
	if err := os.Truncate(filepath.Join(backup, "reporting.db"), 4096); err != nil {
		t.Fatal(err)
	}
	refused("reporting.db is damaged", "restore", backup, "--data", empty)
	if left, _ := os.ReadDir(empty); len(left) != 1 || left[0].Name() != "locks" {
		t.Errorf("the refusals left %v", left)
	}
}
