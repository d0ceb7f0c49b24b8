// Package text sets tables as plain text for a terminal.
package text

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/ballast-risk/ballast/services/reporting/internal/render/document"
)

// Line returns words with their control characters blanked, so that a name cannot drive the terminal.
func Line(words string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == '−':
			return '-'
		case unicode.IsControl(r), unicode.Is(unicode.Bidi_Control, r):
			return ' '
		}
		return r
	}, words)
}

// Table returns a table as indented, aligned lines. A table without headings has no header line.
func Table(t *document.Table) string {
	var lines [][]string
	var header []string
	for _, c := range t.Columns {
		header = append(header, Line(c.Heading))
	}
	if strings.Join(header, "") != "" {
		lines = append(lines, header)
	}
	for _, r := range t.Rows {
		var line []string
		for _, c := range r.Cells {
			line = append(line, Line(c.Text))
		}
		lines = append(lines, line)
	}
	widths := make([]int, len(t.Columns))
	for _, line := range lines {
		for i, words := range line {
			widths[i] = max(widths[i], utf8.RuneCountInString(words))
		}
	}
	var out strings.Builder
	for _, line := range lines {
		var row string
		for i, words := range line {
			padding := strings.Repeat(" ", widths[i]-utf8.RuneCountInString(words))
			if t.Columns[i].Words {
				row += "  " + words + padding
			} else {
				row += "   " + padding + words
			}
		}
		out.WriteString(strings.TrimRight(row, " ") + "\n")
	}
	return out.String()
}
