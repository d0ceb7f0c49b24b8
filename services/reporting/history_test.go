package reporting_test

import (
	"fmt"
	"maps"
	"math"
	"strconv"
	"testing"

	"github.com/ballast-risk/ballast/internal/simulate"
	"github.com/ballast-risk/ballast/internal/testfiles"
	reportingv1 "github.com/ballast-risk/ballast/pkg/api/ballast/reporting/v1"
)

func simulated(tb testing.TB, config simulate.Config) (folder string) {
	pool, err := simulate.New(config)
	if folder = tb.TempDir(); err == nil {
		err = pool.WriteFolder(folder)
	}
	if err != nil {
		tb.Fatal(err)
	}
	return folder
}

func (p pool) valueAt(folder string, year int, oldNew ...string) string {
	p.tb.Helper()
	return p.value(folder, append(oldNew, "\nvaluation_date: 2025", fmt.Sprint("\nvaluation_date: ", year))...).GetName()
}

func (p pool) book(revision, supersedes string) {
	p.tb.Helper()
	_, err := p.approve(revision, supersedes)
	p.check(err)
}

func TestReconciliationTiesToTheTenYearTable(t *testing.T) {
	const first, last = 2022, 2025 // the years in which fiscal years end
	folder, p := simulated(t, simulate.Config{Seed: 7, Members: 2, Years: last - first + 1, Claims: 200}), start(t)
	label := func(end int) string { return fmt.Sprintf("%d/%02d", end-1, end%100) }
	reports := map[int]*reportingv1.Summary{}
	var revision string
	for year := first; year <= last; year++ {
		revision = p.valueAt(folder, year)
		report, err := p.wait(revision)
		p.check(err)
		if reports[year] = report.GetSummary(); year < last {
			p.book(revision, "")
		}
	}
	figures := p.figures(revision)
	for fiscal := last - 1; fiscal <= last; fiscal++ {
		pooled := map[string]float64{}
		tie := func(program, line string, want float64) {
			t.Helper()
			if got, found := figures[testfiles.Key{Program: program, Figure: line, Period: label(fiscal)}]; !found || math.Abs(got-want) > 0.05 {
				t.Errorf("%s %s %s = %v, want %v", program, line, label(fiscal), got, want)
			}
			pooled[line] += want
		}
		for i, h := range reports[fiscal].GetPrograms() {
			// table adds up the policy years from..to on the diagonal of one fiscal year.
			table := func(figure string, at, from, to int) (sum float64) {
				for year := from; year <= to; year++ {
					value, found := figures[testfiles.Key{Program: h.GetProgram(), Figure: figure, Period: label(year), Layer: strconv.Itoa(at - year)}]
					if sum += value; !found {
						t.Fatalf("%s has no %s for %s at %d", h.GetProgram(), figure, label(year), at)
					}
				}
				return sum
			}
			for line, figure := range map[string]string{"gasb_incurred": "gasb_net_incurred", "gasb_paid": "gasb_paid"} {
				tie(h.GetProgram(), line+"_current", table(figure, fiscal, fiscal, fiscal))
				tie(h.GetProgram(), line+"_prior", table(figure, fiscal, first, fiscal-1)-table(figure, fiscal-1, first, fiscal-1))
			}
			// The ends are the liabilities that were reported at the time.
			tie(h.GetProgram(), "gasb_opening_liability", reports[fiscal-1].GetPrograms()[i].GetOutstanding())
			tie(h.GetProgram(), "gasb_closing_liability", h.GetOutstanding())
		}
		for line, want := range maps.Clone(pooled) {
			tie("", line, want)
		}
	}
	p.verify(revision)

	export := t.TempDir()
	p.check(p.Export(p.ctx, revision, export))
	p.id = "copy"
	copied := p.figures(p.value(export).GetName())
	for key, want := range figures {
		if got, found := copied[key]; !found || math.Abs(got-want) > 0.05 {
			t.Errorf("the export gives %v for %v, not %v", got, key, want)
		}
	}
}

func TestHistoryIsPinned(t *testing.T) {
	folder, p := simulated(t, simulate.Config{Seed: 7, Members: 2, Years: 3, Claims: 200}), start(t)
	opening := testfiles.Key{Figure: "gasb_opening_liability", Period: "2024/25"}
	earlier := p.valueAt(folder, 2024)
	before := p.valueAt(folder, 2025)

	// Approving the earlier valuation gives the later one a new revision, and leaves its first as it was.
	stream, err := p.Reporting.WatchReports(p.ctx, &reportingv1.WatchReportsRequest{Name: p.name()})
	p.check(err)
	p.book(earlier, "")
	var after string
	for after == "" {
		change, err := stream.Recv()
		if p.check(err); change.GetReport().GetRevision() == 2 && change.GetReport().GetState() == reportingv1.State_STATE_READY {
			after = change.GetReport().GetName()
		}
	}
	p.book(after, "")
	p.book(p.valueAt(folder, 2024, "bf_paid: 1, bf_reported: 2", "bf_paid: 1"), earlier)

	if value, found := p.figures(before)[opening]; found {
		t.Errorf("an opening liability of %v came from a valuation that was not approved", value)
	}
	if got, want := p.figures(after)[opening], p.figures(earlier)[testfiles.Key{Figure: "outstanding"}]; math.Abs(got-want) > 0.05 {
		t.Errorf("the opening liability is %v, and %v was booked", got, want)
	}
	p.verify(before)
	p.verify(after)
}

// A health plan, a valuation in mid-year with a program that is only rated, and a summary with a "to" row.
func TestWithoutHistoryOnlyTheClosingLiabilityIsKnown(t *testing.T) {
	p := start(t)
	for example, fiscal := range map[string]string{"riverside-medical-2010": "2009/10", "accel-excess-liability-2007": "2007/08", oakland: "2004/05"} {
		p.id = example
		report := p.value(testfiles.Example(t, example), "\n    files:", "\n    annual: {}\n    files:")
		figures := p.figures(report.GetName())
		for _, h := range report.GetSummary().GetPrograms() {
			closing, found := figures[testfiles.Key{Program: h.GetProgram(), Figure: "gasb_closing_liability", Period: fiscal}]
			_, opens := figures[testfiles.Key{Program: h.GetProgram(), Figure: "gasb_opening_liability", Period: fiscal}]
			if opens || found != (h.Outstanding != nil) || math.Abs(closing-h.GetOutstanding()) > 0.005 {
				t.Errorf("%s %s: closing %v of %v; an opening liability: %v", example, h.GetProgram(), closing, h.GetOutstanding(), opens)
			}
		}
	}
}
