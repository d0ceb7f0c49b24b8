package intake

import (
	"slices"
	"strings"

	"github.com/ballast-risk/ballast/internal/table"
	studyv1 "github.com/ballast-risk/ballast/pkg/api/ballast/study/v1"
)

// Every table of losses starts with these columns.
const (
	colPaid = iota
	colCase
	colReported
	colNetPaid
	colNetReported
	colRecoveries
	colPaidParts                        // Indemnity, medical, expense and other.
	colCaseParts     = colPaidParts + 4 // The same.
	colReportedParts = colCaseParts + 4 // All of them together.
	lossColumns      = colReportedParts + 1
)

var (
	benefits = [][]string{
		{"indemnity", "loss", "compensation"},
		{"medical"},
		{"expense", "alae", "allocated expense", "allocated", "lae"},
	}
	benefitWords = []string{
		"indemnity", "medical", "expense", "alae", "allocated", "legal", "defense", "attorney", "litigation", "other", "bi", "bodily", "injury", "property", "damage",
		"rehab", "rehabilitation", "voc", "vocational", "vr", "td", "ttd", "tpd", "ppd", "ptd", "temporary", "permanent", "disability", "death", "4850", "lc",
		"salary", "continuation", "settlement", "loss", "cost", "fee", "collision", "comprehensive",
	}
	reserveWords = []string{"reserve", "outstanding", "remaining", "future", "case"}
)

// partOf picks the headings that are one of some words and a benefit, such as "Legal Paid", and nothing else.
func partOf(measure ...string) func([]string) bool {
	return func(words []string) bool {
		measured, benefit := false, false
		for _, word := range words {
			switch {
			case slices.Contains(measure, word) && !(word == "paid" && measured):
				measured = true
			case slices.Contains(benefitWords, word) || word == "paid": // PD, for property damage, has been spelled out as paid.
				benefit = benefit || word != "paid" || len(words) == 2
				if word == "paid" && len(words) != 2 {
					return false
				}
			case word != "total":
				return false
			}
		}
		return measured && benefit
	}
}

// isRecovery picks the headings of money that came back from others than the excess insurer.
func isRecovery(words []string) bool {
	sources := []string{"subrogation", "salvage", "restitution", "recovery", "collection", "sif"}
	others := []string{"total", "other", "received", "collected", "third", "3rd", "party", "second", "injury", "fund", "indemnity", "medical", "expense", "loss"}
	return slices.ContainsFunc(words, func(w string) bool { return slices.Contains(sources, w) }) &&
		!slices.ContainsFunc(words, func(w string) bool { return !slices.Contains(sources, w) && !slices.Contains(others, w) })
}

// withLosses returns the columns of a table of losses: the amounts, then its own.
func withLosses(blankIsZero bool, own ...table.Column) []table.Column {
	columns := []table.Column{
		colPaid: {Name: "paid", BlankIsZero: blankIsZero, Synonyms: []string{
			"total paid", "total paid loss", "paid", "gross paid", "total gross paid", "total payments", "paid loss and alae", "paid loss and expense",
			"cumulative paid", "claim total paid", "payments", "limited paid", "limited paid losses", "paid losses", "loss payments",
		}},
		colCase: {Name: "case_reserves", BlankIsZero: blankIsZero, Synonyms: []string{
			"total case reserves", "total remaining reserve", "total outstanding reserve", "total outstanding", "total future reserve", "case_reserves",
			"remaining reserve", "outstanding reserve", "future reserve", "reserve balance", "open reserve", "case outstanding", "outstanding", "current reserve",
			"total reserve", "reserve", "case", "total remaining", "unpaid", "limited case reserves", "case loss reserves", "outstanding losses", "loss reserves",
		}},
		colReported: {Name: "reported", Synonyms: []string{
			"total incurred", "total incurred loss", "gross incurred", "total gross incurred", "incurred", "case incurred", "incurred loss and alae", "claim total incurred",
			"total reported", "reported losses", "reported incurred", "reported incurred losses", "limited reported", "limited reported losses", "limited incurred",
			"limited reported incurred losses", "limited incurred losses", "incurred losses", "total experience", "reported", "losses",
		}},
		colNetPaid:     {Name: "net_paid", Synonyms: []string{"total net paid", "net paid losses", "paid net of recoveries", "net payments"}},
		colNetReported: {Name: "net_reported", Synonyms: []string{"net incurred", "total net incurred", "net incurred losses", "incurred net of recoveries", "total incurred net of recoveries"}},
		colRecoveries: {
			Name: "recoveries", Parts: isRecovery, Hints: []string{"recovery", "subrogation", "salvage", "collection", "collected", "reimbursement", "refund"},
			Synonyms: []string{"total recoveries", "total collection", "recoveries"},
		},
	}
	for _, measure := range [][]string{{"paid", "payments"}, {"case", "reserve", "outstanding", "remaining reserve", "outstanding reserve", "future reserve", "case reserve", "remaining"}} {
		for _, names := range benefits {
			column := table.Column{Name: measure[0] + "_" + names[0]}
			for _, total := range []string{"total ", ""} {
				for _, name := range names {
					for _, word := range measure {
						if name != "loss" { // Paid Loss is the total unless expenses stand beside it: see amounts.
							column.Synonyms = append(column.Synonyms, total+name+" "+word)
						}
					}
				}
			}
			columns = append(columns, column)
		}
		parts := partOf("paid", "payment")
		if measure[0] == "case" {
			parts = partOf(reserveWords...)
		}
		columns = append(columns, table.Column{Name: measure[0] + "_other", Parts: parts})
	}
	columns = append(columns, table.Column{Name: "reported_part", Parts: partOf("incurred")})
	for i := range columns {
		columns[i].Type = table.Amount
	}
	return append(columns, own...)
}

// anyLoss lists the columns that give a table some losses.
var anyLoss = []int{colPaid, colReported, colCase, colNetPaid, colNetReported, colPaidParts, colPaidParts + 1, colPaidParts + 2, colPaidParts + 3, colReportedParts}

// amounts works out a row's paid losses and case reserves, net of recoveries, from whichever columns a table has.
// A total is never added to its parts.
type amounts struct {
	t *table.Table
	// The columns that add up to each amount.
	paid, reserve, incurred []int
	// recovered is the column of recoveries or, failing that, a net column that implies them; −1 if neither.
	recovered            int
	paidNet, incurredNet bool
	basis                studyv1.IncurredBasis

	// Of the rows with recoveries, those whose incurred is paid + reserve, that less recoveries, and that plus them.
	same, lower, higher int
	recoveries          int64
	firstRecovery       int
	checked, mismatched int
}

// loss is one row's amounts in cents, before settle has dealt with the recoveries.
type loss struct{ paid, reserve, recovered int64 }

func newAmounts(t *table.Table, source *studyv1.Source) *amounts {
	a := &amounts{t: t, recovered: -1, basis: source.GetIncurred()}
	a.paid, a.reserve = a.columns(colPaid, colPaidParts, 4), a.columns(colCase, colCaseParts, 4)
	a.incurred = a.columns(colReported, colReportedParts, 1)
	if len(a.paid) == 0 && t.Has(colNetPaid) {
		a.paid, a.paidNet = []int{colNetPaid}, true
	}
	if !t.Has(colReported) && t.Has(colNetReported) {
		a.incurred, a.incurredNet = []int{colNetReported}, true
	}
	switch {
	case t.Has(colRecoveries):
		a.recovered = colRecoveries
	case t.Has(colNetPaid) && !a.paidNet:
		a.recovered = colNetPaid
	case t.Has(colNetReported) && (!a.incurredNet || (a.hasPaid() && len(a.reserve) > 0 && !a.paidNet)):
		a.recovered = colNetReported
	}
	a.incurredNet = a.incurredNet || a.basis == studyv1.IncurredBasis_INCURRED_BASIS_NET
	if len(a.paid)+len(a.incurred) == 0 {
		t.Errorf(int(t.Reading.GetHeaderLine()), -1, "the table has reserves but neither paid nor incurred losses: say which column holds them under `columns`")
	}
	a.refuseStrays(colPaid, t.Has(colNetPaid), "paid", "paid", "payment")
	a.refuseStrays(colCase, len(a.paid) > 0 && len(a.incurred) > 0 && len(a.reserve) == 0, "case_reserves", "reserve", "outstanding")
	a.refuseStrays(colReported, len(a.paid) > 0 && len(a.reserve) > 0 || t.Has(colNetReported), "reported", "incurred")
	return a
}

// columns returns the columns that make up an amount: its total, or else its parts.
func (a *amounts) columns(total, firstPart, n int) []int {
	var parts []int
	for c := firstPart; c < firstPart+n; c++ {
		if a.t.Has(c) {
			parts = append(parts, c)
		}
	}
	if !a.t.Has(total) {
		return parts
	}
	// Beside an expense column, "Paid Loss" is what was paid apart from expenses.
	words := table.Words(a.t.Heading(total))
	if len(parts) == 0 || len(words) != 2 || !slices.Contains(words, "loss") || isSaved(a.t, total) {
		return []int{total}
	}
	partWords := table.Words(a.t.Heading(parts[0]))
	if slices.Contains(partWords, "indemnity") {
		a.t.Warnf(int(a.t.Reading.GetHeaderLine()), total, "the column is not counted, since its parts are: if it is the total, say so under `columns`")
		return parts
	}
	a.t.Warnf(int(a.t.Reading.GetHeaderLine()), total, "%q is added to this column: if it is the total already, say so under `columns`", a.t.Heading(parts[0]))
	return append(parts, total)
}

// isSaved reports whether the study itself says which heading a column is.
func isSaved(t *table.Table, column int) bool {
	for _, c := range t.Reading.GetColumns() {
		if c.GetHeading() == t.Heading(column) {
			return c.GetSaved()
		}
	}
	return false
}

// refuseStrays stops at a heading that may hold part or all of an amount for which there is no total.
func (a *amounts) refuseStrays(total int, needless bool, field string, words ...string) {
	if a.t.Has(total) || needless {
		return
	}
	for _, heading := range a.t.Unrecognised() {
		own := table.Words(heading)
		has := func(words ...string) bool {
			return slices.ContainsFunc(own, func(w string) bool { return slices.Contains(words, w) })
		}
		if has(words...) && !has("date", "day", "count", "number", "claim", "month", "year", "percent", "type", "code", "ratio") {
			a.t.Errorf(int(a.t.Reading.GetHeaderLine()), -1, "there is no total for %s, and it is not clear whether %q counts toward it: under `columns`, map it to %s",
				field, heading, strings.Join([]string{field, "a part of that", "or " + table.Ignore}, ", "))
		}
	}
}

// hasPaid reports whether the table gives paid losses, or the other two amounts.
func (a *amounts) hasPaid() bool {
	return len(a.paid) > 0 || (len(a.reserve) > 0 && len(a.incurred) > 0)
}

// hasReported reports whether the table gives reported losses, or the other two amounts.
func (a *amounts) hasReported() bool {
	return len(a.incurred) > 0 || (len(a.paid) > 0 && len(a.reserve) > 0)
}

func sum(r *table.Row, columns []int) (cents int64, has bool) {
	for _, c := range columns {
		cents, has = cents+r.Cents(c), has || r.Has(c)
	}
	return cents, has
}

func abs(x int64) int64 { return max(x, -x) }

// near reports whether two amounts differ by no more than rounding each to the dollar could make them.
func near(a, b int64) bool { return abs(a-b) <= 150 }

// read returns a row's amounts. Where the table has only one of paid and reported, that is returned as paid.
func (a *amounts) read(r *table.Row) loss {
	paid, hasPaid := sum(r, a.paid)
	reserve, hasReserve := sum(r, a.reserve)
	incurred, hasIncurred := sum(r, a.incurred)
	l := loss{paid: paid, reserve: reserve}
	switch {
	case a.recovered < 0 || !r.Has(a.recovered):
	case a.recovered == colRecoveries:
		l.recovered = r.Cents(colRecoveries)
	case a.recovered == colNetPaid:
		l.recovered = paid - r.Cents(colNetPaid)
	case a.t.Has(colReported):
		l.recovered = incurred - r.Cents(colNetReported)
	default:
		l.recovered = paid + reserve - incurred
	}
	gap := incurred - paid - reserve
	if l.recovered != 0 {
		if a.recoveries += l.recovered; a.firstRecovery == 0 {
			a.firstRecovery = r.Line
		}
	}
	switch size := abs(l.recovered); {
	case len(a.paid) == 0:
		l.paid = incurred - reserve
		return l
	case !hasIncurred:
		return l
	case size > 300 && near(gap, 0):
		a.same++
	case size > 300 && near(gap, -size):
		a.lower++
	case size > 300 && near(gap, size) && len(a.reserve) > 0:
		a.higher++
	case len(a.reserve) > 0 && abs(gap) > 150+min(size, 300) && (hasPaid && hasReserve || a.zeroWhenBlank()):
		a.mismatched++
		r.Warnf(a.incurred[0], "incurred is %s, but paid and reserves add up to %s: their sum is used", dollars(incurred), dollars(paid+reserve))
	}
	if incurred != 0 {
		a.checked++
	}
	switch {
	case len(a.reserve) == 0 || (!hasReserve && !a.zeroWhenBlank()):
		l.reserve = incurred - paid
	case !hasPaid && !a.zeroWhenBlank():
		l.paid = incurred - reserve
	}
	return l
}

// zeroWhenBlank reports whether an empty amount is 0, as in a loss run, and not unknown.
func (a *amounts) zeroWhenBlank() bool { return a.t.Column(colPaid).BlankIsZero }

// netting is how many times a row's recoveries come off each of its amounts.
type netting struct{ paid, reserve int64 }

func (n netting) apply(l loss) loss {
	return loss{paid: l.paid - n.paid*l.recovered, reserve: l.reserve - n.reserve*l.recovered}
}

// settle decides, from all the rows, which amounts the recoveries had already been taken off.
func (a *amounts) settle() netting {
	if a.mismatched >= 5 && a.mismatched*2 > a.checked {
		a.t.Errorf(0, a.incurred[0], "on %d of %d rows, incurred is not paid plus reserves, so a column is not what its heading suggests: correct it under `columns`, or map one of the three to %s",
			a.mismatched, a.checked, table.Ignore)
	}
	if a.firstRecovery == 0 {
		return netting{}
	}
	sign := int64(1)
	if a.recoveries < 0 && a.recovered == colRecoveries {
		sign = -1
		a.t.Warnf(a.firstRecovery, colRecoveries, "recoveries are written as negative amounts, and were taken off as positive ones")
	}
	known := a.incurredNet || a.basis != studyv1.IncurredBasis_INCURRED_BASIS_UNSPECIFIED || a.recovered == colNetReported
	incurredNet := a.incurredNet || (!known && a.lower > a.same)
	paidNet := a.paidNet || a.higher > a.same+a.lower || (incurredNet && a.same > a.lower)
	if a.paidNet && !known && a.same > 0 && a.higher == 0 {
		incurredNet = true
	}
	derived := len(a.incurred) > 0 && (len(a.paid) == 0 || len(a.reserve) == 0)
	if derived && !known && (a.same == 0) == (a.lower == 0) {
		a.t.Errorf(a.firstRecovery, a.incurred[0], "the rows do not show whether incurred losses are before or after recoveries: set `incurred` to gross or net")
	}
	if paidNet && !a.paidNet {
		a.t.Warnf(a.firstRecovery, a.paid[0], "incurred losses show that paid losses are already net of recoveries, which were not taken off again")
	}
	times := func(net bool) int64 {
		if net {
			return 0
		}
		return sign
	}
	switch {
	case len(a.paid) == 0:
		return netting{paid: times(incurredNet)}
	case derived:
		return netting{paid: times(paidNet), reserve: times(incurredNet) - times(paidNet)}
	}
	return netting{paid: times(paidNet)}
}

func dollars(cents int64) string { return table.Figure(float64(cents) / 100) }
