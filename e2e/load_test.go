package e2e

import (
	"context"
	"flag"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/ballast-risk/ballast/e2e/harness"
	reportingv1 "github.com/ballast-risk/ballast/pkg/api/ballast/reporting/v1"
)

var loadPools = flag.Int("pools", 500, "pools in the load benchmark, which compares them with a tenth as many")

// setUps are the ways to run Ballast that the benchmarks measure. The build tag cluster adds the distributed one.
var setUps = map[string]func(testing.TB, ...string) *harness.Deployment{"embedded": harness.Serve}

// value drops files and waits until their valuation is ready. Nothing is tried twice.
func value(b *testing.B, d *harness.Deployment, pool string, files harness.Files) (string, error) {
	ctx, cancel := context.WithTimeout(b.Context(), time.Hour)
	defer cancel()
	drop, err := d.Drop(ctx, pool, "", files)
	if err != nil || len(drop.GetRevisions()) != 1 {
		return "", fmt.Errorf("%s: %d revisions: %w", pool, len(drop.GetRevisions()), err)
	}
	report, err := d.Watch(ctx, drop.GetRevisions()[0].GetName())
	if err == nil && report.GetState() != reportingv1.State_STATE_READY {
		err = fmt.Errorf("%s failed: %v", report.GetName(), report.GetFindings())
	}
	return report.GetName(), err
}

func percentile(times []time.Duration, percent int) time.Duration {
	return slices.Sorted(slices.Values(times))[(len(times)*percent+99)/100-1]
}

// BenchmarkDropToFigures times a drop of a 20-year program, from its first byte to having read all its figures. The
// baseline is the least that such a chain could wait for the disk: ten synced writes, one for each service and each event.
func BenchmarkDropToFigures(b *testing.B) {
	d := harness.Serve(b)
	d.Value("pool", twentyYears(0))
	file, err := os.Create(filepath.Join(b.TempDir(), "baseline"))
	if err != nil {
		b.Fatal(err)
	}
	defer file.Close()
	var chain, disk []time.Duration
	for b.Loop() {
		files, began := twentyYears(len(chain)+1), time.Now()
		revision, err := value(b, d, "pool", files)
		if err != nil || d.Figures(revision)["liability,outstanding,,,,"] <= 0 {
			b.Fatal("no liability:", err)
		}
		chain = append(chain, time.Since(began))

		b.StopTimer()
		began = time.Now()
		for range 10 {
			if _, err := file.Write(make([]byte, 4096)); err != nil || file.Sync() != nil {
				b.Fatal("the baseline cannot be written:", err)
			}
		}
		disk = append(disk, time.Since(began))
		b.StartTimer()
	}
	b.ReportMetric(percentile(chain, 50).Seconds()*1000, "median-ms")
	b.ReportMetric(percentile(chain, 99).Seconds()*1000, "p99-ms")
	b.ReportMetric(float64(percentile(chain, 50))/float64(percentile(disk, 50)), "x-ten-syncs")
}

// simulatedPool returns the study and files of a pool of three programs with ten yearly loss runs each, and the loss runs of its next quarter.
func simulatedPool(b *testing.B, seed int) (history, quarter harness.Files) {
	dir := b.TempDir()
	harness.Run(b, nil, "simulate", dir, "--seed", strconv.Itoa(seed), "--claims", "300", "--quarters", "1").OK(b)
	history, quarter = harness.Files{}, harness.Files{}
	all := harness.Files{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		text, err := os.ReadFile(filepath.Join(dir, name))
		all[name] = string(text)
		return err
	})
	if err != nil {
		b.Fatal(err)
	}
	for name, text := range all {
		if later, ok := strings.CutPrefix(name, "later/"); ok {
			quarter[later] = text
		} else if name == "study.yaml" || strings.Contains(all["study.yaml"], ": "+name) {
			history[name] = text
		}
	}
	return history, quarter
}

// BenchmarkQuarterEnd gives pools their history, untimed, and then sends them all a quarter's loss runs at once. Each
// pool's time runs from that moment until its valuation is ready. The baseline is a tenth as many pools on a new deployment.
func BenchmarkQuarterEnd(b *testing.B) {
	// Pools share nothing on the server, so repeating ten of them saves it no work.
	var histories, quarters [10]harness.Files
	for i := range histories {
		histories[i], quarters[i] = simulatedPool(b, i+1)
	}
	run := func(b *testing.B, d *harness.Deployment, pools int) (times []time.Duration, used usage) {
		defer d.Stop()
		dropAll := func(files [10]harness.Files, atOnce int) []time.Duration {
			var dropping errgroup.Group
			dropping.SetLimit(atOnce)
			times, began := make([]time.Duration, pools), time.Now()
			for pool := range pools {
				dropping.Go(func() error {
					_, err := value(b, d, fmt.Sprint("pool-", pool), files[pool%10])
					times[pool] = time.Since(began)
					return err
				})
			}
			if err := dropping.Wait(); err != nil {
				b.Fatal(err)
			}
			return times
		}
		dropAll(histories, 8)
		before := usageOf(d)
		times, used = dropAll(quarters, pools), usageOf(d)
		used.cpuSeconds -= before.cpuSeconds
		return times, used
	}
	for _, name := range slices.Sorted(maps.Keys(setUps)) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				few, usedByFew := run(b, setUps[name](b), max(1, *loadPools/10))
				times, used := run(b, setUps[name](b), *loadPools)
				b.ReportMetric(float64(len(times))/slices.Max(times).Seconds(), "valuations/s")
				b.ReportMetric(percentile(times, 50).Seconds(), "median-s")
				b.ReportMetric(percentile(times, 99).Seconds(), "p99-s")
				b.ReportMetric(float64(slices.Max(times))/float64(slices.Max(few)), "x-time-of-a-tenth")
				if used.peakMiB > 0 {
					b.ReportMetric(used.cpuSeconds/float64(len(times)), "cpu-s/valuation")
					b.ReportMetric(used.peakMiB, "peak-MiB")
					b.ReportMetric(used.peakMiB/usedByFew.peakMiB, "x-memory-of-a-tenth")
				}
			}
			b.ReportMetric(0, "ns/op") // Mostly setting up.
		})
	}
}

// usage is a sum over Ballast's own processes, so it leaves out PostgreSQL and a separate NATS. It is zero except on Linux.
type usage struct{ peakMiB, cpuSeconds float64 }

func usageOf(d *harness.Deployment) (sum usage) {
	number := func(text, label string) (value float64) {
		_, after, _ := strings.Cut(text, "\n"+label)
		_, _ = fmt.Sscan(after, &value)
		return value
	}
	for _, s := range d.Servers {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.PID()))
		_, metrics, _ := s.Get("/metrics")
		sum.peakMiB += number(string(status), "VmHWM:") / 1024
		sum.cpuSeconds += number(metrics, "process_cpu_seconds_total")
	}
	return sum
}
