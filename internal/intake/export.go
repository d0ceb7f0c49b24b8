package intake

import (
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ballast-risk/ballast/internal/studyfile"
	"github.com/ballast-risk/ballast/internal/table"
	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
	studyv1 "github.com/ballast-risk/ballast/pkg/api/ballast/study/v1"
)

// MemberClaims returns one member's claims in a program at the study's valuation date, in the order of the file.
// There are none if the program's losses are not claim-level.
func MemberClaims(ctx context.Context, study *studyv1.Study, programID, member string, files Files) ([]Claim, error) {
	j := newJob(ctx, study, files)
	index := slices.IndexFunc(j.study.GetPrograms(), func(spec *studyv1.Program) bool { return spec.GetId() == programID })
	if index < 0 {
		return nil, fmt.Errorf("the study has no program %q", programID)
	}
	p := j.program(index, j.study.GetPrograms()[index])
	p.load()
	if p.valuation = j.valuationDate([]*program{p}); !p.broken {
		p.settleDates()
	}
	var found []Claim
	if wanted := table.Fold(p.names.resolve(member)); j.errors() == 0 && wanted != "" && len(p.claimDates()) > 0 {
		mine := map[string]bool{}
		for c := range p.claimsAt(p.valuation) {
			is, known := mine[c.Member]
			if !known {
				is = table.Fold(c.Member) == wanted
				mine[c.Member] = is
			}
			if is {
				found = append(found, *c)
				found[len(found)-1].ID = slices.Clone(c.ID)
			}
		}
	}
	if j.fail(j.findings.Err()) {
		return nil, j.err
	}
	return found, nil
}

// cleanColumn is a column of a snapshot that is written back as a table.
type cleanColumn struct {
	field string
	cell  func(c *claims, i int, row *claim) string
}

// asText keeps a spreadsheet from running a cell as a formula. The reader takes the mark off again.
func asText(text string) string {
	if text != "" && strings.ContainsRune("=+-@'", rune(text[0])) {
		return "'" + text
	}
	return text
}

func plainAmount(cents int64) string {
	sign := ""
	if cents < 0 {
		sign = "-"
	}
	return fmt.Sprintf("%s%d.%02d", sign, abs(cents)/100, abs(cents)%100)
}

func cleanColumns(k *kind, c *claims) []cleanColumn {
	var columns []cleanColumn
	column := func(wanted bool, field string, cell func(c *claims, row *claim) string) {
		if wanted {
			columns = append(columns, cleanColumn{field, func(c *claims, _ int, row *claim) string { return cell(c, row) }})
		}
	}
	detailed := func(wanted bool, field string, cell func(c *claims, d detail) string) {
		if wanted {
			columns = append(columns, cleanColumn{field, func(c *claims, i int, _ *claim) string { return cell(c, c.detail(i)) }})
		}
	}
	loss, date := func(_ *claims, row *claim) string { return row.loss.String() }, func(_ *claims, d detail) string { return d.date.String() }
	lines, run := k == claimLines, k != claimLines && k != transactions
	column(c.gives(hasID), "claim", func(c *claims, row *claim) string { return asText(string(c.id(row))) })
	column(!lines, "occurrence", func(c *claims, row *claim) string { return asText(string(c.occurrence(row))) })
	column(c.gives(hasMember), "member", func(c *claims, row *claim) string { return asText(c.members[row.member]) })
	column(!lines, "loss_date", loss)
	detailed(!lines, "report_date", func(_ *claims, d detail) string { return d.report.String() })
	detailed(run && c.gives(hasOpen), "close_date", func(_ *claims, d detail) string { return d.close.String() })
	detailed(k == transactions, "transaction_date", date)
	column(lines, "incurred_date", loss)
	detailed(lines, "paid_date", date)
	detailed(len(c.causes) > 1, "cause", func(c *claims, d detail) string { return asText(c.causes[d.cause]) })
	detailed(len(c.benefits) > 1, "benefit_type", func(c *claims, d detail) string { return asText(c.benefits[d.benefit]) })
	column(run && c.gives(hasOpen), "status", func(_ *claims, row *claim) string { return [...]string{"closed", "open"}[flag(row.open, 1)] })
	paid := func(_ *claims, row *claim) string { return plainAmount(row.paid) }
	column(c.gives(hasPaid), "paid", paid)
	column(!c.gives(hasPaid), "reported", paid)
	column(run && c.gives(hasPaid|hasReported), "case_reserves", func(_ *claims, row *claim) string { return plainAmount(row.reserve) })
	column(!run && c.gives(hasReported), "reserve_change", func(_ *claims, row *claim) string {
		if row.absent && row.reserve == 0 {
			return ""
		}
		return plainAmount(row.reserve)
	})
	for part, field := range []string{"paid_indemnity", "paid_medical", "paid_expense", "case_indemnity", "case_medical", "case_expense"} {
		if c.gives(hasSplit|hasPaid) && (part < 3 || c.gives(hasReported)) {
			columns = append(columns, cleanColumn{field, func(c *claims, i int, _ *claim) string { return plainAmount(c.splits.of(i)[part]) }})
		}
	}
	return columns
}

// Bound is a data file in its place in a study.
type Bound = studyfile.Named

// Sources returns a program's files, its prior study's included.
func Sources(spec *studyv1.Program) []Bound {
	return studyfile.Sources(&studyv1.Study{Programs: []*studyv1.Program{spec}})
}

// WriteClean writes the snapshot of a claim-level file as CSV, for when its original is gone. It returns the settings
// under which the copy gives the same figures; the caller chooses its file's name.
func WriteClean(ctx context.Context, w io.Writer, study *studyv1.Study, spec *studyv1.Program, file Bound, files Files) (*studyv1.Source, error) {
	role, source := file.Role, file.Source
	if !ClaimLevel(role) {
		return nil, fmt.Errorf("%s is not a claim-level file, so there is no snapshot of it", source.GetFile())
	}
	j, k := newJob(ctx, study, files), kindOf(role)
	p := j.program(0, spec)
	runs := p.loadRuns(source, k)
	if j.fail(j.findings.Err()) {
		return nil, j.err
	}
	first := p.claims(runs[0].snapshot)
	columns := cleanColumns(k, first)
	// Every setting is spelled out, so that none of the program's saved ones applies to the copy.
	copied := &studyv1.Source{File: source.GetFile(), DecimalMark: studyv1.DecimalMark_DECIMAL_MARK_POINT, Reserves: first.entries}
	var headings, constants []string
	name := func(heading, field string) {
		headings, copied.Columns = append(headings, heading), append(copied.Columns, &studyv1.ColumnMapping{Heading: heading, Field: field})
	}
	for _, c := range columns {
		name(c.field, c.field)
	}
	stacked := runs[0].reading.GetDateSource() == ingestionv1.DateSource_DATE_SOURCE_COLUMN
	if stacked {
		name("valuation_date", "valuation_date")
	} else {
		copied.ValuationDate = runs[0].date.String()
	}
	if len(spec.GetReading().GetFilter()) > 0 {
		name("kept", table.Ignore)
		copied.Filter, constants = []*studyv1.RowFilter{{Column: "kept", Values: []string{"yes"}}}, []string{"yes"}
	}
	if _, err := io.WriteString(w, "\ufeff"); err != nil {
		return nil, err
	}
	out := csv.NewWriter(w)
	err := out.Write(headings)
	var cells []string
	for _, r := range runs {
		c := p.claims(r.snapshot)
		for i := 0; i < c.rows.len() && err == nil; i++ {
			cells = cells[:0]
			for _, column := range columns {
				cells = append(cells, column.cell(c, i, c.rows.at(i)))
			}
			if stacked {
				cells = append(cells, r.date.String())
			}
			err = out.Write(append(cells, constants...))
		}
	}
	if out.Flush(); j.fail(out.Error()) {
		return nil, j.err
	}
	return copied, nil
}
