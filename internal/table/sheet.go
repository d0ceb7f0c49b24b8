package table

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"io"
	"strconv"
	"time"
)

// uncalculated stands for a formula that was saved without its value.
const uncalculated = "#UNCALCULATED"

// sheet streams a worksheet's rows.
type sheet struct {
	io.Closer
	book    *workbook
	decoder *tokens
	row     record
	text    []byte
}

func (b *workbook) openSheet(ctx context.Context, part string) (records, error) {
	decoder, closer, err := b.open(ctx, part, MaxPartBytes)
	if err != nil {
		return nil, err
	}
	return &sheet{Closer: closer, book: b, decoder: decoder}, nil
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func (s *sheet) next() (*record, error) {
	inRow, column := false, 0
	for {
		token, err := s.decoder.Token()
		if errors.Is(err, io.EOF) && !inRow {
			return nil, io.EOF
		}
		if err != nil {
			return nil, damaged(err)
		}
		switch t := token.(type) {
		case xml.StartElement:
			switch {
			case t.Name.Local == "row":
				line, _ := strconv.Atoi(attribute(t, "r")) // The number is optional.
				inRow, column = true, 0
				s.row = record{line: max(line, s.row.line+1), cells: s.row.cells[:0], stored: s.row.stored[:0]}
				s.text = s.text[:0]
				if s.row.line > MaxRows {
					return nil, faultf(0, "the sheet has more than %d rows, which is the limit", MaxRows)
				}
			case t.Name.Local == "c" && inRow:
				column = max(column+1, columnNumber(attribute(t, "r")))
				if err := s.readCell(t, column); err != nil {
					return nil, err
				}
			}
		case xml.EndElement:
			if t.Name.Local == "row" && inRow {
				return &s.row, nil
			}
		}
	}
}

// columnNumber returns the column of a reference such as AB12, from 1.
func columnNumber(reference string) int {
	n := 0
	for i := 0; i < min(len(reference), 4) && reference[i] >= 'A' && reference[i] <= 'Z'; i++ {
		n = n*26 + int(reference[i]-'A') + 1
	}
	return n
}

// readCell adds a cell to the row: a date as YYYY-MM-DD, and a number as it is stored, not as it is shown.
func (s *sheet) readCell(element xml.StartElement, column int) error {
	from := len(s.text)
	text, lacking, err := content(s.decoder, element, s.text)
	if err != nil {
		return err
	}
	if s.text = text; len(text) > MaxRowBytes {
		return faultf(s.row.line, "the row is longer than %d bytes, which is the limit", MaxRowBytes)
	}
	cell, stored := text[from:], false
	switch kind := attribute(element, "t"); {
	case lacking:
		cell = []byte(uncalculated)
	case len(cell) == 0:
		return nil
	case kind == "s":
		i, err := strconv.Atoi(string(cell))
		if err != nil || i < 0 || i >= len(s.book.ends) {
			return damaged(err)
		}
		start := uint32(0)
		if i > 0 {
			start = s.book.ends[i-1]
		}
		cell = s.book.text[start:s.book.ends[i]]
	case kind == "b":
		cell = strconv.AppendBool(nil, cell[0] == '1')
	case kind == "" || kind == "n":
		stored = true
		style, _ := strconv.Atoi(attribute(element, "s")) // Without one, the cell has style 0.
		value, err := strconv.ParseFloat(string(cell), 64)
		switch {
		case err != nil:
		case style >= 0 && style < len(s.book.dates) && s.book.dates[style] && value >= 1 && value < 3e6:
			cell = (Day(value+1e-7) + s.book.epoch).Time().AppendFormat(nil, time.DateOnly)
		case bytes.ContainsAny(cell, "eE") && value >= 1 && value < 1e18: // A long claim number.
			cell = strconv.AppendFloat(nil, value, 'f', -1, 64)
		}
	}
	if column > MaxColumns {
		return faultf(s.row.line, "the row has more than %d columns, which is the limit", MaxColumns)
	}
	for len(s.row.cells) < column-1 {
		s.row.cells, s.row.stored = append(s.row.cells, nil), append(s.row.stored, false)
	}
	s.row.cells, s.row.stored = append(s.row.cells, cell), append(s.row.stored, stored)
	return nil
}
