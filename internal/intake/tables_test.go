package intake_test

import (
	"fmt"
	"strings"
	"testing"
)

func TestSummaries(t *testing.T) {
	const one, exposed = "files: {losses: l.csv}", "files: {losses: l.csv, exposure: e.csv}"
	losses := func(text string) texts {
		return texts{"l.csv": text, "e.csv": "period,payroll\n2020/21,100\n2022/23,110\n", "old-2023-06-30.csv": "period,paid\nto 2021/22,1\n2022/23,4\n"}
	}
	const gap, short = "period,paid\n2020/21,1\n2022/23,2\n2023/24,3\n", "period,paid\n2021/22,1\n2022/23,2\n"
	checkExamples(t, []example{
		{name: "as a consultant prints it", program: one, periods: "to 2022/23 1000 0 1000 9 0; 2023/24 20 30.5 50.5 4 3",
			files: losses("Exhibit 1\nProgram Year,# Claims,Closed,Paid Losses,Total Incurred\n(1),(2),(3),(4),(5)\nFY2023-2024,4,1,$20,$50.50\n2022/23 & Prior,9,9,\"$1,000\",\"$1,000\"\n2024/25,,,,\nTotal,13,10,\"$1,020\",\"$1,051\"\n")},
		{name: "two of three amounts", program: one, files: losses("period,paid,case,incurred\n2022/23,,2,5\n2023/24,1,,5\n"), periods: "2022/23 3 2 5 - -; 2023/24 1 4 5 - -"},
		{name: "an empty cell is not 0", program: one, files: losses("period,paid,case\n2022/23,1,\n2023/24,1,2\n"), refuses: `line 2, column "case": the cell is empty`},
		{name: "a period twice", program: one, files: losses("period,paid\n2023/24,1\n2023-24,2\n"), refuses: "2023/24 is also on line 2"},
		{name: "earlier years twice", program: one, files: losses("period,paid\n2022/23,1\nto 2023/24,2\n"), refuses: "has a row of its own"},
		{name: "a missing year", program: exposed, files: losses(gap), refuses: "there is no row for 2021/22"},
		{name: "a fully insured year", files: losses(gap), program: exposed + ", retentions: [{from: 2021-07-01, amount: 0}, {from: 2022-07-01, amount: 5}]"},
		{name: "a missing year without exposure", program: one, files: losses(gap), warns: "no losses for 2021/22"},
		{name: "a missing last year", program: exposed, files: losses(short), refuses: "there is no row for 2023/24"},
		{name: "which a rating program may lack", program: exposed + ", rating_only: true", files: losses(short)},
		{name: "no date", program: "year_start_month: 7\n--\n" + one, files: losses(short), warns: "2023-06-30: set valuation_date"},
		{name: "a title of another date", program: one, files: losses("As of 12/31/2023\nperiod,paid\n2023/24,1\n"), refuses: "l.csv, is valued at 2023-12-31"},
		{name: "a later year", program: one, files: losses("period,paid\n2023/24,1\n2024/25,2\n"), periods: "2023/24 1 - - - -", warns: "2024/25 starts after"},
		{name: "earlier summaries", program: "files: {losses: l.csv, earlier_losses: [old-2023-06-30.csv]}",
			files: losses("period,paid\nto 2021/22,2\n2022/23,6\n2023/24,3\n"), paid: "2022/23 12:4 24:6; 2023/24 12:3"},
		{name: "every file's errors at once", program: "files: {losses: l.csv, exposure: none.csv, members: m.csv}",
			files:   texts{"l.csv": "period,paid\n2023,1\n2023/24,1x\n", "m.csv": "member,period,payroll\nA,2023/24,-1\n"},
			refuses: "l.csv line 2, column \"period\": \"2023\" could be\nl.csv line 3\nnone.csv: there is no such file\nm.csv line 2"},
	})
	if got := buildOf(t, one, losses(gap)); got.GetPaid() != nil || got.GetPeriods()[0].GetAge() != 48 {
		t.Errorf("one summary made the triangle %v, at age %d", got.GetPaid(), got.GetPeriods()[0].GetAge())
	}
}

func TestExposureAndMembers(t *testing.T) {
	const losses, program = "period,paid\n2023/24,1\n", "files: {losses: l.csv, members: m.csv}, reading: {aliases: {Streets: Works}}"
	for _, text := range []string{
		"Entity,Fiscal Year,Total Payroll\nWorks,2022/23,60\nStreets,2022/23,40\nWORKS,2023/24,110\nTotal,2022/23,100\n",
		"Member,2022/23,FY2023-24 Payroll\nWorks,60,110\nStreets,40,\nTotal,100,110\n",
	} {
		got := buildOf(t, program, texts{"l.csv": losses, "m.csv": text})
		var rows string
		for _, m := range got.GetMembers() {
			rows += fmt.Sprintf("%s %s %v; ", m.GetMember(), m.GetPeriod().GetLabel(), m.GetExposure())
		}
		if rows != "Works 2022/23 100; Works 2023/24 110; " || got.said != "" {
			t.Errorf("%q: got %s\n%s", text, rows, got.said)
		}
	}
	checkExamples(t, []example{
		{name: "a member twice", program: program, files: texts{"l.csv": losses, "m.csv": "member,period,payroll\nA,2023/24,1\na,2023/24,1\n"}, refuses: "also on line 2"},
		{name: "too many cells", program: program, refuses: "at most 500000 rows",
			files: texts{"l.csv": losses, "m.csv": "member" + strings.Repeat(",2023/24", 1000) + strings.Repeat("\nA", 501)}},
		{name: "a jump", program: "files: {losses: l.csv, exposure: e.csv}", warns: "(-24%)\n(+39%)",
			files: texts{"l.csv": losses, "e.csv": "period,payroll\n2021/22,100\n2022/23,76\n2023/24,106\n"}},
		{name: "exposure by its name", program: "files: {losses: l.csv, exposure: e.csv}, exposure: {name: bus miles}",
			files: texts{"l.csv": losses, "e.csv": "period,payroll,Bus Miles\n2022/23,1,100\n2023/24,9,101\n"}},
	})
}

func TestTriangles(t *testing.T) {
	const paid, cells = "year_start_month: 1\n--\nfiles: {paid: t.csv}", "2021 12:100 24:150 36:165; 2022 12:0 24:50; 2023 12:120"
	with := func(settings string) string {
		return "year_start_month: 1\n--\nfiles: {paid: {file: t.csv, " + settings + "}}"
	}
	var examples []example
	for _, c := range [][3]string{
		{"period,12,24,36\n2021,100,150,165\n2022,0,50,\n2023,120,,\n"},
		{"Paid losses\n,Months of development\n,12 mos,24 mos,36 mos,Latest\n2021,100,150,165,165\n2022,-,50,-,50\n2023,120,NA,NA,120\n"},
		{"AY,12,24,36\n2023,120\n2022,0,50\n2021,100,150,165\nTotal,220,200,165\n"},
		{"Accident Year,12/31/2021,12/31/2022,12/31/2023\n2021,100,150,165\n2022,0,0,50\n2023,,,120\n"},
		{"Accident Year,2021,2022,2023\n2021,100,150,165\n2022,,0,50\n2023,,,120\n"},
		{"period,Year 1,Year 2,Year 3\n2021,100,150,165\n2022,0,50\n2023,120\n"},
		{"origin,age,paid,incurred\n2021,12,100,9\n2021,24,150,9\n2021,36,165,9\n2022,12,0,9\n2022,24,50,9\n2023,12,120,9\n"},
		{"period,valuation date,value\n2021,2021-12-31,100\n2021,2022-12-31,150\n2021,2023-12-31,165\n2022,2022-12-31,0\n2022,2023-12-31,50\n2023,2023-12-31,120\n"},
		{"period,1,2,3\n2021,100,150,165\n2022,0,50\n2023,120\n", "read as years"},
		{"period,0,1,2\n2021,100,150,165\n2022,0,50\n2023,120\n", "count from 0"},
		{"period,12,24,36\n2021,100,150,165\n2022,0,50,0\n2023,120,0,0\n", "the 3 zeros after 2023-12-31"},
		{"Incremental paid\nperiod,12,24,36\n2021,100,50,15\n2022,0,50\n2023,120\n", "calls them incremental"},
		{"period,age,value\n2021,12,100\n2021,24,50\n2021,36,15\n2022,24,50\n2023,12,120\n", "1 empty cells inside", "values: incremental"},
	} {
		e := example{name: c[0], program: paid, files: texts{"t.csv": c[0]}, warns: c[1], paid: cells, periods: "2021 165 - - - -; 2022 50 - - - -; 2023 120 - - - -"}
		if c[2] != "" {
			e.program = with(c[2])
		}
		examples = append(examples, e)
	}
	file := func(text string) texts { return texts{"t.csv": text} }
	full := file("period,12,24,36\n2021,100,150,165\n2022,0,50\n2023,120\n")
	checkExamples(t, append(examples, []example{
		{name: "increments not called so", program: paid, files: file("period,12,24,36\n2021,100,50,15\n2022,90,50\n2023,120\n"), refuses: "set `values`"},
		{name: "downward development", program: paid, files: file("period,12,24,36\n2021,200,170,160\n2022,200,170\n2023,200\n"), warns: "set `values`"},
		{name: "an empty period", program: paid, files: file("period,12,24,36\n2021,100,150,165\n2022,,,\n2023,120\n"), periods: "2021 165 - - - -; 2023 120 - - - -", warns: "no losses for 2022"},
		{name: "a newest period of zero", program: paid, files: file("period,12,24\n2022,100,200\n2023,0\n"), paid: "2022 12:100 24:200; 2023 12:0"},
		{name: "no early diagonals", program: paid, files: file("period,12,24,36\n2021,,150,165\n2022,9,50\n2023,120\n"), paid: "2021 24:150 36:165; 2022 12:9 24:50; 2023 12:120"},
		{name: "later cells are left out", program: "valuation_date: 2022-12-31\n--\nfiles: {paid: t.csv}", files: full, paid: "2021 12:100 24:150; 2022 12:0"},
		{name: "a date between diagonals", program: "valuation_date: 2023-06-30\n--\nfiles: {paid: t.csv}", files: full, refuses: "no diagonal at the valuation date"},
		{name: "a period that stops short", program: paid, files: file("period,12,24,36\n2021,100,150,165\n2022,9\n2023,120\n"), refuses: "line 3: 2022 has no value at 24 months"},
		{name: "ages that stop", program: paid, files: file("period,12,24\n2021,100,150\n2022,9,50\n2023,120\n"), periods: "2021 150 - - - -; 2022 50 - - - -; 2023 120 - - - -", warns: "stops at 24 months"},
		{name: "a cell twice", program: paid, files: file("period,age,value\n2023,12,1\n2023,12,2\n"), refuses: "also on line 2"},
		{name: "a heading that is no age", program: paid, files: file("period,12,24,36+\n2021,100,150,165\n2022,0,50\n2023,120\n"), refuses: `"36+", is not understood`},
		{name: "a heading that is missing", program: paid, files: file("period,,24,36\n2021,100,150,165\n2022,0,50\n2023,120\n"), refuses: "column 2 holds numbers"},
		{name: "two triangles in a file", program: paid, files: file("period,12\n2023,1\n\nperiod,12\n2023,2\n"), refuses: "holds one triangle"},
		{name: "months of a health plan", program: "year_start_month: 7\n--\nfiles: {paid: t.csv}, health: {trend: 0}",
			files: file("Incurred Month,May-24,Jun-24\nMay-24,1,3\nJun-24,,2\n"), paid: "2024-05 1:1 2:3; 2024-06 1:2"},
		{name: "all four", program: "year_start_month: 1\n--\nfiles: {paid: p.csv, reported: r.csv, claims: n.csv, closed_claims: c.csv}", periods: "2023 1 4 5 7 5",
			files: texts{"p.csv": "period,12\n2023,1\n", "r.csv": "period,12\n2023,5\n", "n.csv": "period,12\n2023,7\n", "c.csv": "period,12\n2023,2\n"}},
		{name: "history from a triangle, then loss runs", program: "valuation_date: 2024-12-31\n--\nfiles: {paid: t.csv, loss_runs: [r.csv]}",
			files: texts{"t.csv": "period,12\n2023,4\n", "r.csv": "claim,loss_date,paid\nA,2023-05-15,9\n"}, paid: "2023 12:4 24:9; 2024 12:0"},
	}...))
}

func TestTransactions(t *testing.T) {
	const program = "files: {transactions: [t.csv]}, retentions: [{from: 2020-07-01, amount: 100}]"
	// A is reserved at 80, is paid 30 and then 90, recovers 10 and closes. B is reserved at 40 and is paid 5.
	const periods, paid = "2022/23 100 0 100 1 0; 2023/24 5 35 40 1 1", "2022/23 12:30 24:100; 2023/24 12:5"
	days := []string{"A,2023-01-15,2023-01-20,", "A,2023-01-15,2023-06-30,", "A,2023-01-15,2023-07-01,", "A,2023-01-15,2023-09-13,", "B,2024-02-15,2024-02-20,", "B,2024-02-15,2024-06-28,"}
	file := func(headings string, cells ...string) string {
		text := "Claim No,Loss Date,Trans Date," + headings + "\n"
		for i, c := range cells {
			for part := range strings.SplitSeq(c, "|") {
				if part != "" {
					text += days[i] + part + "\n"
				}
			}
		}
		return text
	}
	changes := []string{"0,80,0", "30,-30,0", "90,-50,0", "0,0,10", "0,40,0", "5,-5,0"}
	const headings = "Payment,Reserve Change,Recovery"
	whole, first := file(headings, changes...), file(headings, changes[:2]...)
	rest, overlap := file(headings, append([]string{"", ""}, changes[2:]...)...), file(headings, append([]string{""}, changes[1:]...)...)
	two := strings.Replace(program, "t.csv", "b.csv, a.csv", 1)
	var drawn string
	for i := range 3 {
		drawn += fmt.Sprintf("C%d,2024-01-15,2024-06-29,0,50,0\nC%d,2024-01-15,2024-06-30,50,0,0\n", i, i)
	}
	checkExamples(t, []example{
		{name: "changes", program: program, files: texts{"t.csv": whole}, periods: periods, paid: paid},
		{name: "types", program: program, periods: periods, paid: paid, files: texts{"t.csv": file("Type,Amount",
			"Reserve,80", "Medical Payment,35|Void,-5|Reserve change,-30", "Payment,90|Reserve,-50", "Subrogation,-10", "Reserve,40", "Payment,5|Reserve,-5")}},
		{name: "balances", program: program, periods: periods, paid: paid, files: texts{"t.csv": file("Paid,Reserve Balance,Recovery", ",80,", "30,50,", "90,0,", ",,10", ",40,", "5,35,")}},
		{name: "changes in incurred", program: program, periods: periods, paid: paid, files: texts{"t.csv": file("Paid,Incurred Change,Recovery", "0,80,0", "30,0,0", "90,40,0", "0,0,10", "0,40,0", "5,0,0")}},
		{name: "new months", program: two, files: texts{"a.csv": first, "b.csv": rest}, periods: periods, paid: paid},
		{name: "everything again", program: two, files: texts{"a.csv": first, "b.csv": whole}, periods: periods, paid: paid},
		{name: "some of it again", program: two, files: texts{"a.csv": first, "b.csv": overlap}, refuses: "could count twice"},
		{name: "an earlier date", program: "valuation_date: 2023-06-30\nyear_start_month: 7\n--\n" + program, files: texts{"t.csv": whole}, periods: "2022/23 30 50 80 1 1"},
		{name: "a file that ends too soon", program: program, files: texts{"t.csv": first}, refuses: "runs to 2023-06-30"},
		{name: "an unknown type", program: program, files: texts{"t.csv": file("Type,Amount", "", "", "", "", "", "Sundry,5")}, refuses: `"Sundry" is not clearly`},
		{name: "reserves that payments draw down", program: program, files: texts{"t.csv": file(headings) + drawn}, refuses: "set `reserves`"},
		{name: "the same, said", program: program + ", reading: {reserves: incurred_change}", files: texts{"t.csv": file(headings) + drawn}, periods: "2023/24 150 0 150 3 0"},
		{name: "claim lines", program: "year_start_month: 7\n--\nfiles: {claim_lines: [t.csv]}, health: {trend: 0}",
			files:   texts{"t.csv": "Patient,Date of Service,Paid Date,Billed,Plan Paid\nRoe,4/30/2024,5/2/2024,99,10\nDoe,4/3/2024,6/28/2024,99,-2\nPoe,6/1/2024,6/28/2024,99,7\n"},
			periods: "2024-04 8 - - - -; 2024-05 0 - - - -; 2024-06 7 - - - -", paid: "2024-04 2:10 3:8; 2024-05 1:0 2:0; 2024-06 1:7"},
	})
	got := buildOf(t, two, texts{"a.csv": first, "b.csv": rest})
	if origin := got.GetPeriods()[1].GetOrigin(); origin.GetFile() != "b.csv" || origin.GetLine() != 4 || origin.GetRows() != 2 {
		t.Errorf("claim B is on lines 4 and 5 of b.csv, but its origin is %v", origin)
	}
	if moves := got.GetMoves(); len(moves) != 2 || moves[0].GetClaim() != "B" || moves[0].PriorReportedCents != nil || moves[1].GetPriorReportedCents() != 8000 {
		t.Errorf("moves: %v", moves)
	}
}
