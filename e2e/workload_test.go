package e2e

import (
	"context"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/sync/errgroup"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ballast-risk/ballast/e2e/harness"
	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
)

var (
	dropCount = flag.Int("drops", 16, "drops in each fault test")
	faultSeed = flag.Uint64("seed", 1, "seed of the fault tests")
)

// workloadPools is how many pools get a drop in each round of a fault test.
const workloadPools = 8

func workloadRounds() int { return (*dropCount + workloadPools - 1) / workloadPools }

// workloadDrop returns a pool's drop in a round; no two are the same. Half the pools revise one valuation. The
// others go back and forth between two, the later of which builds on the earlier.
func workloadDrop(t testing.TB, pool, round int) harness.Files {
	if pool%2 == 0 {
		files := harness.ExampleFiles(t, "oakland-liability-2005")
		files["losses.csv"] = strings.Replace(files["losses.csv"], ",256407,", fmt.Sprintf(",%d,", 260000+1000*round+pool), 1)
		return files
	}
	files := harness.ExampleFiles(t, "loss-runs-small")
	files["study.yaml"] = strings.Replace(files["study.yaml"], "valuation_date: 2024", fmt.Sprint("valuation_date: ", 2023+round%2), 1) +
		fmt.Sprintf("    interest_rate: %.6f\n", 0.01+float64(round*workloadPools+pool)/1e6)
	return files
}

// dropUntilAcknowledged sends a drop again, under the same request id, for as long as the server is out of order.
func dropUntilAcknowledged(ctx context.Context, c *harness.Client, pool, requestID string, files harness.Files) (*ingestionv1.DropResponse, error) {
	for deadline := time.Now().Add(harness.Patience); ; time.Sleep(100 * time.Millisecond) {
		response, err := c.Drop(ctx, pool, requestID, files)
		if status.Code(err) != codes.Unavailable || time.Now().After(deadline) {
			return response, err
		}
	}
}

// runWorkload sends the drops in rounds, calls disturb at a random moment of each, and returns the revisions that
// were acknowledged.
func runWorkload(t *testing.T, d *harness.Deployment, disturb func(round int, random *rand.Rand)) (acknowledged []string) {
	t.Helper()
	random := rand.New(rand.NewPCG(*faultSeed, 0))
	for round := range workloadRounds() {
		var dropping errgroup.Group
		responses := make([]*ingestionv1.DropResponse, workloadPools)
		for pool := range workloadPools {
			files := workloadDrop(t, pool, round)
			dropping.Go(func() (err error) {
				responses[pool], err = dropUntilAcknowledged(t.Context(), d.Client, fmt.Sprint("pool-", pool), fmt.Sprint("round-", round), files)
				return err
			})
		}
		if disturb != nil {
			// Short waits, which meet the uploads, are as likely as long ones, which meet the later steps.
			time.Sleep(time.Duration((1 + random.Float64()) * float64(time.Millisecond<<random.IntN(9))))
			disturb(round, random)
		}
		if err := dropping.Wait(); err != nil {
			t.Fatalf("round %d: %v", round, err)
		}
		for _, response := range responses {
			if len(response.GetRevisions()) == 0 {
				t.Fatalf("round %d: a drop made no revision: %v", round, response.GetValuation())
			}
			for _, revision := range response.GetRevisions() {
				acknowledged = append(acknowledged, revision.GetName())
			}
		}
	}
	return acknowledged
}

// books are the figures of every revision that a server has.
type books map[string]map[string]float64

// readBooks waits for every revision that ingestion has to be ready.
func readBooks(t *testing.T, c *harness.Client) books {
	t.Helper()
	all := books{}
	harness.Eventually(t, func() error {
		pools, err := c.Ingestion.ListPools(t.Context(), &ingestionv1.ListPoolsRequest{})
		if err != nil {
			return err
		}
		for _, pool := range pools.GetPools() {
			valuations, err := c.Ingestion.ListValuations(t.Context(), &ingestionv1.ListValuationsRequest{Parent: pool.GetName()})
			if err != nil {
				return err
			}
			for _, valuation := range valuations.GetValuations() {
				revisions, err := c.Ingestion.ListRevisions(t.Context(), &ingestionv1.ListRevisionsRequest{Parent: valuation.GetName(), PageSize: 1000})
				if err != nil {
					return err
				}
				for _, revision := range revisions.GetRevisions() {
					all[revision.GetName()] = nil
				}
			}
		}
		return nil
	})
	for revision := range all {
		c.Await(revision)
		all[revision] = c.Figures(revision)
	}
	return all
}

var undisturbedBooks books

// undisturbed returns the books of the workload on an embedded server to which nothing happens.
func undisturbed(t *testing.T) books {
	t.Helper()
	if undisturbedBooks == nil {
		d := harness.Serve(t)
		runWorkload(t, d, nil)
		undisturbedBooks = readBooks(t, d.Client)
		d.Stop()
	}
	return undisturbedBooks
}

// survives checks that the workload, under a disturbance that leaves everything running, ends with exactly the
// revisions that were acknowledged, and that they have exactly the figures of an undisturbed run.
func survives(t *testing.T, d *harness.Deployment, disturb func(round int, random *rand.Rand)) {
	t.Helper()
	want := undisturbed(t)
	acknowledged := runWorkload(t, d, disturb)
	got := readBooks(t, d.Client)
	slices.Sort(acknowledged)
	if diff := cmp.Diff(slices.Sorted(maps.Keys(got)), acknowledged); diff != "" {
		t.Errorf("revisions stored (-) and acknowledged (+):\n%s", diff)
	}
	sameBooks(t, want, got)
}

func sameBooks(t *testing.T, want, got books) {
	t.Helper()
	if !maps.EqualFunc(want, got, maps.Equal) {
		t.Errorf("figures expected (-) and found (+):\n%.3000s", cmp.Diff(want, got))
	}
}
