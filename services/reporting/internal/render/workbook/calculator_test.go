package workbook_test

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// calculator reads a formula by a spreadsheet's rules of precedence. It serves for random formulas, where excelize's
// own calculator goes wrong: with A1 = 2 and B1 = 1, that gives 0 for ABS(ABS(A1)*(-4)+B1*ABS(A1)), which is 6.
type calculator struct {
	file   *excelize.File
	sheet  string
	tokens []string
}

var tokens = regexp.MustCompile(`(?:'[^']*'!)?[A-Z]+\d+(?::[A-Z]+\d+)?|[A-Z]+\(|[\d.]+|<=|<>|.`)

func calculate(f *excelize.File, sheet, cell string) float64 {
	formula, _ := f.GetCellFormula(sheet, cell)
	if formula == "" {
		formula, _ = f.GetCellValue(sheet, cell, excelize.Options{RawCellValue: true})
	}
	c := calculator{f, sheet, append(tokens.FindAllString(formula, -1), "end")}
	return c.binary(0)[0]
}

func (c *calculator) next() (token string) {
	token, c.tokens = c.tokens[0], c.tokens[1:]
	return token
}

var precedence = [][]string{{"<", ">", "<=", "=", "<>"}, {"+", "-"}, {"*", "/"}, {"^"}}

// binary returns one number, or all those of a range.
func (c *calculator) binary(level int) []float64 {
	if level == len(precedence) {
		return c.primary()
	}
	left := c.binary(level + 1)
	for slices.Contains(precedence[level], c.tokens[0]) {
		operator := c.next()
		a, b := left[0], c.binary(level + 1)[0]
		truth := map[bool]float64{true: 1}
		left = []float64{map[string]float64{
			"<": truth[a < b], ">": truth[a > b], "<=": truth[a <= b], "=": truth[a == b], "<>": truth[a != b],
			"+": a + b, "-": a - b, "*": a * b, "/": a / b, "^": math.Pow(a, b),
		}[operator]}
	}
	return left
}

func (c *calculator) primary() []float64 {
	token := c.next()
	if number, err := strconv.ParseFloat(token, 64); err == nil {
		return []float64{number}
	}
	if token == "-" {
		return []float64{-c.primary()[0]}
	}
	if !strings.HasSuffix(token, "(") {
		return c.cells(token)
	}
	args := c.binary(0)
	for c.next() == "," {
		args = append(args, c.binary(0)...)
	}
	var sum, products float64
	for i, v := range args {
		if sum += v; i < len(args)/2 {
			products += v * args[len(args)/2+i]
		}
	}
	if token == "IF(" {
		return []float64{map[bool]float64{true: args[1], false: args[2]}[args[0] != 0]}
	}
	return []float64{map[string]float64{
		"(": args[0], "ABS(": math.Abs(args[0]), "ROUND(": math.Round(args[0]), "MIN(": slices.Min(args), "MAX(": slices.Max(args),
		"SUM(": sum, "AVERAGE(": sum / float64(len(args)), "SUMPRODUCT(": products, "OR(": min(sum, 1),
	}[token]}
}

// cells computes a cell, or a range down one column.
func (c *calculator) cells(reference string) (values []float64) {
	sheet := c.sheet
	if name, rest, found := strings.Cut(reference, "!"); found {
		sheet, reference = strings.Trim(name, "'"), rest
	}
	ends := strings.Split(reference, ":")
	column, first, _ := excelize.SplitCellName(ends[0])
	_, last, _ := excelize.SplitCellName(ends[len(ends)-1])
	for row := first; row <= last; row++ {
		values = append(values, calculate(c.file, sheet, column+strconv.Itoa(row)))
	}
	return values
}
