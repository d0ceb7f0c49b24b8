package allocate

import (
	"cmp"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/ballast-risk/ballast/internal/terms"
	allocationv1 "github.com/ballast-risk/ballast/pkg/api/ballast/allocation/v1"
	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
	"github.com/ballast-risk/ballast/pkg/rating"
)

// choosePriorBills finds the bills of the year before the reference year: in files.prior_bills, or else in the
// prior revision. A prior from earlier in the same program year bills the same year as this valuation does, and then
// the bills that it started from are taken over.
func (p *program) choosePriorBills(prior *allocationv1.Allocation) {
	lastYear := func(bills []*ingestionv1.PriorBill) []*ingestionv1.PriorBill {
		return slices.DeleteFunc(slices.Clone(bills), func(b *ingestionv1.PriorBill) bool { return int(b.GetPeriod().GetYear()) != p.reference-1 })
	}
	given := p.data.GetFinance().GetPriorBills()
	bills := lastYear(given)
	for _, earlier := range prior.GetPrograms() {
		if len(bills) > 0 || earlier.GetProgram() != p.spec.GetId() {
			continue
		}
		for _, b := range lastYear(earlier.GetPriorBills()) {
			b = proto.CloneOf(b)
			b.Origin = nil
			bills = append(bills, b)
		}
		for _, year := range earlier.GetYears() {
			if int(year.GetPeriod().GetYear()) == p.reference-1 {
				bills = asPriorBills(year)
			}
		}
		if len(bills) > 0 {
			p.result.PriorBillsRevision = p.dataset.GetPriorRevision()
		}
	}
	if len(bills) == 0 && len(given) > 0 {
		p.findings.Warnf(p.at("files.prior_bills"), "it has no bills for %s, the year before the first one billed, so it is not used",
			p.calendar.Label(p.reference-1))
	}
	slices.SortFunc(bills, func(a, b *ingestionv1.PriorBill) int { return cmp.Compare(a.GetMember(), b.GetMember()) })
	p.result.PriorBills = bills
	if len(p.spec.GetAllocation().GetCosts()) > 0 && slices.ContainsFunc(bills, func(b *ingestionv1.PriorBill) bool { return b.OtherCostsCents == nil }) {
		p.findings.Warnf(p.at("files.prior_bills"), "bills without other_costs are taken to be all loss funding, "+
			"so their bridges show other costs as new and the pool's rate as that much lower")
	}
}

// asPriorBills returns a year's bills as the next year starts from them.
func asPriorBills(year *allocationv1.BilledYear) []*ingestionv1.PriorBill {
	bills := make([]*ingestionv1.PriorBill, len(year.GetBills()))
	for i, b := range year.GetBills() {
		bills[i] = &ingestionv1.PriorBill{
			Member: b.GetMember(), Period: year.GetPeriod(), BillCents: b.GetBillCents(), Exposure: new(b.GetExposure()), Xmod: new(b.GetXmod()),
			Credit: new(b.GetCredit()), OtherCostsCents: new(chargeOf(b).Costs), LimitAdjustmentCents: b.GetLimitAdjustmentCents(),
		}
	}
	return bills
}

func chargeOf(b *allocationv1.Bill) rating.Charge {
	return rating.Charge{
		Exposure: b.GetExposure(), Credit: b.GetCredit(), Xmod: b.GetXmod(), Funding: b.GetLossFundingCents(),
		Costs: b.GetBillCents() - b.GetLossFundingCents() - b.GetLimitAdjustmentCents(), Adjustment: b.GetLimitAdjustmentCents(),
	}
}

func billOf(c *rating.Charge) int64 { return c.Funding + c.Costs + c.Adjustment }

// priorCharges completes a year's bills. Exposure comes from the members table, or else is taken as unchanged, as a
// credit is; a modification is the member's loss funding per unit over the pool's. A bill of nothing that has no
// exposure of its own is no bill.
func (p *program) priorCharges(year int, bills []*ingestionv1.PriorBill, payers []payer) map[string]*rating.Charge {
	now := make(map[string]float64, len(payers))
	for _, m := range payers {
		now[m.Name] = m.exposure
	}
	charges := make(map[string]*rating.Charge, len(bills))
	var funding, exposure float64
	var unchanged []string
	for _, b := range bills {
		if b.GetBillCents() == 0 && b.GetExposure() == 0 {
			continue
		}
		m := p.roster.Find(b.GetMember())
		credit, _, _ := m.Credit(p.spec.GetAllocation().GetCredits())
		c := &rating.Charge{
			Exposure: cmp.Or(b.GetExposure(), m.In(year).Exposure), Credit: terms.Or(b.Credit, credit), Xmod: b.GetXmod(),
			Costs: b.GetOtherCostsCents(), Adjustment: b.GetLimitAdjustmentCents(),
		}
		c.Funding = b.GetBillCents() - c.Costs - c.Adjustment
		if c.Exposure == 0 && now[b.GetMember()] > 0 {
			c.Exposure, unchanged = now[b.GetMember()], append(unchanged, b.GetMember())
		}
		if c.Exposure > 0 {
			funding += float64(c.Funding)
			exposure += c.Exposure * (1 - c.Credit)
		}
		charges[b.GetMember()] = c
	}
	for _, b := range bills {
		if c := charges[b.GetMember()]; c != nil && b.Xmod == nil {
			c.Xmod = 1
			if funding > 0 && c.Exposure > 0 {
				c.Xmod = float64(c.Funding) / (c.Exposure * (1 - c.Credit)) / (funding / exposure)
			}
		}
	}
	p.warnOf(unchanged, "files.prior_bills", "exposure for %s is not known, and is taken as unchanged, for", p.calendar.Label(year))
	return charges
}

// bridges explains the change in the bill of every member that is billed in either year.
func bridges(billed *allocationv1.BilledYear, prior map[string]*rating.Charge) []*allocationv1.BillBridge {
	if len(prior) == 0 {
		return nil
	}
	var exposure float64
	for _, b := range billed.GetBills() {
		exposure += b.GetExposure() * (1 - b.GetCredit())
	}
	rate := float64(billed.GetLossFundingCents()) / exposure
	var all []*allocationv1.BillBridge
	stays := make(map[string]bool, len(prior))
	for _, b := range billed.GetBills() {
		bridge := &allocationv1.BillBridge{Member: b.GetMember(), BillCents: b.GetBillCents()}
		all = append(all, bridge)
		before := prior[b.GetMember()]
		if before == nil {
			bridge.MembershipCents = b.GetBillCents()
			continue
		}
		stays[b.GetMember()] = true
		c := rating.Bridge(*before, chargeOf(b), rate)
		bridge.PriorBillCents = billOf(before)
		bridge.Prior = &allocationv1.PriorBasis{Exposure: before.Exposure, Credit: before.Credit, Xmod: before.Xmod}
		bridge.ExposureCents, bridge.CreditCents, bridge.PoolRateCents = c.Exposure, c.Credit, c.PoolRate
		bridge.ExperienceCents, bridge.OtherCostsCents, bridge.LimitsCents = c.Experience, c.Costs, c.Limits
	}
	for member, before := range prior {
		if !stays[member] {
			all = append(all, &allocationv1.BillBridge{Member: member, PriorBillCents: billOf(before), MembershipCents: -billOf(before)})
		}
	}
	slices.SortFunc(all, func(a, b *allocationv1.BillBridge) int { return cmp.Compare(a.GetMember(), b.GetMember()) })
	return all
}
