package intake

import (
	"cmp"
	"math"
	"slices"

	"github.com/ballast-risk/ballast/internal/table"
	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
	studyv1 "github.com/ballast-risk/ballast/pkg/api/ballast/study/v1"
)

// ledger is a program's files of transactions, or of health claim lines, taken together.
type ledger struct {
	// runs are the files that count, oldest first.
	runs []*run
	// lines means that they are claim lines.
	lines bool
	// first and last are the dates of the first and last transactions, and earliestLoss that of the first loss.
	first, last, earliestLoss table.Day

	// The rest is filled in by post.
	claims  *claims
	entries []posting
	// starts holds, for each file, what was added to its lines to tell them from those of the files before.
	starts []int32
	// applied counts the entries that the claims reflect.
	applied int
	// balances are the claims' reserves as the entries leave them, which may be negative.
	balances []int64
}

// posting is a transaction, as it bears on a claim.
type posting struct {
	paid, reserve int64
	claim, rows   int32
	date          table.Day
	hasReserve    bool
}

// extent is what a file of transactions covers.
type extent struct {
	*run
	first, last, earliestLoss table.Day
}

func (p *program) extentOf(r *run) extent {
	kept := &ingestionv1.FileReading{} // Only its dates are used.
	fill := func() {
		first, last, loss := table.Day(math.MaxInt32), table.Day(0), table.Day(math.MaxInt32)
		c := p.claims(r.snapshot)
		for i := range c.rows.len() {
			date := c.detail(i).date
			first, last, loss = min(first, date), max(last, date), min(loss, c.rows.at(i).loss)
		}
		setDates(kept, ingestionv1.DateSource_DATE_SOURCE_DATA, last, first, loss)
	}
	if r.key == "" {
		fill()
	} else {
		p.memo(cachePrefix+"extent/"+digestOf(r.key), kept, fill)
	}
	if days := kept.GetValuationDates(); len(days) == 3 {
		return extent{run: r, last: dayOf(days[0]), first: dayOf(days[1]), earliestLoss: dayOf(days[2])}
	}
	return extent{run: r}
}

// loadLedger reads the transactions or the claim lines. Administrators send either the new months or everything since
// the start: a file replaces the earlier ones that it covers, and files that only partly overlap are refused.
func (p *program) loadLedger() {
	files := p.spec.GetFiles()
	sources, k := files.GetTransactions(), transactions
	if len(files.GetClaimLines()) > 0 {
		if len(sources) > 0 {
			p.findings.Errorf(p.filesKey(), "the payments are given twice: keep one of transactions and claim_lines")
		}
		sources, k = files.GetClaimLines(), claimLines
	}
	var extents, kept []extent
	for _, source := range sources {
		for _, r := range p.loadRuns(source, k) {
			e := p.extentOf(r)
			if r.date == 0 {
				r.date = table.DayOf(e.last.Month().LastDay())
				setDates(r.reading, ingestionv1.DateSource_DATE_SOURCE_DATA, r.date)
			}
			extents = append(extents, e)
		}
	}
	if len(extents) == 0 || p.err != nil {
		return
	}
	slices.SortStableFunc(extents, func(a, b extent) int { return cmp.Or(cmp.Compare(a.last, b.last), cmp.Compare(b.first, a.first)) })
	for _, e := range extents {
		for len(kept) > 0 && kept[len(kept)-1].last >= e.first {
			other := kept[len(kept)-1]
			if !p.replaces(e, other) {
				break
			}
			kept = kept[:len(kept)-1]
		}
		kept = append(kept, e)
	}
	p.ledger = &ledger{lines: k == claimLines, first: kept[0].first, last: kept[len(kept)-1].last, earliestLoss: kept[0].earliestLoss}
	for i, e := range kept {
		p.ledger.runs, p.ledger.earliestLoss = append(p.ledger.runs, e.run), min(p.ledger.earliestLoss, e.earliestLoss)
		if i > 0 && e.first.Month()-max(kept[i-1].last, kept[i-1].date).Month() > 1 {
			p.findings.Warnf(p.in(e.file(), 0), "there is no transaction between %s, where %s ends, and %s: is a file missing?", kept[i-1].last, kept[i-1].file(), e.first)
		}
	}
	if p.ledger.first.Month()-p.ledger.earliestLoss.Month() > max(2*p.step(), 6) {
		p.findings.Warnf(p.in(kept[0].file(), 0), "losses go back to %s, but transactions only to %s: what was paid before then is missing from the older periods", p.ledger.earliestLoss, p.ledger.first)
	}
}

// replaces reports whether a file takes the place of an earlier one whose dates it overlaps. It does if it spans
// them and has about the same payments for them; anything else is an error.
func (p *program) replaces(later, earlier extent) bool {
	paidIn := func(e extent) (cents int64, rows int) {
		c := p.claims(e.snapshot)
		for i := range c.rows.len() {
			if row, date := c.rows.at(i), c.detail(i).date; date >= earlier.first && date <= earlier.last {
				cents, rows = cents+row.paid, rows+int(row.rows)
			}
		}
		return cents, rows
	}
	was, rowsBefore := paidIn(earlier)
	is, rows := paidIn(later)
	at := p.in(later.file(), 0)
	switch {
	case later.first > earlier.first || 10*rows < 9*rowsBefore:
		p.findings.Errorf(at, "its transactions (%s to %s) overlap those of %s (%s to %s) without repeating them all, so some could count twice: "+
			"each file must hold either only new dates, or everything that an earlier one does", later.first, later.last, earlier.file(), earlier.first, earlier.last)
		return false
	case is != was:
		p.findings.Warnf(at, "it replaces %s, but has payments of %s for the same dates, where that had %s", earlier.file(), dollars(is), dollars(was))
	}
	return true
}

// end returns the date that the last file is complete to.
func (l *ledger) end() table.Day { return l.runs[len(l.runs)-1].date }

// dates returns the month ends that the ledger covers, and its own end.
func (l *ledger) dates() []table.Day {
	if l == nil {
		return nil
	}
	var days []table.Day
	for month := l.first.Month(); month < l.end().Month(); month++ {
		days = append(days, table.DayOf(month.LastDay()))
	}
	return append(days, l.end())
}

func (p *program) checkLedgerDate() {
	l := p.ledger
	last := l.runs[len(l.runs)-1]
	inferred := last.reading.GetDateSource() == ingestionv1.DateSource_DATE_SOURCE_DATA
	switch periods := int((p.day().Month() - l.earliestLoss.Month()) / p.step()); {
	case periods*len(p.ledgerDays())/2 > MaxCells:
		p.findings.Errorf(p.filesKey(), "losses from %s and payments from %s make a triangle of more than %d cells, which is the limit: check those dates", l.earliestLoss, l.first, MaxCells)
	case p.day() > l.end() && (!inferred || p.day().Month()-l.end().Month() >= p.step()):
		p.findings.Errorf(p.filesKey(), "the program has no losses valued at %s: its latest file, %s, runs to %s. Add a later file or, if nothing has happened since, give this one that valuation_date",
			p.day(), last.file(), l.end())
	case inferred && p.day() > l.last+10:
		p.findings.Warnf(p.in(last.file(), 0), "the last transaction is on %s, and the file is taken as complete to %s: give it a valuation_date to confirm that", l.last, p.day())
	}
}

// ledgerDays returns the valuation date, and the same day of each earlier period since the first loss.
func (p *program) ledgerDays() []table.Day {
	days := []table.Day{p.day()}
	month := (p.day() + 1).Month() - 1
	for month -= p.step(); month >= max(p.startOf(p.ledger.earliestLoss.Month()), p.startOf(p.ledger.first.Month())); month -= p.step() {
		days = append(days, table.DayOf(month.LastDay()))
	}
	slices.Reverse(days)
	return days
}

// post joins the files into one set of claims, and the entries that change them in order of date.
func (p *program) post() {
	l := p.ledger
	all, members, causes, benefits := newClaims(0), newLabels(), newLabels(), newLabels()
	var lines int32
	for i, r := range l.runs {
		c := p.claims(r.snapshot)
		if i == 0 || (c.gives(hasReported) && !all.gives(hasReported)) {
			all.entries = c.entries
		} else if c.gives(hasReported) && c.entries != all.entries {
			p.findings.Errorf(p.in(r.file(), 0), "its reserve amounts are of another kind than those of the files before it: set `reserves`")
		}
		all.has |= c.has
		renumber := func(l *labels, names []string, limit int) []int32 {
			numbers := make([]int32, len(names))
			for i, name := range names {
				numbers[i] = max(l.number([]byte(name), limit), 0)
			}
			return numbers
		}
		member, cause, benefit := renumber(members, c.members, math.MaxInt32), renumber(causes, c.causes, math.MaxUint16), renumber(benefits, c.benefits, math.MaxUint16)
		l.starts = append(l.starts, lines)
		for k := range c.rows.len() {
			from := c.rows.at(k)
			row := all.add(c.id(from), c.occurrence(from))
			id, occurrence := row.id, row.occurrence
			*row = *from
			row.id, row.occurrence, row.line = id, occurrence, l.starts[i]+from.line
			d := c.detail(k)
			row.member, d.cause, d.benefit = member[from.member], uint16(cause[d.cause]), uint16(benefit[d.benefit])
			all.setDetail(all.rows.len()-1, d)
			lines = max(lines, row.line)
		}
	}
	all.members, all.causes, all.benefits = members.names, causes.names, benefits.names
	l.claims, l.entries = all, all.foldTransactions()
	l.balances = make([]int64, all.rows.len())
	l.applied = len(l.entries) + 1 // So that the first date starts afresh.
	all.groupOccurrences(nil)
}

// foldTransactions leaves one row for each claim number, and returns the transactions as entries. A claim has the
// loss date and the member of its latest transaction, since those are corrected over time.
func (c *claims) foldTransactions() []posting {
	entries := make([]posting, c.rows.len())
	for i := range entries {
		row := c.rows.at(i)
		entries[i] = posting{row.paid, row.reserve, int32(i), row.rows, c.detail(i).date, !row.absent}
	}
	matches(c.idKeys(nil, 0, 0), c.byID, func(rows []int) {
		lead, latest := c.rows.at(rows[0]), entries[rows[0]].date
		for _, i := range rows[1:] {
			if row := c.rows.at(i); entries[i].date >= latest {
				latest, lead.loss, lead.member = entries[i].date, row.loss, cmp.Or(row.member, lead.member)
			}
			entries[i].claim = int32(rows[0])
			c.absorb(rows[0], i)
		}
	})
	next := int32(0)
	for i := range entries { // A claim's first row comes before its others.
		if lead := entries[i].claim; int(lead) == i {
			entries[i].claim, next = next, next+1
		} else {
			entries[i].claim = entries[lead].claim
		}
	}
	c.compact()
	return byDate(entries)
}

// byDate returns entries in order of date, keeping the order within a day.
func byDate(entries []posting) []posting {
	first, last := table.Day(math.MaxInt32), table.Day(0)
	for _, e := range entries {
		first, last = min(first, e.date), max(last, e.date)
	}
	places := make([]int, max(last-first, 0)+2)
	for _, e := range entries {
		places[e.date-first+1]++
	}
	for i := 1; i < len(places); i++ {
		places[i] += places[i-1]
	}
	sorted := make([]posting, len(entries))
	for _, e := range entries {
		sorted[places[e.date-first]] = e
		places[e.date-first]++
	}
	return sorted
}

// ledgerAt sets the ledger's claims to a date, and returns them.
func (p *program) ledgerAt(date table.Day) *claims {
	l := p.ledger
	if l.claims == nil {
		p.post()
	}
	c := l.claims
	if l.applied > len(l.entries) || (l.applied > 0 && l.entries[l.applied-1].date > date) {
		clear(l.balances)
		for i := range c.rows.len() {
			row := c.rows.at(i)
			row.paid, row.rows = 0, 0
		}
		l.applied = 0
	}
	for ; l.applied < len(l.entries) && l.entries[l.applied].date <= date; l.applied++ {
		e := &l.entries[l.applied]
		row := c.rows.at(int(e.claim))
		row.paid, row.rows = row.paid+e.paid, row.rows+e.rows
		switch c.entries {
		case studyv1.ReserveEntries_RESERVE_ENTRIES_BALANCE:
			if e.hasReserve {
				l.balances[e.claim] = e.reserve
			}
		case studyv1.ReserveEntries_RESERVE_ENTRIES_INCURRED_CHANGE:
			l.balances[e.claim] += e.reserve - e.paid
		default:
			l.balances[e.claim] += e.reserve
		}
	}
	for i := range c.rows.len() {
		row, report := c.rows.at(i), c.detail(i).report
		row.reserve = max(l.balances[i], 0)
		row.open, row.absent = row.reserve > 0, row.rows == 0 && (report == 0 || report > date)
	}
	return c
}

// reviewLedger warns of reserves that the entries take below 0, as they do when earlier entries are missing.
func (p *program) reviewLedger(negative *capped) {
	l := p.ledger
	for i, balance := range l.balances {
		if balance < -100 && l.claims.entries != studyv1.ReserveEntries_RESERVE_ENTRIES_INCURRED_CHANGE && negative.next() {
			row := l.claims.rows.at(i)
			origin := p.claimOrigin("", row.line, 0)
			negative.findings.Warnf(p.in(origin.GetFile(), int(origin.GetLine())), "the reserve changes of %s add up to %s, which is taken as 0: are earlier ones missing?", l.claims.name(row), dollars(balance))
		}
	}
	negative.close(p.in(p.claimFile(p.valuation), 0), "claims whose reserve is below 0")
}

// claimOrigin returns where a claim's line is: in file or, for a ledger, in whichever of its files holds it.
func (p *program) claimOrigin(file string, line, rows int32) *ingestionv1.Origin {
	if l := p.ledger; l != nil && len(l.starts) > 0 {
		i, _ := slices.BinarySearch(l.starts, line)
		file, line = l.runs[max(i-1, 0)].file(), line-l.starts[max(i-1, 0)]
	}
	return &ingestionv1.Origin{File: file, Line: line, Rows: rows}
}
