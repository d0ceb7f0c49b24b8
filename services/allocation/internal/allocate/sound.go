package allocate

import (
	"math"

	"github.com/ballast-risk/ballast/pkg/money"
)

// The range of an exposure that is not 0. Within it no share or rate can overflow.
const minExposure, maxExposure = 1e-6, 1e15

func soundExposure(exposure float64) bool {
	return exposure == 0 || exposure >= minExposure && exposure <= maxExposure
}

// sound reports whether the program's numbers can be computed with, and refuses them if not. A what-if may bring
// numbers that no file would.
func (p *program) sound() bool {
	ok := true
	var booked, estimated float64
	book := func(cents ...int64) {
		for _, c := range cents {
			booked += math.Abs(money.Dollars(c))
		}
	}
	for _, row := range p.data.GetMembers() {
		book(row.GetReportedCents(), row.GetRatedCents())
		if ok && (!soundExposure(row.GetExposure()) || !soundExposure(row.GetEmployees())) {
			ok = false
			p.findings.Errorf(p.atRow(row.GetOrigin()), "the exposure and employees of %s in %s must each be 0, or from %g to %g",
				row.GetMember(), row.GetPeriod().GetLabel(), minExposure, maxExposure)
		}
	}
	finance := p.data.GetFinance()
	for _, row := range finance.GetPriorBills() {
		book(row.GetBillCents(), row.GetOtherCostsCents(), row.GetLimitAdjustmentCents())
		if ok && (!soundExposure(row.GetExposure()) || !(row.GetXmod() >= 0 && row.GetXmod() <= maxExposure)) {
			ok = false
			p.findings.Errorf(p.atRow(row.GetOrigin()), "the exposure or xmod of %s is out of range", row.GetMember())
		}
	}
	for _, row := range finance.GetFund() {
		book(row.GetContributionsCents(), row.GetInvestmentIncomeCents(), row.GetExpensesCents(), row.GetDividendsCents(), row.GetAssessmentsCents())
	}
	for _, row := range finance.GetContributions() {
		book(row.GetContributionCents())
	}
	for _, row := range finance.GetBudget() {
		book(row.GetBudgetCents(), row.GetSpentCents(), row.GetAllocationCents())
	}
	total := p.projection.GetLiability()
	estimated = math.Abs(total.GetOutstanding()) + math.Abs(total.GetDiscountedOutstanding()) + math.Abs(p.forecast(p.reference).GetProjectedUltimate())
	for _, row := range p.projection.GetPeriods() {
		l := row.GetLiability()
		estimated += math.Abs(l.GetPaid()) + math.Abs(l.GetCaseReserves()) + math.Abs(l.GetOutstanding()) + math.Abs(l.GetDiscountedOutstanding())
	}
	return ok && p.countable(booked, "files", "the sum of the members' and the fund's tables") &&
		p.countable(estimated, "files", "the sum of the program's estimates")
}
