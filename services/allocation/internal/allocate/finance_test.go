package allocate_test

import (
	"math"
	"slices"
	"testing"

	allocationv1 "github.com/ballast-risk/ballast/pkg/api/ballast/allocation/v1"
	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
	projectionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/projection/v1"
	"github.com/ballast-risk/ballast/pkg/money"
)

func (p *pool) contributed(name string, y int, amount float64) *pool {
	p.finance.Contributions = append(p.finance.Contributions, &ingestionv1.Contribution{Member: name, Period: year(y), ContributionCents: money.Cents(amount)})
	return p
}

func TestWithoutAnAllocationBlockNobodyIsBilled(t *testing.T) {
	// 2022 has no members' data and goes as 2023, by contributions 1 : 3; 2024 goes by exposure, 1 : 1.
	p := newPool(t, "name: Liability", 5000).owes(2022, 0, 40).owes(2023, 0, 400).owes(2024, 0, 1000.01)
	p.contributed("A", 2023, 10).contributed("B", 2023, 30).member("B", 2024, 5, 0).member("C", 2024, 5, 0).member("D", 2025, 5, 0)
	r := p.result(t)
	var got []int64
	for _, m := range r.GetLiability().GetMembers() {
		got = append(got, m.GetOutstandingCents())
	}
	if len(r.GetYears()) > 0 || len(got) != 3 || got[0] != 110_00 || got[1]+got[2] != 1330_01 || got[2] < 500_00 || got[2] > 500_01 {
		t.Errorf("shares %v, years %v", got, r.GetYears())
	}
}

// fundPool has three years that each owe 900 discounted: 1,080 at 80% and 1,350 at 90%.
func fundPool(t *testing.T, finance string, assets2015, assets2019, assets2023 float64) *pool {
	p := newPool(t, "retentions: [{from: 2010-01-01, amount: 500}]\nconfidence: {outstanding: {factors: {80: 1.2, 90: 1.5}}}\nfinance: "+finance)
	p.projection.Risk = &projectionv1.ProgramRisk{OutstandingFactors: p.spec.GetConfidence().GetOutstanding().GetFactors()}
	for y, assets := range map[int]float64{2015: assets2015, 2019: assets2019, 2023: assets2023} {
		p.owes(y, 500, 1000).contributed("A", y, 3000).contributed("B", y, 1000)
		p.finance.Fund = append(p.finance.Fund, &ingestionv1.FundEntry{Period: year(y), ExpensesCents: money.Cents(3500 - assets)})
	}
	return p
}

func released(f *allocationv1.FundPosition) (net []float64) {
	for _, y := range f.GetYears() {
		net = append(net, money.Dollars(y.GetDividendCents()-y.GetAssessmentCents()))
	}
	return net
}

func TestDividendsAndAssessments(t *testing.T) {
	const schedule = "dividends: [{from_age: 60, level: 90}, {from_age: 120, level: 80}]"
	for name, c := range map[string]struct {
		finance string
		assets  [3]float64
		want    []float64
	}{
		"each year keeps its level":     {"{" + schedule + "}", [3]float64{1380, 1450, 3000}, []float64{300, 100, 0}},
		"the target limits them":        {"{target: 90, " + schedule + "}", [3]float64{1380, 1450, 1420}, []float64{150, 50, 0}},
		"a fund below target pays none": {"{target: 90, " + schedule + "}", [3]float64{1380, 1450, 100}, []float64{0, 0, 0}},
		"an old deficit is assessed":    {"{" + schedule + "}", [3]float64{3000, 700, 100}, []float64{1100, -200, 0}},
		"assessments on their own":      {"{assessments: [{from_age: 24, level: 80}]}", [3]float64{3000, 700, 100}, []float64{0, -380, -980}},
		"undiscounted":                  {"{discounted: false, " + schedule + "}", [3]float64{1380, 1450, 3000}, []float64{180, 0, 0}},
	} {
		f := fundPool(t, c.finance, c.assets[0], c.assets[1], c.assets[2]).result(t).GetFund()
		if got := released(f); !slices.Equal(got, c.want) {
			t.Errorf("%s: %v, want %v", name, got, c.want)
		}
		for i, y := range f.GetYears() {
			if m := y.GetMembers(); c.want[i] != 0 && m[0].GetDividendCents()-m[0].GetAssessmentCents() != money.Cents(0.75*c.want[i]) {
				t.Errorf("%s: members %v", name, m)
			}
		}
	}
	p := fundPool(t, "{"+schedule+"}", 3000, 3000, 3000).owes(2024, 0, 1e6)
	if got := released(p.result(t, "no dividend is released, because years with outstanding losses have no row: 2024").GetFund()); slices.Max(got) != 0 {
		t.Errorf("released %v from an incomplete fund", got)
	}
	fundPool(t, "{dividends: [{from_age: 60, level: 80}], assessments: [{from_age: 60, level: 90}]}", 1200, 0, 0).refused(t, "2015 would be both")
}

func TestFundPositionAndRatios(t *testing.T) {
	const goals = "{ratios: {equity_to_retention: {min: 2}, contributions_to_equity: {max: 5}}}"
	f := fundPool(t, goals, 1215, 1000, 1430).result(t).GetFund()
	if y := f.GetYears(); math.Abs(y[0].GetPosition().GetFundedLevel()-85) > 1e-9 || y[1].GetPosition().FundedLevel != nil ||
		y[2].GetPosition().GetFundedLevel() != 90 || math.Abs(f.GetTotal().GetFundedLevel()-85) > 1e-9 {
		t.Errorf("levels: %v", f)
	}
	// Equity is 3,645 − 2,700 = 945.
	for i, want := range []float64{945.0 / 500, 4000.0 / 945, 2700.0 / 945} {
		if r := f.GetRatios()[i]; math.Abs(r.GetValue()-want) > 1e-12 || r.GetMet() != (i == 1) || (r.Met == nil) != (i == 2) {
			t.Errorf("ratio %v, want %v", r, want)
		}
	}
	if r := fundPool(t, goals, 0, 0, 0).result(t).GetFund().GetRatios()[1]; r.Value != nil || r.Met == nil || r.GetMet() {
		t.Errorf("without equity: %v", r)
	}
}

func TestFundRowThatHoldsEarlierYears(t *testing.T) {
	p := newPool(t, "name: Liability").owes(2020, 100, 10).owes(2021, 200, 20).owes(2022, 400, 40)
	p.finance.Fund = []*ingestionv1.FundEntry{
		{Period: &ingestionv1.Period{Label: "to 2021", Year: 2021, Month: 1, AndEarlier: true}, ContributionsCents: new(int64(1000_00))},
		{Period: year(2022), ContributionsCents: new(int64(500_00))}, {Period: year(2025), ContributionsCents: new(int64(1))},
	}
	y := p.result(t, "left out: 2025").GetFund().GetYears()
	if first := y[0].GetPosition(); len(y) != 2 || y[0].GetPeriod().GetLabel() != "to 2021" || first.GetAssetsCents() != 700_00 || first.GetLosses() != 27 {
		t.Errorf("years: %v", y)
	}
}

func TestBudgetAndIncentive(t *testing.T) {
	p := newPool(t, "allocation: {}\nfinance: {incentive: 0.25}", 1_200_000).member("A", 2024, 1, 0).member("A", 2025, 1, 0).billed("A", 1_000_000)
	p.finance.Budget = []*ingestionv1.BudgetEntry{
		{Member: "A", Period: year(2025), BudgetCents: new(int64(1_150_000_00))},
		{Member: "A", Period: year(2024), SpentCents: new(int64(600_000_00))},
		{Member: "A", Period: year(2020), SpentCents: new(int64(1))},
	}
	lines := p.result(t, "A in 2020").GetBudget()
	if len(lines) != 2 || lines[0].GetUnspentCents() != 400_000_00 || lines[0].GetIncentiveCents() != 100_000_00 || lines[1].GetOverBudgetCents() != 50_000_00 {
		t.Errorf("lines: %v", lines)
	}
}

func TestRetentionOptions(t *testing.T) {
	const retention = "retentions: [{from: 2010-01-01, amount: 750000}]\n"
	impacts := func(p *pool) (net []float64) {
		for _, o := range p.result(t).GetRetentionOptions() {
			net = append(net, math.Round(o.GetNetImpact()))
		}
		return net
	}
	given := newPool(t, retention+`finance:
  retention_options:
  - {retention: 500000, losses: 19853000, premium: 2569000}
  - {retention: 750000, losses: 20647000, premium: 1804000}
  - {retention: 1000000, losses: 21068000, premium: 1470000}`)
	if got := impacts(given); !slices.Equal(got, []float64{-29000, 0, 87000}) {
		t.Errorf("given losses: %v", got)
	}
	const options = "finance: {retention_options: [{retention: 750000, premium: 300}, {retention: 1000000, premium: 220}, {retention: 0, premium: 1500}]}"
	if got := impacts(newPool(t, retention+"trend: {retention_index: {750000: 1.05, 1000000: 1}}\n"+options, 1000)); !slices.Equal(got, []float64{0, -30, 200}) {
		t.Errorf("indexed losses: %v", got)
	}
	newPool(t, retention+options, 1000).refused(t, "retention_options[1]: give its losses, or list both")
	newPool(t, options, 1000).refused(t, "no option is at the retention of 2025")
}
