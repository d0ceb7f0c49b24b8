package table

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"strings"

	"github.com/klauspost/compress/gzip"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/ballast-risk/ballast/internal/finding"
	studyv1 "github.com/ballast-risk/ballast/pkg/api/ballast/study/v1"
)

// Document is an opened file whose first rows have been looked at. It holds nothing that needs closing.
type Document struct {
	file   File
	format string
	book   *workbook
	views  []*view
	fits   map[*Schema][]*mapping
}

// view is one way to see a document as rows: a sheet, or the text split at one separator.
type view struct {
	name   string
	hidden bool
	open   func(context.Context) (records, error)
	head   []headRow
	// cut is what stopped the look at the first rows, if anything did.
	cut error
}

type headRow struct {
	line  int
	cells []string
	words [][]string
}

var separators = []struct {
	char byte
	name string
}{{',', "comma"}, {'\t', "tab"}, {';', "semicolon"}, {'|', "bar"}}

var codePages = map[studyv1.Encoding]*charmap.Charmap{
	studyv1.Encoding_ENCODING_WINDOWS_1252: charmap.Windows1252,
	studyv1.Encoding_ENCODING_WINDOWS_1250: charmap.Windows1250,
	studyv1.Encoding_ENCODING_MAC_ROMAN:    charmap.Macintosh,
	studyv1.Encoding_ENCODING_CP437:        charmap.CodePage437,
	studyv1.Encoding_ENCODING_CP850:        charmap.CodePage850,
}

// Open looks at a file. If it holds no table, Open says why in findings and returns nil; an error is a failure to
// fetch the file.
func Open(ctx context.Context, file File, findings *finding.List) (*Document, error) {
	d := &Document{file: file, fits: map[*Schema][]*mapping{}}
	if err := d.look(ctx); err != nil {
		return nil, d.report(err, findings)
	}
	return d, nil
}

func (d *Document) at(line int, column string) finding.Place {
	return finding.Place{File: d.file.Source.GetFile(), Line: line, Column: column, Program: d.file.Program}
}

// report turns a fault into a finding, and returns any other error.
func (d *Document) report(err error, findings *finding.List) error {
	if f, ok := errors.AsType[*fault](err); ok {
		findings.Errorf(d.at(f.line, ""), "%s", f.message)
		return nil
	}
	return err
}

func (d *Document) look(ctx context.Context) error {
	in, closer, zipped, err := d.unzipped(ctx)
	if err != nil {
		return err
	}
	defer closer.Close()
	start, err := in.Peek(512)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if zipped {
		d.format = ", gzip"
	}
	if bytes.HasPrefix(start, []byte("PK\x03\x04")) {
		return d.lookAtWorkbook(ctx, in)
	}
	if err := refuseOtherFormats(start); err != nil {
		return err
	}
	if sheet := d.file.Source.GetSheet(); sheet != "" {
		return faultf(0, "the file is text, not a workbook, so it has no sheet %q", sheet)
	}
	text, charset := d.decoded(in)
	d.format = charset + d.format
	sample, err := readUpTo(text, headBytes)
	if err != nil {
		return err
	}
	if len(trim(sample)) == 0 {
		return faultf(0, "the file is empty")
	}
	for _, s := range separators {
		if s.char != ',' && bytes.IndexByte(sample, s.char) < 0 {
			continue
		}
		v := &view{name: s.name + "-separated text", open: func(ctx context.Context) (records, error) {
			in, closer, _, err := d.unzipped(ctx)
			if err != nil {
				return nil, err
			}
			text, _ := d.decoded(in)
			return newScanner(text, closer, s.char), nil
		}}
		v.readHead(newScanner(bytes.NewReader(sample), nil, s.char))
		d.views = append(d.views, v)
	}
	return nil
}

func readUpTo(in io.Reader, n int64) ([]byte, error) { return io.ReadAll(io.LimitReader(in, n)) }

func (v *view) readHead(rows records) {
	for len(v.head) < headRows {
		r, err := rows.next()
		if err != nil {
			if !errors.Is(err, io.EOF) {
				v.cut = err
			}
			return
		}
		if n, _ := r.filled(); n > 0 {
			row := headRow{line: r.line, cells: make([]string, len(r.cells))}
			for i := range r.cells {
				cell := r.cell(i)
				row.cells[i] = tidy(cell[:min(len(cell), MaxTextBytes)])
			}
			v.head = append(v.head, row)
		}
	}
}

func refuseOtherFormats(start []byte) error {
	text := strings.ToLower(string(trim(start)))
	switch {
	case bytes.HasPrefix(start, []byte("\xd0\xcf\x11\xe0")):
		return faultf(0, "this is an old .xls workbook, or one with a password: save it as .xlsx without a password, or as CSV")
	case strings.HasPrefix(text, "%pdf"):
		return faultf(0, "this is a PDF: ask for the same report as CSV or XLSX")
	case strings.HasPrefix(text, "<?xml"), strings.HasPrefix(text, "<html"), strings.HasPrefix(text, "<!doctype"), strings.HasPrefix(text, "<table"):
		return faultf(0, "this is a web page or XML, whatever its name says: open it in a spreadsheet and save it as XLSX or CSV")
	}
	return nil
}

// unzipped returns the file's bytes, through gzip if need be.
func (d *Document) unzipped(ctx context.Context) (in *bufio.Reader, closer io.Closer, zipped bool, err error) {
	file, err := d.file.Open()
	if err != nil {
		return nil, nil, false, err
	}
	raw := &meter{ctx: ctx, in: file}
	in = bufio.NewReader(raw)
	if magic, _ := in.Peek(2); string(magic) != "\x1f\x8b" { // A failure to read comes up again at the next read.
		return in, file, false, nil
	}
	inflated, err := gzip.NewReader(in)
	if err != nil {
		file.Close()
		return nil, nil, true, raw.blame(err)
	}
	return bufio.NewReader(&meter{ctx: ctx, in: inflated, zipped: raw}), file, true, nil
}

// meter holds a stream to the limits on size, and stops it when the context ends.
type meter struct {
	ctx    context.Context
	in     io.Reader
	zipped *meter // The stream that this one is unzipped from.
	read   int64
	failed error
}

func (m *meter) Read(p []byte) (int, error) {
	if m.failed == nil {
		m.failed = m.ctx.Err()
	}
	if m.failed != nil {
		return 0, m.failed
	}
	n, err := m.in.Read(p)
	m.read += int64(n)
	switch {
	case m.read > MaxBytes:
		m.failed = faultf(0, "the file holds more than %d GiB, which is the limit", MaxBytes>>30)
	case m.zipped != nil && m.read > inflationFloor && m.read > MaxInflation*m.zipped.read:
		m.failed = faultf(0, "the file unzips to more than %d times its size, which is the limit", MaxInflation)
	case err == nil || errors.Is(err, io.EOF):
		return n, err
	case m.zipped != nil:
		m.failed = m.zipped.blame(err)
	default:
		m.failed = err
	}
	return n, m.failed
}

// blame returns the stream's own failure if it had one; otherwise what was read from it is not valid gzip.
func (m *meter) blame(err error) error {
	if m.failed != nil {
		return m.failed
	}
	return faultf(0, "the gzip file is damaged or cut off (%v)", err)
}

// decoded returns text as UTF-8, and the name of the character set it was in if that is another.
func (d *Document) decoded(in *bufio.Reader) (io.Reader, string) {
	start, _ := in.Peek(64) // A failure to read comes up again at the next read.
	var zeros [2]int
	for i, c := range start {
		if c == 0 {
			zeros[i%2]++
		}
	}
	var from encoding.Encoding
	name := "UTF-16"
	switch text := string(start); {
	case strings.HasPrefix(text, "\xef\xbb\xbf"):
		_, _ = in.Discard(3) // They are in the buffer.
		return in, ""
	case strings.HasPrefix(text, "\xff\xfe\x00\x00"), strings.HasPrefix(text, "\x00\x00\xfe\xff"):
		from, name = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), "UTF-32"
	case strings.HasPrefix(text, "\xff\xfe"), strings.HasPrefix(text, "\xfe\xff"), zeros[1] > len(start)/4 && zeros[0] == 0:
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case zeros[0] > len(start)/4 && zeros[1] == 0:
		from = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	default:
		page := codePages[d.file.Source.GetEncoding()]
		if page == nil {
			return in, ""
		}
		from, name = page, page.String()
	}
	return from.NewDecoder().Reader(in), ", " + name
}
