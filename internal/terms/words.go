package terms

import (
	"math"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
	"golang.org/x/text/number"
)

var english = message.NewPrinter(language.AmericanEnglish)

// Limit prints an amount for a message, in whole dollars: $1,000,000, or "unlimited".
func Limit(dollars float64) string {
	if math.IsInf(dollars, 1) {
		return "unlimited"
	}
	return english.Sprintf("$%.0f", dollars)
}

// Plain prints a rate or a claim size for a message, with no more than four decimals.
func Plain(value float64) string {
	decimals := 4
	if math.Abs(value) >= 1000 {
		decimals = 0
	}
	return english.Sprint(number.Decimal(value, number.MaxFractionDigits(decimals)))
}
