package intake

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/ballast-risk/ballast/internal/table"
	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
	studyv1 "github.com/ballast-risk/ballast/pkg/api/ballast/study/v1"
)

// MaxTableRows is the number of rows in a table that is not claim-level; each cell of a wide one counts as a row.
const MaxTableRows = 500000

// kind is what a file is read as.
type kind struct {
	// role is its key under `files`.
	role string
	// schemas are the shapes that it comes in; the first that fits is read.
	schemas []*table.Schema
	// words are those that suggest it in the name of a file or a sheet.
	words []string
	// byMonth means that a health plan's table of this kind has months for periods.
	byMonth bool
	// shelf stands for a claim-level kind in the keys of stored snapshots, so it may never change.
	shelf string
	// parse reads a claim-level file; it is nil for the other kinds.
	parse func(*program, *table.Table, *studyv1.Source) []*claims
}

var kinds []*kind

// register adds a kind of file whose periods are program years.
func register(role string, schemas ...*table.Schema) *kind {
	return add(&kind{role: role, schemas: schemas, words: table.Words(role)})
}

func add(k *kind) *kind {
	kinds = append(kinds, k)
	return k
}

func kindOf(role string) *kind {
	if i := slices.IndexFunc(kinds, func(k *kind) bool { return k.role == role }); i >= 0 {
		return kinds[i]
	}
	return nil
}

// schema returns the first of the kind's shapes that a document fits, or else the one it comes nearest to.
func (k *kind) schema(d *table.Document) *table.Schema {
	for _, schema := range k.schemas {
		if d.Fit(schema).Complete {
			return schema
		}
	}
	return slices.MaxFunc(k.schemas, func(a, b *table.Schema) int { return d.Fit(a).Columns - d.Fit(b).Columns })
}

// Columns that many tables have.
var (
	memberColumn = table.Column{Name: "member", Required: true, Filled: true, Synonyms: []string{
		"member name", "member entity", "member agency", "member city", "member district", "entity", "entity name", "insured", "insured name",
		"named insured", "agency", "agency name", "district", "district name", "municipality", "department", "department name",
		"employer", "employer name", "organization", "member code", "member number", "department code", "division", "city", "location", "location name",
	}}
	periodColumn = table.Column{Name: "period", Type: table.Period, Required: true, Filled: true, Synonyms: []string{
		"program year", "claim period", "accident year", "accident period", "loss year", "loss period", "fiscal year", "fund year", "policy year",
		"policy period", "coverage year", "claim year", "plan year", "origin", "origin period", "origin year", "incurred month",
		"service month", "month of service", "accident month", "month", "year", "fy", "ay", "py", "row labels",
	}}
	valuationColumn = table.Column{Name: "valuation_date", Type: table.Date, Filled: true, Synonyms: []string{
		"evaluation date", "as of date", "as of", "as at", "valued as of", "valuation", "evaluation", "valued", "snapshot date",
	}}
)

// file returns a source with the program's saved settings under its own.
func (p *program) file(source *studyv1.Source, k *kind) table.File {
	saved, merged := p.spec.GetReading(), proto.CloneOf(source)
	merged.DateOrder = cmp.Or(source.GetDateOrder(), saved.GetDateOrder())
	merged.DecimalMark = cmp.Or(source.GetDecimalMark(), saved.GetDecimalMark())
	merged.Encoding = cmp.Or(source.GetEncoding(), saved.GetEncoding())
	merged.Incurred = cmp.Or(source.GetIncurred(), saved.GetIncurred())
	merged.Reserves = cmp.Or(source.GetReserves(), saved.GetReserves())
	if len(merged.GetFilter()) == 0 && k != nil && k.parse != nil && k.role != "large_claims" {
		merged.Filter = saved.GetFilter()
	}
	file := table.File{Source: merged, Saved: saved.GetColumns(), Program: p.spec.GetId(), Open: func() (io.ReadCloser, error) {
		return p.files.Open(p.ctx, source.GetFile())
	}}
	if name := p.spec.GetExposure().GetName(); name != "" && k != nil && k.parse == nil {
		file.Saved = append([]*studyv1.ColumnMapping{{Heading: name, Field: "exposure"}}, file.Saved...)
	}
	return file
}

// fetched reports whether a file could be had. If not, it says why or records the failure.
func (p *program) fetched(name string, err error) bool {
	switch {
	case errors.Is(err, fs.ErrNotExist):
		p.findings.Errorf(p.in(name, 0), "there is no such file")
	case errors.Is(err, fs.ErrPermission):
		p.findings.Errorf(p.in(name, 0), "the file may not be read: check its permissions")
	case errors.Is(err, ErrPurged):
		p.findings.Errorf(p.in(name, 0), "the original has been purged, and was never read with these settings: restore the settings, or send the file again")
	default:
		return !p.fail(err)
	}
	return false
}

// document opens a file, or says why it cannot and returns nil.
func (p *program) document(file table.File) *table.Document {
	name := file.Source.GetFile()
	if _, err := p.files.Digest(p.ctx, name); !p.fetched(name, err) {
		return nil
	}
	d, err := table.Open(p.ctx, file, p.findings)
	p.fetched(name, err)
	return d
}

// open finds a file's columns and adds its reading to the dataset. The table is nil if there is nothing to read.
func (p *program) open(source *studyv1.Source, k *kind) (*table.Table, *table.Schema) {
	if source == nil {
		return nil, nil
	}
	d := p.document(p.file(source, k))
	if d == nil {
		return nil, nil
	}
	schema := k.schema(d)
	options := table.Options{Calendar: p.calendar, Monthly: p.monthly && k.byMonth, SheetWords: k.words}
	if k.parse == nil {
		options.MaxRows = MaxTableRows
	}
	t := d.Table(schema, options, p.findings)
	t.Reading.Role = k.role
	p.readings = append(p.readings, t.Reading)
	if k.parse != nil {
		refusePersonal(t)
	}
	if !t.OK() {
		t.Close()
		return nil, nil
	}
	return t, schema
}

// rows passes a table's rows to each, and reports whether there has been no error.
func (p *program) rows(t *table.Table, each func(*table.Row)) bool {
	return !p.fail(t.Rows(p.ctx, each)) && t.OK()
}

// read passes a file's rows to each, and reports whether it was read without an error. Without a source it does
// nothing, and reports false.
func (p *program) read(source *studyv1.Source, k *kind, each func(*table.Row)) bool {
	t, _ := p.open(source, k)
	if t == nil {
		return false
	}
	defer t.Close()
	return p.rows(t, each)
}

// period returns the program year in a cell.
func (p *program) period(r *table.Row, column int) *ingestionv1.Period {
	if !r.Has(column) {
		return nil
	}
	return p.year(r.Span(column))
}

// origin returns where a row was read.
func (p *program) origin(r *table.Row) *ingestionv1.Origin {
	return &ingestionv1.Origin{File: r.File(), Line: int32(r.Line)}
}
