package allocate_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	allocationv1 "github.com/ballast-risk/ballast/pkg/api/ballast/allocation/v1"
	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
	studyv1 "github.com/ballast-risk/ballast/pkg/api/ballast/study/v1"
	"github.com/ballast-risk/ballast/pkg/money"
)

const everyLimit = `allocation:
  experience: {year_weights: [3, 2, 2, 1, 1], min_credibility: 0.1, min_xmod: 0.8, max_xmod: 1.25}
  limits: {max_increase: 0.15, max_decrease: 0.1, minimum: 300}
  costs:
  - {name: Excess, amount: 0, basis: funding}
  - {name: Claims, amount: 0, basis: losses}
  - {name: Office, amount: 0, basis: equal}`

// randomPool returns a pool of members of very different sizes with every limit on. Some are new, some have left,
// and some have no exposure, no losses or a credit.
func randomPool(tb testing.TB, random *rand.Rand, members int) *pool {
	p := newPool(tb, everyLimit, 0)
	var last float64
	for i := range members {
		name, size := fmt.Sprintf("Member %05d", i), math.Exp(5*random.Float64())
		from, to := 2020, 2025
		switch random.IntN(12) * min(i, 1) {
		case 1:
			from += 1 + random.IntN(5)
		case 2:
			to = 2024
		case 3:
			size = 0
		case 4:
			p.finance.MemberTerms = append(p.finance.MemberTerms, &ingestionv1.MemberTerms{Member: name, Credit: new(random.Float64() / 2)})
		}
		for y := from; y <= to; y++ {
			p.member(name, y, size*(0.9+random.Float64()/5), float64(random.IntN(3))*size*200*random.ExpFloat64())
		}
		if bill := 300 + size*200*(0.6+0.8*random.Float64()); from < 2025 && size > 0 {
			p.billed(name, bill)
			last += bill * float64(to-2024)
		}
		if to == 2025 && from == 2025 {
			last += 300
		}
	}
	p.owes(2023, 0, last/3).owes(2024, 0, last)
	p.projection.Forecast[0].ProjectedUltimate = last * 0.85
	for _, cost := range p.spec.GetAllocation().GetCosts() {
		cost.Amount = new(last * 0.06)
	}
	return p
}

// eachPool runs a check on 1,500 small pools whose settings vary, leaving out those whose limits cannot hold.
func eachPool(t *testing.T, check func(p *pool, got *allocationv1.ProgramAllocation, random *rand.Rand) error) {
	limited := 0
	for seed := range uint64(1500) {
		random := rand.New(rand.NewPCG(seed, 1))
		p := randomPool(t, random, 1+random.IntN(9))
		a := p.spec.GetAllocation()
		p.projection.Forecast[0].ProjectedUltimate *= 0.85 + 0.3*random.Float64()
		a.Experience.MaxCredibility = new([]float64{0.3, 0.75, 1}[random.IntN(3)])
		a.Limits.PerExposure, a.Costs = random.IntN(4) == 0, a.GetCosts()[random.IntN(2)*random.IntN(3):]
		switch random.IntN(6) {
		case 0:
			a.Experience.MinXmod, a.Experience.MaxXmod = 0, nil
		case 1:
			a.Experience.MinXmod, a.Experience.MaxXmod = 0.98, new(1.02)
		case 2:
			a.Limits = &studyv1.BillLimits{Minimum: 1500}
		case 3:
			a.Limits.MaxIncrease, a.Limits.MaxDecrease = new(0.4), new(0.4)
		}
		result, err := p.compute()
		if err != nil {
			if !strings.Contains(err.Error(), "allocation.limits") {
				t.Fatalf("seed %d: %v", seed, err)
			}
			continue
		}
		got := result.GetPrograms()[0]
		if slices.ContainsFunc(got.GetYears()[0].GetBills(), func(b *allocationv1.Bill) bool { return b.GetLimitAdjustmentCents() != 0 }) {
			limited++
		}
		if err := check(p, got, random); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
	}
	if limited < 700 {
		t.Errorf("limits moved the bills of only %d pools", limited)
	}
}

func TestBillsTieAndRespectEveryLimit(t *testing.T) {
	eachPool(t, func(p *pool, got *allocationv1.ProgramAllocation, _ *rand.Rand) error {
		a, y := p.spec.GetAllocation(), got.GetYears()[0]
		left := money.Cents(p.projection.GetForecast()[0].GetProjectedUltimate())
		for _, cost := range a.GetCosts() {
			left += money.Cents(cost.GetAmount())
		}
		var exposure, modified float64
		for _, b := range y.GetBills() {
			left -= b.GetBillCents()
			exposure += b.GetExposure() * (1 - b.GetCredit())
			modified += b.GetExposure() * (1 - b.GetCredit()) * b.GetXmod()
			least, most := 100*a.GetLimits().GetMinimum(), math.Inf(1)
			for _, prior := range p.finance.GetPriorBills() {
				if prior.GetMember() != b.GetMember() || a.GetLimits().MaxIncrease == nil {
					continue
				}
				base := float64(prior.GetBillCents())
				for _, row := range p.data.GetMembers() {
					if a.GetLimits().GetPerExposure() && row.GetMember() == b.GetMember() && row.GetPeriod().GetYear() == 2024 {
						base *= b.GetExposure() / row.GetExposure()
					}
				}
				least, most = max(least, base*(1-a.GetLimits().GetMaxDecrease())), base*(1+a.GetLimits().GetMaxIncrease())
			}
			if bill := float64(b.GetBillCents()); bill < least-1e-6 || bill > most+1e-6 {
				return fmt.Errorf("%v is outside %v to %v", b, least, most)
			}
			if e := a.GetExperience(); b.GetXmod() < e.GetMinXmod() || e.MaxXmod != nil && b.GetXmod() > e.GetMaxXmod() {
				return fmt.Errorf("%v is outside the bounds", b)
			}
		}
		if left != 0 || math.Abs(modified/exposure-1) > 1e-12 {
			return fmt.Errorf("%d cents are left, and modifications average %v", left, modified/exposure)
		}
		for _, b := range y.GetBridges() {
			changes := b.GetMembershipCents() + b.GetExposureCents() + b.GetCreditCents() + b.GetPoolRateCents() +
				b.GetExperienceCents() + b.GetOtherCostsCents() + b.GetLimitsCents()
			if money.Dollars(b.GetPriorBillCents()+changes) != bills(y)[b.GetMember()] {
				return fmt.Errorf("the bridge %v does not add up", b)
			}
		}
		left = money.Cents(p.projection.GetLiability().GetOutstanding())
		for _, m := range got.GetLiability().GetMembers() {
			left -= m.GetOutstandingCents()
		}
		if left != 0 {
			return fmt.Errorf("%d cents of outstanding losses are left", left)
		}
		return nil
	})
}

func shuffle[T any](random *rand.Rand, list []T) {
	random.Shuffle(len(list), func(i, j int) { list[i], list[j] = list[j], list[i] })
}

func TestOrderOfMembersDoesNotMatter(t *testing.T) {
	eachPool(t, func(p *pool, got *allocationv1.ProgramAllocation, random *rand.Rand) error {
		shuffle(random, p.data.GetMembers())
		shuffle(random, p.finance.GetPriorBills())
		shuffle(random, p.finance.GetMemberTerms())
		if again, err := p.compute(); err != nil || !proto.Equal(again.GetPrograms()[0], got) {
			return fmt.Errorf("shuffled: %v (%w), want %v", again, err, got)
		}
		return nil
	})
}

func TestBillDoesNotFallWhenOwnLossesRise(t *testing.T) {
	eachPool(t, func(p *pool, got *allocationv1.ProgramAllocation, random *rand.Rand) error {
		// Each amount that is shared out has its own odd cent, which may move to another member.
		slack := 0.01*float64(1+len(p.spec.GetAllocation().GetCosts())) + 1e-9
		before := bills(got.GetYears()[0])
		for range 6 {
			row := p.data.GetMembers()[random.IntN(len(p.data.GetMembers()))]
			row.ReportedCents = new(int64(float64(row.GetReportedCents()) * (1 + math.Exp(6*random.Float64()-3))))
			result, err := p.compute()
			if err != nil {
				return err
			}
			after := bills(result.GetPrograms()[0].GetYears()[0])
			if m := row.GetMember(); after[m] < before[m]-slack {
				return fmt.Errorf("the bill of %s fell from %v to %v", m, before[m], after[m])
			}
			before = after
		}
		return nil
	})
}

// BenchmarkMembers allocates 5,000 members with every limit on, and reports the time as a multiple of that for 500.
func BenchmarkMembers(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 1))
	small, large := randomPool(b, random, 500), randomPool(b, random, 5000)
	timed := func(p *pool, times int) time.Duration {
		start := time.Now()
		for range times {
			result, err := p.compute()
			if err != nil || result.GetPrograms()[0].GetYears()[0].GetBills()[0].GetLimitAdjustmentCents() == 0 {
				b.Fatalf("no limit binds: %v", err)
			}
		}
		return time.Since(start) / time.Duration(times)
	}
	var baseline, elapsed time.Duration
	for b.Loop() {
		baseline += timed(small, 10)
		elapsed += timed(large, 1)
	}
	b.ReportMetric(float64(elapsed)/float64(b.N), "ns/op")
	b.ReportMetric(float64(elapsed)/float64(baseline), "x-500-members")
}
