package exhibit

import (
	"math"
	"strconv"
	"strings"

	"github.com/ballast-risk/ballast/pkg/money"
)

// Format is how a number is printed: a style in the high bits and the decimals in the low four.
type Format uint8

const (
	styleNumber Format = (iota + 1) << 4
	styleDollars
	stylePercent
	stylePlain
	styleGeneral
	styleWords
	decimalBits Format = 0x0f
)

// The usual formats.
const (
	Money   = styleDollars     // $1,234
	Cents   = styleDollars | 2 // $1,234.56
	Count   = styleNumber      // 1,234
	Factor  = styleNumber | 3  // 1.234
	Rate    = styleNumber | 3  // 0.217
	Percent = stylePercent | 1 // 12.3%, from 0.123
	Plain   = stylePlain       // 2005: a year or an age
	General = styleGeneral     // as many decimals as it needs, up to six
	Words   = styleWords       // a column of text, set to the left
)

// Decimals returns the format with another number of decimals: Factor.Decimals(4).
func (f Format) Decimals(n int) Format { return f&^decimalBits | Format(min(max(n, 0), 15)) }

// Print returns a number as a reader sees it.
func (f Format) Print(value float64) string {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return "n/a"
	}
	style, decimals := f&^decimalBits, int(f&decimalBits)
	loose := style == styleGeneral || style == styleWords || style == 0
	switch {
	case style == stylePercent:
		value *= 100
	case loose && math.Abs(value) >= 1000:
		decimals = 2
	case loose:
		decimals = 6
	}
	value = money.RoundTo(value, math.Pow10(-decimals))
	var buffer [40]byte
	digits := string(strconv.AppendFloat(buffer[:0], math.Abs(value), 'f', decimals, 64))
	if loose {
		digits = strings.TrimSuffix(strings.TrimRight(digits, "0"), ".")
	}
	out := make([]byte, 0, 32)
	if value < 0 {
		out = append(out, "−"...)
	}
	if style == styleDollars {
		out = append(out, '$')
	}
	whole := strings.IndexByte(digits, '.')
	if whole < 0 {
		whole = len(digits)
	}
	for i := range len(digits) {
		if i > 0 && i < whole && (whole-i)%3 == 0 && style != stylePlain {
			out = append(out, ',')
		}
		out = append(out, digits[i])
	}
	if style == stylePercent {
		out = append(out, '%')
	}
	return string(out)
}

// Spreadsheet returns the format as a spreadsheet's number format code.
func (f Format) Spreadsheet() string {
	fraction := ""
	if n := int(f & decimalBits); n > 0 {
		fraction = "." + strings.Repeat("0", n)
	}
	switch f &^ decimalBits {
	case styleNumber:
		return "#,##0" + fraction
	case styleDollars:
		return `"$"#,##0` + fraction
	case stylePercent:
		return "#,##0" + fraction + "%"
	case stylePlain:
		return "0" + fraction
	}
	return "General"
}

// Percentage prints a share for a sentence, with only the decimals that it needs: 0.025 is 2.5%.
func Percentage(share float64) string { return General.Print(share*100) + "%" }
