package studyfile

import (
	"io/fs"
	"math"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"google.golang.org/protobuf/proto"
	"pgregory.net/rapid"

	"github.com/ballast-risk/ballast/examples"
	"github.com/ballast-risk/ballast/internal/finding"
	studyv1 "github.com/ballast-risk/ballast/pkg/api/ballast/study/v1"
)

func exampleTexts(tb testing.TB) map[string][]byte {
	tb.Helper()
	paths, _ := fs.Glob(examples.Studies, "*/study.yaml")
	texts := map[string][]byte{}
	for _, path := range paths {
		texts[path], _ = fs.ReadFile(examples.Studies, path)
	}
	if len(texts) < 6 {
		tb.Fatalf("found %d examples", len(texts))
	}
	return texts
}

func mustParse(tb testing.TB, text []byte) *Document {
	tb.Helper()
	document, err := Parse("", text)
	if err != nil {
		tb.Fatalf("%v\nin:\n%s", err, text)
	}
	return document
}

func roundTrip(tb testing.TB, study *studyv1.Study) {
	tb.Helper()
	if again := mustParse(tb, Marshal(study)).Study; !proto.Equal(study, again) {
		tb.Fatalf("written as:\n%s\nread back as:\n%v\nwant:\n%v", Marshal(study), again, study)
	}
}

func TestExamplesSurviveWritingAndEveryEncoding(t *testing.T) {
	for path, text := range exampleTexts(t) {
		want := mustParse(t, text)
		roundTrip(t, want.Study)
		windows := []byte(strings.ReplaceAll(string(text), "\n", "\r\n"))
		utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(windows)
		for _, saved := range [][]byte{windows, utf16, append([]byte("\xef\xbb\xbf"), text...)} {
			if got := mustParse(t, saved); got.Text != want.Text || !proto.Equal(got.Study, want.Study) {
				t.Errorf("%s reads differently once saved as %q…", path, saved[:8])
			}
		}
	}
}

func TestValuesLinesAndAliases(t *testing.T) {
	document := mustParse(t, []byte(`pool: 2004
year_start_month: 07
programs:
  - &first
    id: a
    files: {loss_runs: run.csv}
    retentions:
      - {from: 2004-07-01, amount: 1_000_000}
    patterns:
      paid: &paid
        percent: {12: 0.25,
                  24: 1}
      reported: *paid
    ulae:
  - <<: *first
    id: b
    prior: {valuation_date: 2004-06-30, file: {file: ../old.csv}}
`))
	b := document.Study.GetPrograms()[1]
	if document.Study.GetPool() != "2004" || document.Study.GetYearStartMonth() != 7 || b.GetId() != "b" ||
		b.GetRetentions()[0].GetAmount() != 1e6 || b.GetPatterns().GetReported().GetPercent()[0].GetValue() != 0.25 {
		t.Errorf("read as %v", document.Study)
	}
	for key, want := range map[string]int{
		"programs[0].retentions[0].amount": 8, "programs[0].patterns.paid.percent[1].value": 12,
		"programs[1].patterns.reported": 13, "programs[1].id": 16, "programs[1].trend.wage": 15,
	} {
		if got := document.Place("", key).Line; got != want {
			t.Errorf("%s is on line %d, want %d", key, got, want)
		}
	}
	if got := FileNames(document.Study); !slices.Equal(got, []string{"run.csv", "../old.csv"}) {
		t.Errorf("files %q", got)
	}
	if last := Sources(document.Study)[2]; last.Role != "prior" || last.Key != "programs[1].prior.file" {
		t.Errorf("the last source is %+v", last)
	}
}

const head = "pool: P\nvaluation_date: 2024-12-31\nprograms:\n  - id: a\n    files: {paid: paid.csv}\n"

func TestEachMistakeGetsOneMessageOnItsLine(t *testing.T) {
	for _, c := range [][2]string{
		{"interest_rat: 0.03", `unknown key "interest_rat": the nearest known key is "interest_rate"`},
		{"interest: 0.03", `nearest known key is "interest_rate"`},
		{"residual: 0.03", "belongs under trend"},
		{"id: b", "also on line 4"},
		{"interest_rate: 3", "write 3% as 0.03"},
		{"interest_rate: 3%", "3% is 0.03"},
		{"interest_rate: .nan", "is not a number"},
		{"interest_rate: 1e999", "is not a number"},
		{"interest_rate:", "has no value"},
		{"interest_rate: [1]", "takes a single value"},
		{"trend: 0.03", "takes keys (residual"},
		{"rating_only: maybe", "neither true nor false"},
		{"forecast: {years: 2.5}", "not a whole number"},
		{"forecast: {years: 51}", "at least 0 and at most 50, not 51"},
		{"forecast: {years: 99999999999}", "out of range"},
		{"retentions: [{from: 2020-01-01, amount: 1,000,000}]", "without commas"},
		{"retentions: [{from: 2020-01-01, amont: 5}]", `"amount"`},
		{"retentions: [{from: 2020-01-01}]", "amount: is required"},
		{"retentions: [{from: 7/1/2020, amount: 1}]", "YYYY-MM-DD"},
		{"retentions: [{from: 2020-02-30, amount: 1}]", "is not a date"},
		{"retentions: [{from: 2020-01-01, amount: 1}, {from: 2020-01-01, amount: 2}]", "same date as retentions[0]"},
		{"patterns: {paid: {percent: {12: 13.5, 24: 100}}}", "write 13.5% as 0.135"},
		{"patterns: {paid: {percent: {12: 0,5}}}", "decimals with a point"},
		{"patterns: {paid: {percent: {12: 0.5, 12.0: 0.6}}}", "given twice"},
		{"patterns: {paid: {percent: [0.5, 1]}}", "{age: value"},
		{"patterns: {paid: {percent: {12: 0.5}, factors: {12: 2}}}", "exactly one of"},
		{"patterns: {paid: {percent: {12: 0.5}, last: 3}}", "add average"},
		{"patterns: {paid: {percent: {12: 0.5}, average: volume}}", "cannot go with average"},
		{"patterns: {paid: {average: weighted}}", "not one of volume, simple"},
		{"patterns: {paid: {tail: 1.1, tail_curve: exponential}}", "not both"},
		{"patterns: {paid: {benchmark: {weight: 1}}}", "exactly one of"},
		{"patterns: {paid: {exclude: [{period: 2020/21, age: 12}]}}", "set year_start_month"},
		{"expected: {rate: {selected: 1, weights: [1]}}", "either selected or weights"},
		{"expected: {rate: {weights: [0, 0]}}", "weigh nothing"},
		{"selection: {final: [{from_age: 0}]}", "weighs nothing"},
		{"selection: {final: [{paid: 1}, {case: 1}]}", "same from_age"},
		{"selection: {preliminary: [{bf_paid: 1}]}", "put bf_paid under final"},
		{"selection: {overrides: [{period: 2020, valuation_date: 2024-12-31, ultimate: 1}]}", "reason: is required"},
		{"excess: {base_program: a, layers: [{name: x, amount: 1, factor: 1}]}", "a → a"},
		{"excess: {base_program: b, layers: [{name: x, amount: 1, factor: 1}]}", `no program has the id "b"`},
		{"prior: {valuation_date: 2024-12-31, file: old.csv}", "must be before the valuation date"},
		{"yield_curve: {1: 0.02}\n    interest_rate: 0.03", "not both"},
		{"yield_curve: [0.02, {year: 1, rate: 0.03}]", "same year"},
		{"yield_curve: [0.02, 3]", "write 3% as 0.03"},
		{"trend: {residual: 0.02}\n    health: {trend: 0.1}", "use health.trend"},
		{"trend: {residual: 0.02\n    round_to: 1", "a { is not closed"},
		{"name: Liability: general", "in quotes"},
		{"name: *missing", "anchor"},
	} {
		_, err := Parse("s.yaml", []byte(head+"    "+c[0]+"\n"))
		problems, ok := finding.From(err)
		if !ok || len(problems.Findings) != 1 || problems.Findings[0].GetLine() != 6 || !strings.Contains(err.Error(), c[1]) {
			t.Errorf("%s\n got: %v\nwant: one problem on line 6 with %q", c[0], err, c[1])
		}
	}
}

func TestAYieldCurveMayBeAList(t *testing.T) {
	want := mustParse(t, []byte(head+"    yield_curve: {1: 0.02, 2: 0.03}\n")).Study
	for _, list := range []string{"[0.02, 0.03]", "[{year: 1, rate: 0.02}, {year: 2, rate: 0.03}]"} {
		if got := mustParse(t, []byte(head+"    yield_curve: "+list+"\n")).Study; !proto.Equal(got, want) {
			t.Errorf("%s is read as %v", list, got)
		}
	}
}

func TestAllProblemsComeAtOnce(t *testing.T) {
	_, err := Parse("s.yaml", []byte(head+"    round_to: -1\n    colour: red\n  - id: A\n    files: {exposure: e.csv}\n"))
	problems, _ := finding.From(err)
	var lines []int32
	for _, f := range problems.Findings {
		lines = append(lines, f.GetLine())
	}
	if !slices.Equal(lines, []int32{6, 7, 8, 9}) {
		t.Errorf("got:\n%v", err)
	}
}

func TestUnreadableAndOversizedFilesAreRefused(t *testing.T) {
	bomb := "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n"
	for _, n := range "12345678" {
		bomb += "a" + string(n) + ": &a" + string(n) + " [" + strings.Repeat("*a"+string(n-1)+", ", 10) + "]\n"
	}
	for _, c := range [][2]string{
		{"# nothing\n", "is empty"},
		{"period,paid\n2020,5\n", "not a study file"},
		{head + "---\n" + head, "line 7: a second study"},
		{head + "    name: Ca\xf1ada\n", "line 6: this is not UTF-8"},
		{head + "\tname: x\n", "line 6: this is not valid YAML: indent with spaces"},
		{head + "    trend: {}\n   name: x\n", "line 7: this is not valid YAML: check the indentation"},
		{bomb, "aliases written out"},
		{"a: &a [*a]", "alias contains itself"},
		{"a: &a {<<: *a}", "alias contains itself"},
		{"a: " + strings.Repeat("[", 30) + strings.Repeat("]", 30), "nested more than 20"},
		{"a: " + strings.Repeat("[", 100_000), "nested too deeply"},
		{head + strings.Repeat("#", MaxBytes), "at most 2 MiB"},
	} {
		if _, err := Parse("", []byte(c[0])); err == nil || !strings.Contains(err.Error(), c[1]) {
			t.Errorf("%.60q: got %v, want %q", c[0], err, c[1])
		}
	}
}

func TestAMessageGetsTheSameChecks(t *testing.T) {
	study := mustParse(t, []byte(head)).Study
	study.Programs[0].RoundTo = math.NaN()
	study.Programs[0].Patterns = &studyv1.Patterns{Paid: &studyv1.Pattern{Average: 99}}
	_, err := FromMessage("", study)
	want := "programs[0].round_to: \"NaN\" is not a number\nprograms[0].patterns.paid.average: \"99\" is not one of volume, simple"
	if err == nil || err.Error() != want {
		t.Errorf("got %v", err)
	}
}

func TestAnyTextAndNumberSurvivesWriting(t *testing.T) {
	text := rapid.OneOf(rapid.StringN(1, 40, -1), rapid.StringOfN(rapid.RuneFrom([]rune("a1 .-:#,{}[]'\"&*!%~\n\\")), 1, 6, -1)).
		Filter(func(s string) bool { return !strings.ContainsRune(s, 0) })
	rapid.Check(t, func(r *rapid.T) {
		study := mustParse(t, []byte(head)).Study
		study.Pool = text.Draw(r, "pool")
		study.Programs[0].Files.Paid.File = text.Filter(func(s string) bool { return CheckFileName(s) == nil }).Draw(r, "file")
		study.Programs[0].Exposure = &studyv1.Exposure{Name: text.Draw(r, "name"), Growth: rapid.Float64Range(1e-300, 1).Draw(r, "growth")}
		roundTrip(t, study)
	})
}

func FuzzParse(f *testing.F) {
	for _, text := range exampleTexts(f) {
		f.Add(text)
	}
	f.Add([]byte(head))
	f.Fuzz(func(t *testing.T, text []byte) {
		document, err := Parse("", text)
		if err == nil {
			roundTrip(t, document.Study)
		} else if problems, ok := finding.From(err); !ok || len(problems.Findings) > maxProblems+1 {
			t.Fatalf("the error is not a list of findings: %v", err)
		} else if _, err := proto.Marshal(&studyv1.Findings{Findings: problems.Findings}); err != nil {
			t.Fatal(err)
		}
	})
}
