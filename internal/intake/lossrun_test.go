package intake_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ballast-risk/ballast/internal/intake"
	"github.com/ballast-risk/ballast/internal/studyfile"
	"github.com/ballast-risk/ballast/internal/testfiles"
)

func TestTheSmallExampleByHand(t *testing.T) {
	dir := testfiles.Example(t, "loss-runs-small")
	text, err := os.ReadFile(filepath.Join(dir, "study.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	document, err := studyfile.Parse("study.yaml", text)
	if err != nil {
		t.Fatal(err)
	}
	got := buildFrom(t, document.Study, intake.Folder(dir))
	var moves []string
	for _, m := range got.GetMoves() {
		moves = append(moves, fmt.Sprint(m.GetClaim(), " ", shown(m.PriorReportedCents, 100), " ", m.GetReportedCents()/100))
	}
	for _, c := range [][2]string{
		{got.periods(), "2021/22 112000 8000 120000 4 1; 2022/23 75000 90000 165000 2 2; 2023/24 14000 21000 35000 1 1"},
		{cellsOf(got.GetPaid()), "2021/22 12:40000 24:80000 36:112000; 2022/23 12:30000 24:75000; 2023/24 12:14000"},
		{cellsOf(got.GetReported()), "2021/22 12:100000 24:120000 36:120000; 2022/23 12:120000 24:165000; 2023/24 12:35000"},
		{cellsOf(got.GetClosedClaims()), "2021/22 12:1 24:1 36:3; 2022/23 12:1 24:0; 2023/24 12:0"},
		{got.GetMovesSince() + " " + strings.Join(moves, ", "), "2023-06-30 B1 120000 180000, C1 - 35000, B2 0 15000, A2 80000 85000, A3 50000 45000"},
		{got.said, ""},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s\nwant %s", c[0], c[1])
		}
	}
}

const oneRun = "files: {loss_runs: [run.csv]}"

func run(text string) texts { return texts{"run.csv": text} }

func TestAnAdministratorsExport(t *testing.T) {
	got := buildOf(t, "year_start_month: 7\n--\n"+oneRun+", retentions: [{from: 2020-07-01, amount: 60000}]", run(`Example Claims Services
Loss run for losses 7/1/2021 through 6/30/2025
Valued as of 6/30/2024,,,Printed 7/13/2024

Claim #,Claimant Name,DOL,Clm  Status,Department,Description,Date Closed,Indemnity Paid,Medical Paid,"Total Paid
to Date",Total Remaining Reserve,Collection,Total Incurred
1,Jane Roe,44743.5,Reopened,Public Works,"Fell, on ice",0/0/0000,"$40,000.00","$10,000.00","$50,000.00","$5,000.00",-,"$55,000.00"
1,John Doe,44743.5,Closed,Public Works,,(blank),"$9,000.00",-,"$9,000.00",-,-,"$9,000.00"
2,Ann Poe,6/30/2023,Closed,PUBLIC WORKS ,,7/14/2023,"$3,000.00",-,3000.0000000001,-,"(1,234)","$1,766.00"
Grand Total,,,,,,,"$52,000.00","$10,000.00","$62,000.00","$5,000.00","(1,234)","$65,766.00"
`))
	// Claim 1's two claimants make 59,000 paid and 64,000 reported, which the retention cuts to 60,000.
	if want := "2022/23 60766 1000 61766 2 1; 2023/24 0 0 0 0 0"; got.periods() != want || got.dataset.GetStudy().GetValuationDate() != "2024-06-30" {
		t.Errorf("got %s, want %s\n%s", got.periods(), want, got.said)
	}
	if len(got.GetMembers()) != 1 || !strings.Contains(got.said, `"PUBLIC WORKS" is read as "Public Works"`) {
		t.Errorf("members: %v\n%s", got.GetMembers(), got.said)
	}
	if all := got.dataset.String(); strings.Contains(all, "Roe") || strings.Contains(all, "on ice") {
		t.Errorf("a name or a narrative is in the dataset: %s", all)
	}
}

func TestAmountsOfALossRun(t *testing.T) {
	// However it is laid out, one claim has 1,000 paid, 200 recovered and 500 in reserve; another 50 paid.
	const want = "2023/24 850 500 1350 2 1"
	var examples []example
	for _, c := range [][4]string{
		{"Paid,Reserve,Recovery", "1000,500,200", "50,0,0"},
		{"Paid,Reserve,Recovery,Incurred", "1000,500,200,1500", "50,0,0,50"},
		{"Paid,Reserve,Recovery,Incurred", "1000,500,200,1300", "50,0,0,50"},
		{"Paid,Reserve,Subrogation,Salvage,Excess Recovery", "1000,500,150,50,900", "50,0,0,0,0"},
		{"Paid,Reserve,Net Incurred", "1000,500,1300", "50,0,50"},
		{"Paid,Recovery,Net Incurred", "1000,200,1300", "50,0,50"},
		{"Net Paid,Reserve,Recovery", "800,500,200", "50,0,0"},
		{"Gross Paid,Net Paid,Outstanding", "1000,800,500", "50,50,0"},
		{"Reserve,Recovery,Net Incurred", "500,200,1300", "0,0,50"},
		{"Ind Paid,Med Paid,Exp Paid,Legal Paid,Ind Reserve,Med Reserve,Recovery", "400,300,200,100,300,200,200", "0,50,0,0,0,0,0"},
		{"BI Paid,PD Paid,BI Reserve,PD Reserve,Recovery", "600,400,300,200,200", "0,50,0,0,0"},
		{"Paid,Medical Incurred,Indemnity Incurred,Outstanding,Recovery", "1000,700,800,500,200", "50,50,0,0,0"},
		{"Paid,Reserve,Recovery,Incurred", "800,500,200,1500", "50,0,0,50", "already net"},
		{"Paid,Reserve,Recovery,Net Incurred", "800,500,200,1300", "50,0,0,50", "already net"},
		{"Paid,Reserve,Recovery", "1000,500,-200", "50,0,0", "negative amounts"},
		{"Paid Loss,Paid ALAE,Reserve,Recovery", "900,100,500,200", "50,0,0,0", `"Paid ALAE" is added`},
		{"Paid,Reserve,Recovery", "1000,500,200", "50,,", "empty cells were read as 0"},
		{"Paid,Reserve,Recovery,Incurred", "1000,500,200,1500", "50,0,0,90", `line 3, column "Incurred": incurred is 90, but paid and reserves add up to 50`},
	} {
		examples = append(examples, example{name: c[0] + " " + c[1], program: oneRun, periods: want, warns: c[3],
			files: run("claim,loss_date," + c[0] + "\nA,2024-01-15," + c[1] + "\nB,2024-01-16," + c[2] + "\n")})
	}
	open := run("claim,loss_date,paid,recoveries,incurred\nA,2024-01-15,1000,200,1300\nB,2024-01-16,50,0,50\n")
	checkExamples(t, append(examples, []example{
		{name: "nothing shows whether incurred is net", program: oneRun, files: open, refuses: "set `incurred` to gross or net"},
		{name: "the setting says so", program: oneRun + ", reading: {incurred: net}", files: open, periods: want},
		{name: "a closed claim shows it", program: oneRun, files: run(open["run.csv"] + "C,2024-01-17,100,40,60\n"), periods: "2023/24 910 500 1410 3 1"},
		{name: "paid alone", program: oneRun, files: run("claim,loss_date,paid\nA,2024-01-15,7\n"), periods: "2023/24 7 - - 1 -"},
		{name: "incurred alone", program: oneRun, files: run("claim,loss_date,incurred\nA,2024-01-15,7\n"), periods: "2023/24 - - 7 1 -"},
		{name: "a part that is not known", program: oneRun, files: run("claim,loss_date,Medical Paid,Widget Paid\nA,2024-01-15,7,8\n"), refuses: `whether "Widget Paid" counts`},
		{name: "a recovery that is not known", program: oneRun, files: run("claim,loss_date,paid,Cash Collected\nA,2024-01-15,7,1\n"), warns: "map it to recoveries"},
		{name: "expenses that may be apart", program: oneRun, files: run("claim,loss_date,Paid,Expense Paid\nA,2024-01-15,7,1\n"), refuses: "include these expenses"},
		{name: "incurred shows that they are", program: oneRun, refuses: "include these expenses",
			files: run("claim,loss_date,Paid,Expense Paid,Reserve,Incurred\nA,2024-01-15,70,10,5,85\n")},
		{name: "or are not", program: oneRun, files: run("claim,loss_date,Paid,Expense Paid,Reserve,Incurred\nA,2024-01-15,70,10,5,75\n"), periods: "2023/24 70 5 75 1 1"},
		{name: "the study adds them", program: oneRun + ", reading: {columns: {Paid: paid, Expense Paid: paid}}",
			files: run("claim,loss_date,Paid,Expense Paid\nA,2024-01-15,7,1\n"), periods: "2023/24 8 - - 1 -"},
		{name: "reserve is really incurred", program: oneRun, refuses: "on 5 of 5 rows",
			files: run("loss_date,paid,reserve,incurred\n" + strings.Repeat("2024-01-15,70,90,90\n", 5))},
	}...))
}

func TestClaimsAndOccurrences(t *testing.T) {
	const head, layer = "claim,occurrence,member,loss_date,paid,case_reserves\n", oneRun + ", retentions: [{from: 2020-07-01, amount: 100}]"
	checkExamples(t, []example{
		{name: "an occurrence is cut as one", program: layer, files: run(head + "A,X,M,2024-01-15,60,0\nB,X,M,2024-01-15,30,50\nC,,M,2024-01-15,70,0\n"), periods: "2023/24 160 10 170 3 1"},
		{name: "a placeholder is no occurrence", program: layer, files: run(head + "A,0,M,2024-01-15,60,0\nB,0,M,2024-01-15,60,0\nC,N/A,M,2024-01-15,60,0\nD,N/A,M,2024-01-15,60,0\n"), periods: "2023/24 240 0 240 4 0"},
		{name: "claimants are one claim", program: layer, files: run(head + "A,,M,2024-01-15,60,0\nA,,M,2024-01-15,70,0\n"), periods: "2023/24 100 0 100 1 0", warns: "as further claimants"},
		{name: "a number used again", program: layer, files: run(head + "A,,M,2024-01-15,60,0\nA,,N,2024-01-15,70,0\n"), periods: "2023/24 130 0 130 2 0", warns: "used twice"},
		{name: "a repeated row", program: oneRun, files: run(head + "A,,M,2024-01-15,60,0\nA,,M,2024-01-15,60,0\n"), warns: "line 3, column \"claim\": a row may be a duplicate"},
		{name: "a repeated claimant", program: oneRun, files: run("claim,claimant,loss_date,paid\nA,Roe,2024-01-15,6\nA,Doe,2024-01-15,6\nA,Roe,2024-01-15,6\n"), refuses: "line 4, column \"claim\": the row is a duplicate of line 2"},
		{name: "an attachment, and a change within the year", periods: "2022/23 500 0 500 1 0; 2023/24 130 20 150 3 1",
			program: oneRun + ", retentions: [{from: 2024-01-01, attachment: 50, amount: 200, aggregate: 1}, {from: 2023-07-01, amount: 100}]",
			files:   run(head + "A,,M,2023-06-30,500,0\nB,,M,2023-12-31,500,0\nC,,M,2024-01-01,80,20\nD,,M,2024-01-01,40,0\n")},
		{name: "two dates in an occurrence", program: layer, files: run(head + "A,X,M,2023-07-01,60,0\nB,X,M,2023-06-30,60,0\n"), periods: "2022/23 100 0 100 2 0; 2023/24 0 0 0 0 0", warns: "two loss dates"},
		{name: "a rounded number", program: oneRun, files: run(head + "1.23457E+11,,M,2024-01-15,1,0\n"), refuses: "a spreadsheet has rounded"},
		{name: "statuses", program: oneRun, periods: "2023/24 0 9 9 6 4", warns: "claims marked \"Limbo\"\na closed claim has a reserve: claim F",
			files: run("claim,loss_date,status,paid,reserve\nA,2024-01-15,Re-Opened,0,0\nB,2024-01-15,O,0,0\nC,2024-01-15,Closed w/o pay,0,0\nD,2024-01-15,Limbo,0,4\nE,2024-01-15,,0,4\nF,2024-01-15,Reclosed,0,1\n")},
		{name: "a date of closing", program: oneRun, files: run("claim,loss_date,Date Closed,paid\nA,2024-01-15,2024-02-01,1\nB,2024-01-15,0/0/0000,1\n"), periods: "2023/24 2 - - 2 1"},
		{name: "a loss after the date", program: oneRun, files: run(head + "A,,M,2024-06-30,1,0\nB,,M,2024-07-01,5,0\n"), periods: "2023/24 1 0 1 1 0", warns: "line 3: claim B has a loss date of 2024-07-01"},
		{name: "a mistyped year", program: oneRun, files: run(head + "A,,M,2004-01-15,1,0\nB,,M,2024-01-15,5,0\n"), warns: "line 2: a loss in 2003/04 is followed by 19 periods"},
		{name: "a dated subtotal", program: oneRun, files: run(head + "A,,M,2024-01-15,1,0\nSubtotal 2024,,,2024-06-30,1,0\n"), periods: "2023/24 1 0 1 1 0"},
		{name: "a name mapped to a kept column", program: oneRun + ", reading: {columns: {Claimant Name: member, Accident Desc: cause, Claimant Dept: benefit_type}}",
			files:   run("claim,Claimant Name,Accident Desc,Claimant Dept,loss_date,paid\nA,Roe,Fell,Fire,2024-01-15,1\n"),
			refuses: "\"Claimant Name\" is mapped to member, but names and narratives are never kept\n\"Accident Desc\" is mapped to cause"},
		{name: "several coverages", program: oneRun, files: run("claim,coverage,loss_date,paid\nA,GL,2024-01-15,1\nB,WC,2024-01-15,2\n"), warns: "all of GL and WC are counted"},
		{name: "one of them", program: oneRun + ", reading: {filter: [{column: Coverage, values: [wc]}]}", files: run("claim,coverage,loss_date,paid\nA,GL,2024-01-15,1\nB,WC,2024-01-15,2\n"), periods: "2023/24 2 - - 1 -"},
		{name: "a cause that is a story", program: oneRun, files: run("claim,loss_date,cause,paid\nA,2024-01-15,Jane Roe slipped on the steps of city hall,1\n"), warns: "reads like free text"},
	})
}

func TestRunsBecomeDiagonals(t *testing.T) {
	const head = "claim,member,loss_date,paid,case_reserves\n"
	files := texts{
		"run-2022-06-30.csv": head + "B,M,2022-01-01,10,0\n",
		"Run 06.30.2023.csv": head + "B,M,2022-01-01,20,0\n",
		"run_20240630.csv":   head + "A,M,2020-08-01,5,0\nB,M,2022-01-01,30,0\n",
		"run Sep 2024.csv":   head + "A,M,2020-08-01,6,0\nB,M,2022-01-01,35,0\nC,M,2024-09-01,1,0\n",
		"undated.csv":        head + "B,M,2022-01-01,30,0\n",
		"stacked.csv":        "As Of," + head + "2024-06-30,B,M,2022-01-01,30,0\n2023-06-30,B,M,2022-01-01,20,0\n",
		"reviewed.csv":       "Evaluation Date," + head + "2024-06-30,B,M,2022-01-01,30,0\n2023-06-30,A,M,2022-01-01,20,0\n",
		"before.csv":         head + "A,M,2021-08-01,50,0\nB,M,2022-08-01,50,0\nC,M,2022-08-01,50,0\nD,M,2022-08-01,50,0\n",
		"after.csv":          head + "D,M,2022-08-01,20,0\nC,M,2022-08-02,50,0\nB,N,2022-08-01,50,0\n",
	}
	const all = "files: {loss_runs: [run Sep 2024.csv, run-2022-06-30.csv, Run 06.30.2023.csv, run_20240630.csv]}"
	checkExamples(t, []example{
		{name: "later runs are left out, and years without claims are zeros", program: all, files: files,
			periods: "2020/21 5 0 5 1 0; 2021/22 30 0 30 1 0; 2022/23 0 0 0 0 0; 2023/24 0 0 0 0 0",
			paid:    "2020/21 24:0 36:0 48:5; 2021/22 12:10 24:20 36:30; 2022/23 12:0 24:0; 2023/24 12:0"},
		{name: "the latest date is the default", program: "year_start_month: 7\n--\n" + all, files: files,
			paid: "2020/21 24:0 36:0 48:5 51:6; 2021/22 12:10 24:20 36:30 39:35; 2022/23 12:0 24:0 27:0; 2023/24 12:0 15:0; 2024/25 3:1"},
		{name: "a column of dates", program: "files: {loss_runs: [stacked.csv]}", files: files, paid: "2021/22 24:20 36:30; 2022/23 12:0 24:0; 2023/24 12:0"},
		{name: "a date for each claim is no valuation", program: "files: {loss_runs: [reviewed.csv]}", files: files, refuses: "does not list the claims of the one before"},
		{name: "a stated date against the column", program: "files: {loss_runs: [{file: stacked.csv, valuation_date: 2022-06-30}]}", files: files, refuses: "its own column says"},
		{name: "no run at the date", program: "files: {loss_runs: [Run 06.30.2023.csv]}", files: files, refuses: "no losses valued at 2024-06-30"},
		{name: "one of several is undated", program: "files: {loss_runs: [Run 06.30.2023.csv, undated.csv]}", files: files, refuses: "undated.csv: nothing says what date"},
		{name: "no date anywhere", program: "year_start_month: 7\n--\nfiles: {loss_runs: [undated.csv]}", files: files, refuses: "set valuation_date"},
		{name: "the review", files: files, program: "files: {loss_runs: [{file: before.csv, valuation_date: 2023-06-30}, {file: after.csv, valuation_date: 2024-06-30}]}",
			warns: `before.csv line 2: claim A, with losses of 50, has vanished from after.csv
				every claim of 2021/22 has vanished
				after.csv line 2: paid losses on claim D fell since 2023-06-30, from 50 to 20
				claim C has changed its loss date since 2023-06-30, from 2022-08-01 to 2022-08-02
				claim B has changed member since 2023-06-30, from "M" to "N"`},
	})
}

func TestMembersLosses(t *testing.T) {
	got := buildOf(t, `files: {loss_runs: [run.csv], members: members.csv}, retentions: [{from: 2020-07-01, amount: 100}],
		reading: {aliases: {PW: Public Works}}, allocation: {amount: projected_ultimate, experience: {loss_cap: 40}}`, texts{
		"members.csv": "member,period,payroll\nFire,2023/24,1\nPublic Works,2023/24,2\nParks,2023/24,3\nParks,2024/25,3\n",
		"run.csv": "claim,occurrence,member,loss_date,paid,reserve\nA,X,FIRE,2024-01-15,150,0\nB,X,PW,2024-01-15,0,50\n" +
			"C,,Public Works,2024-01-15,30,0\nD,,Parks Dept,2024-01-15,5,0\nE,,,2024-01-15,1,0\n",
	})
	var rows []string
	for _, m := range got.GetMembers() {
		rows = append(rows, fmt.Sprintf("%s %s %s %s %s", m.GetMember(), m.GetPeriod().GetLabel(), shown(m.PaidCents, 100), shown(m.ReportedCents, 100), shown(m.RatedCents, 100)))
	}
	// Occurrence X is 200, cut to 100 and rated at 40; three quarters of it are Fire's.
	want := []string{"Fire 2023/24 100 75 30", "Parks 2023/24 0 0 0", "Parks 2024/25 - - -", "Parks Dept 2023/24 5 5 5", "Public Works 2023/24 30 55 40"}
	if !slices.Equal(rows, want) {
		t.Errorf("got %q, want %q", rows, want)
	}
	for _, phrase := range []string{`"Parks Dept" has claims but is not in the member table`, `if it is "Parks"`, "no claim for Parks", "line 6: claims without a member"} {
		if !strings.Contains(got.said, phrase) {
			t.Errorf("%q is not in\n%s", phrase, got.said)
		}
	}
}

func TestLargeOccurrencesAreThoseThatCouldPassTheRetention(t *testing.T) {
	// At 12 months P = 0.25, R = 0.5 and the case reserves' share is 1/3.
	files := run("claim,loss_date,paid,reserve\nsmall,2024-01-15,24,25\nbyPaid,2024-01-15,26,0\nbyCase,2024-01-15,0,34\nover,2024-01-15,0,900\n")
	const program = oneRun + ", retentions: [{from: 2020-07-01, amount: 100}], severity: {curve: lognormal, threshold: 34}"
	got := buildOf(t, program+", patterns: {paid: {percent: {12: 0.25}}, reported: {percent: {12: 0.5}}}", files)
	var large, fitted []string
	for _, o := range got.GetLargeClaims() {
		large = append(large, o.GetId())
	}
	for _, o := range got.GetOccurrences() {
		fitted = append(fitted, fmt.Sprint(o.GetId(), " ", (o.GetPaidCents()+o.GetCaseReservesCents())/100))
	}
	if !slices.Equal(large, []string{"byPaid", "byCase", "over"}) || !slices.Equal(fitted, []string{"small 49", "over 900"}) {
		t.Errorf("large: %q, fitted: %q", large, fitted)
	}
	if estimated := buildOf(t, program, files); len(estimated.GetLargeClaims()) > 0 {
		t.Errorf("patterns from the triangle need none, but got %v", estimated.GetLargeClaims())
	}
}

// TestTotalsAgreeWithThePlainSum holds the reader to the definition, worked with maps, in any order of rows.
func TestTotalsAgreeWithThePlainSum(t *testing.T) {
	study := studyOf(t, oneRun+", retentions: [{from: 2020-07-01, attachment: 10, amount: 150}]")
	rapid.Check(t, func(rt *rapid.T) {
		type sums struct{ paid, reported int }
		events, claims := map[string]sums{}, map[int]bool{}
		var rows []string
		copies := rapid.SampledFrom([]int{1, 1, 1, 1, 1, 1, 1, 500}).Draw(rt, "copies") // Enough for the radix sort.
		for range rapid.IntRange(1, 12).Draw(rt, "rows") {
			number, paid, reserve := rapid.IntRange(0, 9).Draw(rt, "claim"), rapid.IntRange(0, 120).Draw(rt, "paid"), rapid.IntRange(0, 120).Draw(rt, "reserve")
			recovered := rapid.IntRange(0, paid).Draw(rt, "recovered")
			for k := range copies {
				claim, occurrence := 10*k+number, ""
				if number < 6 {
					occurrence = fmt.Sprint("E", k, "-", number/3)
				}
				key := occurrence
				if key == "" {
					key = fmt.Sprint(claim)
				}
				events[key], claims[claim] = sums{events[key].paid + paid - recovered, events[key].reported + paid + reserve - recovered}, true
				rows = append(rows, fmt.Sprintf("C%d,%s,M%d,2024-01-15,%d,%d,%d\n", claim, occurrence, number%2, paid, reserve, recovered))
			}
		}
		var want sums
		for _, e := range events {
			want = sums{want.paid + min(max(e.paid-10, 0), 150), want.reported + min(max(e.reported-10, 0), 150)}
		}
		got := buildFrom(t, study, newShelf(run("claim,occurrence,member,loss_date,paid,reserve,recovery\n"+strings.Join(rows, ""))))
		var members sums
		for _, m := range got.GetMembers() {
			members = sums{members.paid + int(m.GetPaidCents()), members.reported + int(m.GetReportedCents())}
		}
		prefix := fmt.Sprintf("2023/24 %d %d %d %d ", want.paid, want.reported-want.paid, want.reported, len(claims))
		if !strings.HasPrefix(got.periods(), prefix) || members != (sums{100 * want.paid, 100 * want.reported}) {
			rt.Fatalf("got %s and members' %v, want %s\n%s", got.periods(), members, prefix, got.said)
		}
	})
}
