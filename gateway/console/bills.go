package console

import (
	"slices"

	"github.com/ballast-risk/ballast/gateway/console/internal/form"
	allocationv1 "github.com/ballast-risk/ballast/pkg/api/ballast/allocation/v1"
	studyv1 "github.com/ballast-risk/ballast/pkg/api/ballast/study/v1"
	"github.com/ballast-risk/ballast/pkg/money"
)

var bills = editor{name: "bills", title: "Members’ bills", lay: layBills, prefers: func(p *studyv1.Program) bool { return p.GetAllocation() != nil }}

type billsSheet struct {
	Controls []*form.Control
	Bills    *table
	// Settings is where sharing is turned on, for a person who may.
	Settings string
}

func layBills(e *edit) func() error {
	var sheet billsSheet
	program := e.form.Program
	if e.may(assume) {
		sheet.Settings = with(e.revisionPath("settings"), "program", program.GetId()) + "#allocation"
	}
	if program.GetAllocation() != nil {
		level := form.Field{Key: "allocation.confidence", Label: "Confidence", Kind: form.Choice, Options: []form.Option{{Label: "Expected"}}}
		for _, l := range headlineOf(e.saved.GetSummary(), program.GetId()).GetLevels() {
			if percentage := form.Print(form.Number, l.GetLevel()); l.ProjectedUltimate != nil {
				level.Options = append(level.Options, form.Option{Value: percentage, Label: percentage + "%"})
			}
		}
		if len(level.Options) == 1 {
			level.Help = "Higher levels need a confidence model for future years, in the program’s settings."
		}
		fields := []form.Field{level}
		if program.GetAllocation().GetExperience() != nil {
			fields = append(fields, lossCap)
		}
		sheet.Controls = e.form.Add(append(fields, billLimits...)...)
	}
	return func() error {
		saved, err := e.savedFigures("allocation", "prior_bill", "xmod")
		if err != nil {
			return err
		}
		year := firstBilledYear(e)
		if sheet.Bills = billTable(e, year, saved); year == nil {
			return showEdit(e, sheet, e.headlineEffects(program.GetId()))
		}
		total := key{Program: program.GetId(), Figure: "allocation", Period: year.GetPeriod().GetLabel()}
		var was *float64
		if saved.has(total) {
			was = new(saved.values[total])
		}
		return showEdit(e, sheet, e.effectOn("All bills for "+total.Period, total, was, new(money.Dollars(year.GetTotalCents()))))
	}
}

var limitWords = map[allocationv1.Limit]string{
	allocationv1.Limit_LIMIT_MINIMUM: "Minimum", allocationv1.Limit_LIMIT_MAX_INCREASE: "Largest rise", allocationv1.Limit_LIMIT_MAX_DECREASE: "Largest fall",
}

func firstBilledYear(e *edit) *allocationv1.BilledYear {
	for _, p := range e.outcome.GetAllocation().GetPrograms() {
		if p.GetProgram() == e.form.Program.GetId() && len(p.GetYears()) > 0 {
			return p.GetYears()[0]
		}
	}
	return nil
}

// billTable sets a year's previewed bills beside those that are saved.
func billTable(e *edit, year *allocationv1.BilledYear, saved *figures) *table {
	t := newTable("", "Member", "#X-mod", "#Last year", "#Saved bill", "#What if", "#Difference", "#On last year", "Held by")
	if t.Empty = "There are no bills to show."; year == nil {
		return t
	}
	t.Caption = "Bills for " + year.GetPeriod().GetLabel()
	toCents := func(amount float64) string { return cents(money.Cents(amount)) }
	amounts := func(k key, bill int64) []cell {
		cells := []cell{saved.print(k.named("prior_bill"), toCents), saved.print(k, toCents), saved.previewed(k, new(money.Dollars(bill)), toCents), words("—"), {}}
		if difference := bill - money.Cents(saved.values[k]); difference != 0 && saved.has(k) {
			cells[3].Text = signed(cents(difference))
		}
		cells[4].Text = growth(saved.values[k.named("prior_bill")], money.Dollars(bill))
		return cells
	}
	total := key{Program: e.form.Program.GetId(), Figure: "allocation", Period: year.GetPeriod().GetLabel()}
	for _, b := range year.GetBills() {
		k := total
		k.Member = b.GetMember()
		t.add(slices.Concat([]cell{{Text: k.Member, Href: with(e.poolPath("member"), "member", k.Member)}, saved.previewed(k.named("xmod"), new(b.GetXmod()), factor)},
			amounts(k, b.GetBillCents()), []cell{{Text: limitWords[b.GetLimit()], Tight: true, Class: "aside"}})...)
	}
	t.total(slices.Concat([]cell{words("Total"), {}}, amounts(total, year.GetTotalCents()), []cell{{}})...)
	return t.trim()
}
