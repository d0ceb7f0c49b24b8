package intake_test

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"testing"

	"github.com/ballast-risk/ballast/internal/finding"
	"github.com/ballast-risk/ballast/internal/intake"
	"github.com/ballast-risk/ballast/internal/studyfile"
	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
	studyv1 "github.com/ballast-risk/ballast/pkg/api/ballast/study/v1"
)

// texts is files' contents by name.
type texts map[string]string

// shelf is an intake.Files that keeps what it is given, and notes what is asked of it.
type shelf struct {
	texts  texts
	kept   map[string][]byte
	purged bool
	opened map[string]bool
	loaded []string
}

func newShelf(files texts) *shelf {
	return &shelf{texts: files, kept: map[string][]byte{}, opened: map[string]bool{}}
}

func (s *shelf) Digest(_ context.Context, name string) (string, error) {
	text, ok := s.texts[name]
	if !ok {
		return "", fs.ErrNotExist
	}
	return fmt.Sprintf("%x", sha256.Sum256([]byte(text))), nil
}

func (s *shelf) Open(_ context.Context, name string) (io.ReadCloser, error) {
	if s.opened[name] = true; s.purged {
		return nil, intake.ErrPurged
	}
	return io.NopCloser(strings.NewReader(s.texts[name])), nil
}

func (s *shelf) Load(_ context.Context, key string) ([]byte, error) {
	s.loaded = append(s.loaded, key)
	return s.kept[key], nil
}

func (s *shelf) Save(_ context.Context, key string, data []byte) error {
	s.kept[key] = data
	return nil
}

// studyOf returns a study of one program with years from July, given as the inside of a YAML mapping. Lines before
// it are the study's own keys.
func studyOf(t testing.TB, program string) *studyv1.Study {
	t.Helper()
	top, keys := "valuation_date: 2024-06-30\nyear_start_month: 7", program
	if before, after, found := strings.Cut(program, "\n--\n"); found {
		top, keys = before, after
	}
	document, err := studyfile.Parse("study.yaml", fmt.Appendf(nil, "pool: P\n%s\nprograms: [{id: p, %s}]\n", top, strings.ReplaceAll(keys, "\n", " ")))
	if err != nil {
		t.Fatal(err)
	}
	return document.Study
}

// outcome is a program's data and what was said about it.
type outcome struct {
	*ingestionv1.ProgramData
	dataset *ingestionv1.Dataset
	// said is the errors or, without any, the warnings.
	said    string
	refused bool
}

func buildFrom(t testing.TB, study *studyv1.Study, files intake.Files) outcome {
	t.Helper()
	dataset, err := intake.Build(context.Background(), study, files)
	if _, isInput := finding.From(err); isInput {
		return outcome{said: err.Error(), refused: true}
	} else if err != nil {
		t.Fatal(err)
	}
	return outcome{ProgramData: dataset.GetPrograms()[0], dataset: dataset, said: (&finding.Error{Findings: dataset.GetFindings()}).Error()}
}

func buildOf(t testing.TB, program string, files texts) outcome {
	t.Helper()
	return buildFrom(t, studyOf(t, program), newShelf(files))
}

func shown(value *int64, divisor float64) string {
	if value == nil {
		return "-"
	}
	return fmt.Sprintf("%.10g", float64(*value)/divisor)
}

// periods prints each period's label, paid, case reserves, reported, claims and open claims.
func (o outcome) periods() string {
	var rows []string
	for _, r := range o.GetPeriods() {
		rows = append(rows, fmt.Sprintf("%s %s %s %s %s %s", r.GetPeriod().GetLabel(),
			shown(r.PaidCents, 100), shown(r.CaseReservesCents, 100), shown(r.ReportedCents, 100), shown(r.ReportedClaims, 1), shown(r.OpenClaims, 1)))
	}
	return strings.Join(rows, "; ")
}

func cellsOf(triangle *ingestionv1.Triangle) string {
	var rows []string
	for _, r := range triangle.GetRows() {
		row := r.GetPeriod().GetLabel()
		for _, c := range r.GetCells() {
			row += fmt.Sprintf(" %d:%.10g", c.GetAge(), c.GetValue())
		}
		rows = append(rows, row)
	}
	return strings.Join(rows, "; ")
}

// example is files, the program that reads them, and what should come of it.
type example struct {
	name, program string
	files         texts
	// periods and paid are checked if they are given.
	periods, paid string
	// warns or refuses holds phrases, one to a line, that must be said. Without either, nothing may be.
	warns, refuses string
}

func checkExamples(t *testing.T, examples []example) {
	t.Helper()
	for _, e := range examples {
		got := buildOf(t, e.program, e.files)
		if got.refused != (e.refuses != "") || (e.warns+e.refuses == "" && got.said != "") {
			t.Errorf("%s: refused: %v\n%s", e.name, got.refused, got.said)
			continue
		}
		for phrase := range strings.Lines(e.warns + e.refuses) {
			if !strings.Contains(got.said, strings.TrimSpace(phrase)) {
				t.Errorf("%s: %q is not in\n%s", e.name, phrase, got.said)
			}
		}
		if e.periods != "" && got.periods() != e.periods {
			t.Errorf("%s: periods\n got %s\nwant %s", e.name, got.periods(), e.periods)
		}
		if e.paid != "" && cellsOf(got.GetPaid()) != e.paid {
			t.Errorf("%s: paid\n got %s\nwant %s", e.name, cellsOf(got.GetPaid()), e.paid)
		}
	}
}
