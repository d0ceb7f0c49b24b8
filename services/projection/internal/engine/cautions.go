package engine

import (
	"cmp"
	"slices"
	"time"

	"github.com/ballast-risk/ballast/internal/terms"
	projectionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/projection/v1"
	"github.com/ballast-risk/ballast/pkg/pattern"
)

// The warnings in this file change no figure: they mark results that follow the formulas and may still mislead.

const (
	// thinShare is a share of ultimate too small to develop from, or too large to ignore while it is still to come.
	thinShare = 0.10
	// steepFall is the fall in exposure from one year to the next that is worth a look.
	steepFall = 0.20
)

// warnOfThinYears names the periods that are developed from almost nothing.
func (p *program) warnOfThinYears() {
	var leveraged, empty, straight []string
	for _, y := range p.years {
		if y.GetAge() == 0 || y.insured() || y.GetBasis() == projectionv1.Basis_BASIS_OVERRIDE || y.GetBasis() == projectionv1.Basis_BASIS_SETTLED {
			continue
		}
		band, _ := terms.Band(p.spec, y.GetAge(), true)
		thin, early, steadied := false, false, false
		develop := func(by *pattern.Pattern) {
			thin, early = thin || by.Share(int(y.GetAge())) < thinShare, early || y.GetAge() < 12 && int(y.GetAge()) < by.Points()[0].Age
		}
		for _, e := range y.GetMethods() {
			switch method := e.GetMethod(); {
			case terms.Weight(band, method) == 0:
			case method == projectionv1.Method_METHOD_PAID:
				develop(p.paid)
			case method == projectionv1.Method_METHOD_REPORTED, method == projectionv1.Method_METHOD_CASE:
				develop(p.reported)
			default:
				steadied = true
			}
		}
		switch emerged := terms.Or(cmp.Or(y.ReportedShare, y.PaidShare), 1); {
		case steadied:
		case y.GetLiability().GetUltimate() == 0 && emerged < 1-thinShare:
			empty = append(empty, y.GetPeriod().GetLabel())
		case early:
			straight = append(straight, y.GetPeriod().GetLabel())
		case thin:
			leveraged = append(leveraged, y.GetPeriod().GetLabel())
		}
	}
	const advice = "with exposure, selection.final can give weight to bf_reported or bf_paid"
	if len(empty) > 0 {
		p.findings.Warnf(p.at("selection"), "there is no IBNR for %s, because developing no losses gives none, though more are expected at that age: %s", span(empty), advice)
	}
	if len(straight) > 0 {
		p.findings.Warnf(p.at("selection"), "%s is younger than its pattern's first age, so its share is read off a straight line from 0. "+
			"A running year's losses usually come later than that, which makes its estimate low: list that age in the pattern, or, %s", span(straight), advice)
	}
	if len(leveraged) > 0 {
		p.findings.Warnf(p.at("selection"), "losses are multiplied by more than 10 for %s, so one claim can move the estimate a long way: %s", span(leveraged), advice)
	}
}

// warnOfUnvaluedYear catches a valuation dated, say, July 1 in place of June 30. The year that has just begun is then
// too old for the forecast, and too young for the data to be asked for it.
func (p *program) warnOfUnvaluedYear() {
	running := p.reference - 1
	if len(p.result.GetForecast()) == 0 || p.calendar.Start(running).Age(p.valuation) > 0 || p.layer(running).Amount == 0 ||
		terms.Holding(p.data.GetPeriods(), running) >= 0 {
		return
	}
	p.findings.Warnf(p.at("files"), "%s has begun, but is in neither the data nor the forecast, so the cash flow lacks its losses: "+
		"add a row of zeros, or set valuation_date to %s", p.calendar.Label(running), p.calendar.LastDay(running-1).Format(time.DateOnly))
}

// warnOfMissingMembers catches a year that only some members have reported exposure for.
func (p *program) warnOfMissingMembers() {
	if !p.exposure.FromMembers {
		return
	}
	for i := 1; i < len(p.exposure.Rows); i++ {
		before, row := p.exposure.Rows[i-1], p.exposure.Rows[i]
		if had, has := before.GetOrigin().GetRows(), row.GetOrigin().GetRows(); has < had && row.GetExposure() < (1-steepFall)*before.GetExposure() {
			p.findings.Warnf(p.in(row.GetOrigin()), "the members' exposure falls from %s in %s to %s in %s, which is given for %d of them in place of %d: add any that have not left",
				terms.Plain(before.GetExposure()), before.GetPeriod().GetLabel(), terms.Plain(row.GetExposure()), row.GetPeriod().GetLabel(), has, had)
		}
	}
}

// warnOfUndiscounted names the programs that the pool's discounted liability lacks.
func (r *run) warnOfUndiscounted() {
	discounted := slices.ContainsFunc(r.programs, func(p *program) bool {
		return !p.spec.GetRatingOnly() && p.result.GetLiability().DiscountedOutstanding != nil && slices.Max(terms.YieldCurve(p.spec)) > 0
	})
	for _, p := range r.programs {
		if l := p.result.GetLiability(); discounted && !p.spec.GetRatingOnly() && l.Outstanding != nil && l.DiscountedOutstanding == nil {
			r.findings.Warnf(p.at("patterns"), "the pool's discounted liability leaves out this program's %s, because it has no paid pattern", terms.Limit(l.GetOutstanding()))
		}
	}
}
