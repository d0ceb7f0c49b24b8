package reserving

import (
	"cmp"
	"strings"

	x "github.com/ballast-risk/ballast/services/reporting/internal/exhibit"
)

func (s *sheet) roundRateTo() *x.Cell {
	return s.step("forecast.round_rate_to", "Round rates to", s.spec.GetForecast().GetRoundRateTo())
}

// rounded ends a note by saying what its result is rounded to.
func rounded(note string, step *x.Cell) string {
	if step == nil {
		return note
	}
	return strings.TrimSuffix(note, ".") + ", rounded to " + x.General.Print(step.Value()) + "."
}

func (s *sheet) forecast() {
	if s.base == nil {
		s.baseRate = s.rate(averaged{
			rank: rankForecast, title: "Base loss rate", intro: "The rate from which future years are projected: selected ultimate losses per unit of exposure, at one cost level.",
			key: "forecast.rate", figure: "base_rate", settings: s.spec.GetForecast().GetRate(), result: s.result.GetBaseRate(),
		}, "Ultimate", func(y *year) *x.Cell { return y.ultimate })
	}
	e := s.add(rankForecast, "Projected losses of future years", "What the claims that happen in each future year are expected to cost in the end.")
	rateStep, step := s.roundRateTo(), s.step("round_to", "Round ultimate losses to", s.spec.GetRoundTo())
	note, refs := s.rateNote(s.baseRate)
	base, trended := e.Column("Base rate", x.Rate, rounded(note, rateStep), refs...), copied(e, "Loss trend", x.Factor, s.newest().lossTrend)
	rate, units := e.Column("Projected rate", x.Rate, rounded("{} / {}", rateStep), base, trended), e.Column("Exposure units", x.Count, "")
	ultimate := e.Column("Projected ultimate", x.Money, rounded("{} × {}", step), rate, units)
	factor := e.Column("Present value factor", x.Factor, "")
	discounted := e.Column("Discounted", x.Money, "{} × {}", ultimate, factor)
	for i, f := range s.result.GetForecast() {
		label, l, layer := f.GetPeriod().GetLabel(), s.levels.future[i], s.layerOf(f.GetPeriod())
		r, own := e.Row(label), s.rateIn(l, s.baseRate)
		if layer.insured() {
			own = x.N(0)
			r.Mark("Fully insured.")
		}
		projected := x.Round(x.Div(r.Set(base, x.Round(own, rateStep)), r.Set(trended, l.lossTrend)), rateStep)
		losses := x.Round(x.Mul(pin(r, rate, projected, &f.ProjectedRate, "projected_rate", label), cmp.Or(r.Set(units, l.units), x.N(0))), step)
		if layer.aggregate != nil && losses.Value() > layer.aggregate.Value() {
			r.Mark("Held to the aggregate retention.")
		}
		losses = pin(r, ultimate, layer.capped(losses), &f.ProjectedUltimate, "projected_ultimate", label)
		units.Note("From {}.", l.units)
		if worth := r.Set(factor, s.discount.factor(0)); worth != nil {
			factor.Note("From {}, at age 0.", worth.Is(s.result.GetNewYearPresentValueFactor()).Args()[0])
			pin(r, discounted, x.Mul(losses, worth), f.DiscountedProjectedUltimate, "discounted_projected_ultimate", label)
		}
		s.forecastUltimates = append(s.forecastUltimates, losses)
	}
}
