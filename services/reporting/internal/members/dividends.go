package members

import (
	"maps"
	"slices"

	studyv1 "github.com/ballast-risk/ballast/pkg/api/ballast/study/v1"
	x "github.com/ballast-risk/ballast/services/reporting/internal/exhibit"
)

// dividends adds each year's dividend or assessment, and the members' parts.
func (b *builder) dividends(years []*position, total *position) {
	fund, spec := b.result.GetFund(), b.spec.GetFinance()
	if len(spec.GetDividends())+len(spec.GetAssessments()) == 0 {
		return
	}
	e := b.book.Add(b.id, "Dividends and assessments",
		"A year that is old enough returns what it holds beyond the level for its age, and is assessed what it lacks.")
	age := e.Column("Age", x.Plain, "In months.")
	assets := e.Column("Assets", x.Money, "From {}.", total.assets)
	keep, required := e.Column("Stays funded to", x.Words, "From the dividend schedule."), e.Column("Required", x.Money, "")
	required.Note("The liability at {}.", keep)
	available := e.Column("Available", x.Money, "{} − {}, at least 0.", assets, required)
	dividend := e.Column("Dividend", x.Money, "")
	raise := e.Column("Assessed up to", x.Words, "From the assessment schedule, or else the expected level.")
	assessment := e.Column("Assessment", x.Money, "The liability at {} − {}, at least 0.", raise, assets)
	rows := make([]*x.Row, len(years))
	for i, p := range years {
		r, y := e.Row(p.period()), p.year
		r.Set(age, x.N(y.GetAge()))
		held := r.Set(assets, p.assets)
		if y.DividendLevel != nil {
			r.Set(keep, x.Text(levelName(y.GetDividendLevel())))
			r.Set(available, x.Max(x.Sub(held, r.Set(required, p.liability[y.GetDividendLevel()])), x.N(0))).IsCents(y.GetAvailableCents())
		}
		if y.AssessmentLevel != nil {
			r.Set(raise, x.Text(levelName(y.GetAssessmentLevel())))
			r.Set(assessment, x.Max(x.Sub(p.liability[y.GetAssessmentLevel()], held), x.N(0))).IsCents(y.GetAssessmentCents()).
				Figure("assessment", p.period())
		}
		rows[i] = r
	}
	sum := e.Total("Total", assets, available)
	sum.Set(assessment, zero(exact(x.Sum(assessment.Cells()...)))).Figure("assessment", "")
	if len(spec.GetDividends()) > 0 {
		target := e.Total("The fund as a whole").Note("No dividend takes the fund as a whole below its target.")
		target.Set(keep, x.Text(levelName(spec.GetTarget())))
		room := x.Max(x.Sub(target.Set(assets, total.assets), target.Set(required, total.liability[spec.GetTarget()])), x.N(0))
		if fund.GetIncomplete() {
			room = x.Given(0, "none while a year is missing from the fund table").Mark("None while a year is missing from the fund table.")
		}
		room = target.Set(available, room).IsCents(fund.GetHeadroomCents()).Figure("dividend_headroom", "")
		dividend.Note("{}, reduced in proportion if its total exceeds {}.", available, target)
		for i, p := range years {
			released := x.Min(x.Ratio(room, sum.Cell(available)), x.N(1))
			rows[i].Set(dividend, x.Mul(rows[i].Cell(available), released)).IsCents(p.year.GetDividendCents()).Figure("dividend", p.period())
		}
		sum.Set(dividend, zero(exact(x.Sum(dividend.Cells()...)))).Figure("dividend", "")
	}
	b.memberReturns(years, dividend.Cells(), assessment.Cells())
}

// memberReturns adds the members' parts of each year's dividend and assessment, and their sums.
func (b *builder) memberReturns(years []*position, dividends, assessments []*x.Cell) {
	working := b.table("Dividends and assessments by year and member", "A member's share of a year is its share of that year's contributions.")
	working.Detail = true
	contribution := working.Column("Contribution", x.Money, "From the contributions table.")
	columns := [2]*x.Column{
		working.Column("Dividend", x.Cents, "The year's dividend × {} / its total.", contribution),
		working.Column("Assessment", x.Cents, "The year's assessment × {} / its total.", contribution),
	}
	figures := [2]string{"dividend", "assessment"}
	parts := map[string][2][]*x.Cell{}
	for i, p := range years {
		members := p.year.GetMembers()
		if len(members) == 0 {
			continue
		}
		working.Heading(p.period())
		rows, paid := make([]*x.Row, len(members)), make([]*x.Cell, len(members))
		for m, member := range members {
			rows[m] = working.Row(member.GetMember())
			paid[m] = rows[m].Set(contribution, b.weight(member.GetMember(), studyv1.LiabilityBasis_LIABILITY_BASIS_CONTRIBUTIONS, p.year.GetPeriod()))
		}
		total := working.Total("Total, " + p.period())
		all, k, amount := total.Set(contribution, x.Sum(paid...)), 0, dividends[i]
		if p.year.GetAssessmentCents() > 0 {
			k, amount = 1, assessments[i]
		}
		amount = total.Set(columns[k], amount)
		for m, member := range members {
			part := rows[m].Set(columns[k], x.Div(x.Mul(amount, paid[m]), all)).IsCents(member.GetDividendCents() + member.GetAssessmentCents())
			sums := parts[member.GetMember()]
			sums[k] = append(sums[k], part.Tag(of(figures[k], p.period(), member.GetMember())))
			parts[member.GetMember()] = sums
		}
	}
	e := b.table("Dividends and assessments by member", "Each year's amount is shared by the members' contributions to that year.")
	dividend := e.Column("Dividend", x.Cents, "The sum over the years in {}.", working)
	assessment := e.Column("Assessment", x.Cents, "The sum over the years in {}.", working)
	net := e.Column("Net to the member", x.Cents, "{} − {}", dividend, assessment)
	for _, member := range slices.Sorted(maps.Keys(parts)) {
		r := e.Row(member)
		sum := func(column *x.Column, k int) *x.Cell {
			return r.Set(column, zero(exact(x.Sum(parts[member][k]...)))).Tag(of(figures[k], "", member))
		}
		r.Set(net, x.Sub(sum(dividend, 0), sum(assessment, 1)))
	}
	e.Total("Total", dividend, assessment, net)
}
