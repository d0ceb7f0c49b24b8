package intake

import (
	"iter"
	"math"
	"time"

	"github.com/ballast-risk/ballast/internal/table"
	"github.com/ballast-risk/ballast/pkg/money"
	"github.com/ballast-risk/ballast/pkg/period"
)

// band is a retention in cents.
type band struct {
	from               table.Day
	attachment, amount int64
}

func (b band) cut(cents int64) int64 { return min(max(cents-b.attachment, 0), b.amount) }

// bands is a program's retentions, the latest first, and then no limit.
type bands []band

func (p *program) bands() bands {
	var all bands
	for day := table.Day(math.MaxInt32); ; {
		i := p.retentions.Index((day - 1).Time())
		if i < 0 {
			return append(all, band{amount: math.MaxInt64})
		}
		entry := p.retentions[i]
		day = table.DayOf(entry.From)
		all = append(all, band{day, money.Cents(entry.Attachment), money.Cents(entry.Amount)})
	}
}

func (all bands) on(day table.Day) band {
	for _, b := range all {
		if b.from <= day {
			return b
		}
	}
	return all[len(all)-1]
}

// event is an occurrence: its claims' sums from the ground up, and its earliest loss date.
type event struct {
	paid, reported int64
	loss           table.Day
	first          int32
	claims         int32
	// The sums over those of its claims that have been given their shares.
	sharedPaid, sharedReported int64
	shared                     int32
}

// share is a claim's part of its occurrence in the layer.
type share struct {
	index int
	row   *claim
	event *event
	band  band
	// start is the first month of the occurrence's period, and year its program year.
	start                 period.Month
	year                  int
	paid, reported, rated int64
}

// portion returns the part of total that goes with the claims from before to after of whole. The parts add up exactly.
func portion(total, before, after, whole int64, last bool) int64 {
	if whole <= 0 {
		return 0
	}
	upTo := func(cents int64) int64 { return int64(math.Round(float64(total) * (float64(cents) / float64(whole)))) }
	if last {
		return total - upTo(before)
	}
	return upTo(after) - upTo(before)
}

// shares adds up each occurrence, cuts it to the layer of its loss date, and yields
// every claim with its part of that. Claims with a loss after the date are left out. The share is reused.
func (p *program) shares(c *claims, date table.Day, lossCap int64) iter.Seq[*share] {
	return func(yield func(*share) bool) {
		events := make([]event, c.groups+1)
		for i := 0; c.groups > 0 && i < c.rows.len(); i++ {
			if row := c.rows.at(i); row.group > 0 && !row.absent && row.loss <= date {
				e := &events[row.group]
				if e.claims++; e.claims == 1 {
					e.first, e.loss = int32(i), row.loss
				}
				e.paid, e.reported, e.loss = e.paid+row.paid, e.reported+row.paid+row.reserve, min(e.loss, row.loss)
			}
		}
		bands, s := p.bands(), &share{}
		var first, last table.Day // Of the period of the claim before, which the next is likely in too.
		for i := range c.rows.len() {
			row := c.rows.at(i)
			if row.absent || row.loss > date {
				continue
			}
			e := &events[row.group]
			if row.group == 0 {
				e.paid, e.reported, e.loss, e.first, e.claims = row.paid, row.paid+row.reserve, row.loss, int32(i), 1
			}
			if e.loss < first || e.loss > last {
				s.start = p.startOf(e.loss.Month())
				first, last = table.FirstDay(s.start), table.FirstDay(s.start+p.step())-1
				s.year = p.calendar.YearOf(s.start)
			}
			s.index, s.row, s.event, s.band = i, row, e, bands.on(e.loss)
			s.paid, s.reported = s.band.cut(e.paid), s.band.cut(e.reported)
			if !c.gives(hasCounts) { // A day's claim lines are no occurrence, and reversals may make them negative.
				s.paid, s.reported = e.paid, e.reported
			}
			s.rated = min(s.reported, lossCap)
			if e.claims > 1 {
				paid, reported := e.sharedPaid, e.sharedReported
				e.sharedPaid, e.sharedReported, e.shared = paid+row.paid, reported+row.paid+row.reserve, e.shared+1
				last := e.shared == e.claims
				s.paid = portion(s.paid, paid, e.sharedPaid, e.paid, last)
				s.reported = portion(s.reported, reported, e.sharedReported, e.reported, last)
				s.rated = portion(s.rated, reported, e.sharedReported, e.reported, last)
			}
			if !yield(s) {
				return
			}
		}
	}
}

// Claim is one claim at a valuation date. Amounts are cents, net of recoveries.
type Claim struct {
	// ID is its number.
	ID                     []byte
	Member, Cause, Benefit string
	// Report and Close are 0 where they are not known.
	Loss, Report, Close table.Day
	// Year is the program year of its occurrence.
	Year int
	Open bool
	// Paid and Case are from the ground up.
	Paid, Case int64
	// LayerPaid and LayerReported are its part of what the program pays of its occurrence.
	LayerPaid, LayerReported int64
	// PaidParts and CaseParts are indemnity, medical and expense, before recoveries, where the file has them. They
	// are given only at the valuation date.
	PaidParts, CaseParts [3]int64
	// Occurrence is the same for the claims of one event: the position of the first of them.
	Occurrence int
	// Line is where it was read.
	Line int

	// member is the same for the claims at one date that spell their member alike.
	member int32
}

// runsAt returns the files that the claims at a date come from.
func (p *program) runsAt(date table.Day) []*run {
	if p.ledger != nil {
		return p.ledger.runs
	}
	for _, r := range p.runs {
		if r.date == date {
			return []*run{r}
		}
	}
	return nil
}

// standing returns the claims as they stood at a date.
func (p *program) standing(date table.Day) *claims {
	if p.ledger != nil {
		return p.ledgerAt(date)
	}
	if runs := p.runsAt(date); len(runs) > 0 {
		return p.claims(runs[0].snapshot)
	}
	return newClaims(0)
}

// claimDays returns the dates of the diagonals that the claims give, oldest first.
func (p *program) claimDays() []table.Day {
	if p.ledger != nil {
		return p.ledgerDays()
	}
	var days []table.Day
	for _, r := range p.runs {
		days = append(days, r.date)
	}
	return days
}

// claimDates returns the dates at which single claims are known, oldest first. The last is the valuation date; there
// are none if the losses at that date are not claim-level.
func (p *program) claimDates() []time.Time {
	days := p.claimDays()
	if len(days) == 0 || days[len(days)-1] != p.day() || (p.ledger != nil && p.ledger.lines) {
		return nil
	}
	var dates []time.Time
	for _, day := range days {
		dates = append(dates, day.Time())
	}
	return dates
}

// claimFile returns the file that the claims at a date come from; for transactions, the latest.
func (p *program) claimFile(date time.Time) string {
	if runs := p.runsAt(table.DayOf(date)); len(runs) > 0 {
		return runs[len(runs)-1].file()
	}
	return ""
}

// claimsAt yields the claims at one of claimDates. The Claim is reused.
func (p *program) claimsAt(date time.Time) iter.Seq[*Claim] {
	return func(yield func(*Claim) bool) {
		c, out := p.standing(table.DayOf(date)), &Claim{}
		members := p.resolveAll(c.members)
		for s := range p.shares(c, table.DayOf(date), math.MaxInt64) {
			row, d := s.row, c.detail(s.index)
			out.member = row.member
			out.ID, out.Member, out.Cause, out.Benefit = c.id(row), members[row.member], c.causes[d.cause], c.benefits[d.benefit]
			out.Loss, out.Report, out.Close, out.Year, out.Open = row.loss, d.report, d.close, s.year, row.open
			out.Paid, out.Case, out.LayerPaid, out.LayerReported = row.paid, row.reserve, s.paid, s.reported
			out.Occurrence, out.Line = int(s.event.first), int(row.line)
			if c.gives(hasSplit) {
				parts := c.splits.of(s.index)
				out.PaidParts, out.CaseParts = [3]int64(parts[:3]), [3]int64(parts[3:])
			}
			if !yield(out) {
				return
			}
		}
	}
}

func (p *program) resolveAll(names []string) []string {
	resolved := make([]string, len(names))
	for i, name := range names {
		resolved[i] = p.names.resolve(name)
	}
	return resolved
}
