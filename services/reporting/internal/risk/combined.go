package risk

import (
	"fmt"

	projectionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/projection/v1"
	x "github.com/ballast-risk/ballast/services/reporting/internal/exhibit"
)

// combined adds the pool-wide levels.
func combined(book *x.Book, projection *projectionv1.Projection) {
	pool := projection.GetRisk()
	if len(pool.GetOutstanding())+len(pool.GetForecast()) == 0 {
		return
	}
	e := book.Add("", "Pool-wide confidence levels",
		"Adding up the programs at a level assumes that they all go badly together. With less than full correlation, the pool as a whole usually needs less.")
	e.Stub, e.Rank = "Level", 1
	plain := e.Column("Plain sum", x.Money, "The sum of the programs' amounts at the level.")
	joint := e.Column("Combined", x.Money,
		fmt.Sprintf("The programs' distributions, joined by a Gaussian copula with a correlation of %v.", pool.GetCorrelation()))
	saving := e.Column("Difference", x.Money, "{} − {}", joint, plain)
	noise := e.Column("Simulation error", x.Money, "The standard error of {} from one seed to another.", joint)
	simulated := fmt.Sprintf("simulated with correlation %v, seed %d", pool.GetCorrelation(), pool.GetSeed())
	section := func(heading, figure, period string, levels []*projectionv1.CombinedLevel) {
		if len(levels) > 0 {
			e.Heading(heading)
		}
		for _, level := range levels {
			var parts []*x.Cell
			for _, p := range projection.GetPrograms() {
				if !p.GetRatingOnly() {
					parts = append(parts, book.Find(x.Key{Program: p.GetProgram(), Figure: figure, Period: period, Confidence: level.GetLevel()}))
				}
			}
			r := e.Row(percent(level.GetLevel()))
			sum := r.Set(plain, x.Sum(parts...)).Is(level.GetPlainSum())
			amount := r.Set(joint, x.Given(level.GetCombined(), simulated)).
				Tag(x.Key{Figure: "combined_" + figure, Period: period, Confidence: level.GetLevel()})
			r.Set(saving, x.Sub(amount, sum))
			if level.GetSimulationError() > 0 {
				r.Set(noise, x.Given(level.GetSimulationError(), simulated))
			}
		}
	}
	section("Outstanding losses", "outstanding", "", pool.GetOutstanding())
	year := projection.GetPrograms()[0].GetReferenceYear().GetLabel()
	section("Losses of "+year, "projected_ultimate", year, pool.GetForecast())
	e.Note("Selected factors are extended to a whole distribution: lognormal in pieces, with the selected amount as its mean.")
}
