package table

import (
	"archive/zip"
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"io"
	"path"
	"regexp"
	"strings"
)

// workbook is an XLSX file. Its sheets are read here and not through excelize, whose streaming reader does not say
// whether a cell is a number, text or a formula without a value: 1.234 and an empty total would both be guesses.
type workbook struct {
	parts  map[string]*zip.File
	sheets []string
	// text holds the shared strings end to end, and ends where each one stops.
	text []byte
	ends []uint32
	// dates says for each cell style whether it shows a date.
	dates []bool
	// epoch is what a serial date lacks to count from 1900.
	epoch Day
}

var errInflates = faultf(0, "the workbook unzips to more than %d times its size, which is the limit", MaxInflation)

func damaged(err error) error {
	if _, ours := errors.AsType[*fault](err); ours || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return faultf(0, "the workbook is damaged or cut off: save it again")
}

func (d *Document) lookAtWorkbook(ctx context.Context, in io.Reader) error {
	data, err := readUpTo(in, MaxWorkbookBytes+1)
	if err != nil {
		return err
	}
	if len(data) > MaxWorkbookBytes {
		return faultf(0, "the workbook is larger than %d MiB, which is the limit: save the sheet as CSV", MaxWorkbookBytes>>20)
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return damaged(err)
	}
	b := &workbook{parts: map[string]*zip.File{}}
	for _, f := range archive.File {
		b.parts[strings.ToLower(strings.TrimPrefix(strings.ReplaceAll(f.Name, `\`, "/"), "/"))] = f
	}
	if b.parts["xl/workbook.xml"] == nil {
		return faultf(0, "this is a zip archive but not an XLSX workbook: unzip it, or save it as XLSX or CSV")
	}
	var index struct {
		Properties struct {
			Date1904 string `xml:"date1904,attr"`
		} `xml:"workbookPr"`
		Sheets []struct {
			Name  string `xml:"name,attr"`
			State string `xml:"state,attr"`
			ID    string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	var links struct {
		Links []struct {
			ID     string `xml:"Id,attr"`
			Target string `xml:"Target,attr"`
		} `xml:"Relationship"`
	}
	err = errors.Join(b.unmarshal(ctx, "xl/workbook.xml", &index), b.unmarshal(ctx, "xl/_rels/workbook.xml.rels", &links),
		b.readStyles(ctx), b.readText(ctx))
	if err != nil {
		return damaged(err)
	}
	if len(index.Sheets) > MaxSheets {
		return faultf(0, "the workbook has more than %d sheets, which is the limit", MaxSheets)
	}
	if index.Properties.Date1904 == "1" || index.Properties.Date1904 == "true" {
		b.epoch = 1462
	}
	targets := map[string]string{}
	for _, link := range links.Links {
		target, absolute := strings.CutPrefix(link.Target, "/")
		if !absolute {
			target = path.Join("xl", target)
		}
		targets[link.ID] = strings.ToLower(target)
	}
	var unzipped uint64
	for _, s := range index.Sheets {
		if part := b.parts[targets[s.ID]]; part != nil {
			unzipped += min(part.UncompressedSize64, MaxBytes)
		}
	}
	if unzipped > inflationFloor && unzipped > MaxInflation*uint64(len(data)) {
		return errInflates
	}
	d.book, d.format = b, "XLSX workbook"+d.format
	wanted := d.file.Source.GetSheet()
	for _, s := range index.Sheets {
		b.sheets = append(b.sheets, s.Name)
		if wanted != "" && !strings.EqualFold(strings.TrimSpace(s.Name), strings.TrimSpace(wanted)) {
			continue
		}
		v := &view{name: s.Name, hidden: wanted == "" && strings.Contains(strings.ToLower(s.State), "hidden")}
		v.open = func(ctx context.Context) (records, error) { return b.openSheet(ctx, targets[s.ID]) }
		if rows, err := v.open(ctx); err != nil {
			v.cut = err
		} else {
			v.readHead(rows)
			rows.Close()
		}
		d.views = append(d.views, v)
	}
	if len(d.views) == 0 {
		return faultf(0, "the workbook has no sheet %q: its sheets are %s", wanted, quoted(b.sheets))
	}
	return ctx.Err()
}

// open returns a part's XML. archive/zip refuses a part that is longer than its directory says.
func (b *workbook) open(ctx context.Context, name string, limit uint64) (*tokens, io.Closer, error) {
	f := b.parts[name]
	switch {
	case f == nil:
		return nil, nil, damaged(io.ErrUnexpectedEOF)
	case f.UncompressedSize64 > limit:
		return nil, nil, faultf(0, "a part of the workbook unzips to more than %d MiB, which is the limit: save the sheet as CSV", limit>>20)
	case f.UncompressedSize64 > inflationFloor && f.UncompressedSize64/MaxInflation > f.CompressedSize64:
		return nil, nil, errInflates
	}
	in, err := f.Open()
	if err != nil {
		return nil, nil, damaged(err)
	}
	stream := &tokens{in: &meter{ctx: ctx, in: in}}
	stream.decoder = xml.NewDecoder(stream)
	return stream, in, nil
}

// tokens streams a part's XML, and refuses a token so long that encoding/xml would fill memory with it.
type tokens struct {
	decoder *xml.Decoder
	in      io.Reader
	// since counts the bytes read since the last token.
	since int
}

// Token returns the next token, without checking how elements nest.
func (m *tokens) Token() (xml.Token, error) {
	m.since = 0
	return m.decoder.RawToken()
}

func (m *tokens) Read(p []byte) (int, error) {
	n, err := m.in.Read(p)
	if m.since += n; m.since > MaxRowBytes {
		return 0, faultf(0, "a cell is longer than %d bytes, which is the limit", MaxCellBytes)
	}
	return n, err
}

func (b *workbook) unmarshal(ctx context.Context, name string, into any) error {
	decoder, closer, err := b.open(ctx, name, inflationFloor)
	if err != nil {
		return err
	}
	defer closer.Close()
	return xml.NewTokenDecoder(decoder).Decode(into)
}

var formatLiterals = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].|(?i:general)`)

func (b *workbook) readStyles(ctx context.Context) error {
	if b.parts["xl/styles.xml"] == nil {
		return nil
	}
	var styles struct {
		Formats []struct {
			ID   int    `xml:"numFmtId,attr"`
			Code string `xml:"formatCode,attr"`
		} `xml:"numFmts>numFmt"`
		Cells []struct {
			Format int `xml:"numFmtId,attr"`
		} `xml:"cellXfs>xf"`
	}
	if err := b.unmarshal(ctx, "xl/styles.xml", &styles); err != nil {
		return err
	}
	dates := map[int]bool{14: true, 15: true, 16: true, 17: true, 22: true} // The built-in formats that show a date.
	for _, f := range styles.Formats {
		dates[f.ID] = strings.ContainsAny(formatLiterals.ReplaceAllString(f.Code, ""), "dDyY")
	}
	for _, c := range styles.Cells {
		b.dates = append(b.dates, dates[c.Format])
	}
	return nil
}

func (b *workbook) readText(ctx context.Context) error {
	const name = "xl/sharedstrings.xml"
	if b.parts[name] == nil {
		return nil
	}
	decoder, closer, err := b.open(ctx, name, MaxSharedBytes)
	if err != nil {
		return err
	}
	defer closer.Close()
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == "si" {
			if b.text, _, err = content(decoder, start, b.text); err != nil {
				return err
			}
			b.ends = append(b.ends, uint32(len(b.text)))
		}
	}
}

// content appends the value of the cell or shared string that has just started. lacking reports a formula that was
// saved without its value.
func content(decoder *tokens, element xml.StartElement, text []byte) (_ []byte, lacking bool, err error) {
	from := len(text)
	var inValue, valued, phonetic, formula bool
	for {
		token, err := decoder.Token()
		if err != nil {
			return nil, false, damaged(err)
		}
		switch t := token.(type) {
		case xml.StartElement:
			inValue = t.Name.Local == "v" || t.Name.Local == "t"
			valued = valued || inValue
			phonetic = phonetic || t.Name.Local == "rPh"
			formula = formula || t.Name.Local == "f"
		case xml.CharData:
			if inValue && !phonetic {
				if text = append(text, t...); len(text)-from > MaxCellBytes {
					return nil, false, faultf(0, "a cell is longer than %d bytes, which is the limit", MaxCellBytes)
				}
			}
		case xml.EndElement:
			inValue, phonetic = false, phonetic && t.Name.Local != "rPh"
			if t.Name.Local == element.Name.Local {
				if bytes.Contains(text[from:], []byte("_x000")) { // How the format escapes a line break or a tab.
					text = append(text[:from], controlEscape.ReplaceAll(text[from:], []byte(" "))...)
				}
				// A formula's value may be an empty string, but not an empty number.
				return text, formula && len(text) == from && (!valued || attribute(element, "t") != "str"), nil
			}
		}
	}
}

var controlEscape = regexp.MustCompile(`_x000[0-9A-Fa-f]_`)
