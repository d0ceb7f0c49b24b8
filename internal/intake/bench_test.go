package intake_test

import (
	"bufio"
	"encoding/csv"
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"testing"
	"time"

	"github.com/ballast-risk/ballast/internal/intake"
	"github.com/ballast-risk/ballast/internal/simulate"
	"github.com/ballast-risk/ballast/internal/studyfile"
	studyv1 "github.com/ballast-risk/ballast/pkg/api/ballast/study/v1"
)

// large is a folder with one large loss run and its study.
type large struct {
	dir, run string
	rows     int
	study    *studyv1.Study
}

func writeLarge(b *testing.B, rows int, layout simulate.Layout) large {
	b.Helper()
	run := simulate.LargeRun(rows, 0, layout)
	study, members := simulate.LargeStudy(run)
	l := large{dir: b.TempDir(), rows: rows}
	l.run = filepath.Join(l.dir, run.Name)
	for _, f := range []simulate.File{run, members} {
		out, err := os.Create(filepath.Join(l.dir, f.Name))
		if err != nil {
			b.Fatal(err)
		}
		if err := errors.Join(f.Write(out), out.Close()); err != nil {
			b.Fatal(err)
		}
	}
	document, err := studyfile.Parse(study.Name, study.Bytes())
	if err != nil {
		b.Fatal(err)
	}
	l.study = document.Study
	return l
}

// scan is the baseline: encoding/csv at its fastest, doing nothing with the rows.
func (l large) scan(b *testing.B) { l.scanWith(b, true) }

// scanByDefault is the same scan with a new slice for each row, as encoding/csv gives unless told otherwise.
func (l large) scanByDefault(b *testing.B) { l.scanWith(b, false) }

func (l large) scanWith(b *testing.B, reuse bool) {
	file, err := os.Open(l.run)
	if err != nil {
		b.Fatal(err)
	}
	defer file.Close()
	rows := csv.NewReader(bufio.NewReaderSize(file, 1<<16))
	rows.ReuseRecord = reuse
	for err == nil {
		_, err = rows.Read()
	}
	if !errors.Is(err, io.EOF) {
		b.Fatal(err)
	}
}

func (l large) build(b *testing.B) {
	dataset, err := intake.Build(b.Context(), l.study, intake.Folder(l.dir))
	if err != nil {
		b.Fatal(err)
	}
	claims := 0
	for _, row := range dataset.GetPrograms()[0].GetPeriods() {
		claims += int(row.GetReportedClaims())
	}
	if claims != l.rows {
		b.Fatalf("got %d claims, want %d", claims, l.rows)
	}
}

// measure returns how long work takes from a cold heap, and the most memory that the process holds meanwhile.
func measure(b *testing.B, work func(*testing.B)) (seconds, megabytes float64) {
	runtime.GC()
	debug.FreeOSMemory()
	done, peak := make(chan struct{}), make(chan uint64)
	go func() {
		samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
		ticker, most := time.NewTicker(5*time.Millisecond), uint64(0)
		defer ticker.Stop()
		for running := true; running; {
			select {
			case <-done:
				running = false
			case <-ticker.C:
			}
			metrics.Read(samples)
			most = max(most, samples[0].Value.Uint64()-samples[1].Value.Uint64())
		}
		peak <- most
	}()
	start := time.Now()
	work(b)
	seconds = time.Since(start).Seconds()
	close(done)
	return seconds, float64(<-peak) / 1e6
}

// best keeps the least of several timings: other work on the machine only ever adds to one.
type best float64

func (t *best) add(seconds float64) {
	if *t == 0 || seconds < float64(*t) {
		*t = best(seconds)
	}
}

// BenchmarkMillionRows reads, checks and aggregates a simulated loss run, against a bare scan of the same file.
func BenchmarkMillionRows(b *testing.B) {
	for layout, name := range []string{simulate.Plain: "plain", simulate.Export: "export"} {
		b.Run(name, func(b *testing.B) {
			l := writeLarge(b, 1_000_000, simulate.Layout(layout))
			var scan, byDefault, build best
			var peak float64
			for b.Loop() {
				seconds, _ := measure(b, l.scan)
				scan.add(seconds)
				seconds, _ = measure(b, l.scanByDefault)
				byDefault.add(seconds)
				seconds, megabytes := measure(b, l.build)
				build.add(seconds)
				peak = max(peak, megabytes)
			}
			b.ReportMetric(float64(build)*1e9, "ns/op")
			b.ReportMetric(float64(build/scan), "x-csv-scan")
			b.ReportMetric(float64(build/byDefault), "x-default-scan")
			b.ReportMetric(peak, "peak-MB")
		})
	}
}

// BenchmarkTenMillionRows shows how the time grows from a million rows.
func BenchmarkTenMillionRows(b *testing.B) {
	small, big := writeLarge(b, 1_000_000, simulate.Plain), writeLarge(b, 10_000_000, simulate.Plain)
	var one, ten best
	var peak float64
	for b.Loop() {
		seconds, _ := measure(b, small.build)
		one.add(seconds)
		seconds, megabytes := measure(b, big.build)
		ten.add(seconds)
		peak = max(peak, megabytes)
	}
	b.ReportMetric(float64(ten)*1e9, "ns/op")
	b.ReportMetric(float64(ten/one), "x-million-rows")
	b.ReportMetric(peak, "peak-MB")
}
