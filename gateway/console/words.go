package console

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/ballast-risk/ballast/gateway/console/internal/form"
	"github.com/ballast-risk/ballast/internal/names"
	reportingv1 "github.com/ballast-risk/ballast/pkg/api/ballast/reporting/v1"
	"github.com/ballast-risk/ballast/pkg/money"
)

// fixed prints a number with some decimals and commas between its thousands.
func fixed(value float64, decimals int) string {
	value = money.RoundTo(value, math.Pow10(-decimals))
	text := form.Group(strconv.FormatFloat(math.Abs(value), 'f', decimals, 64))
	if value < 0 {
		return "−" + text
	}
	return text
}

func withDollarSign(number string) string {
	if digits, negative := strings.CutPrefix(number, "−"); negative {
		return "−$" + digits
	}
	return "$" + number
}

func dollars(value float64) string { return withDollarSign(fixed(value, 0)) }

func cents(amount int64) string { return withDollarSign(fixed(money.Dollars(amount), 2)) }

func factor(value float64) string { return fixed(value, 3) }

// signed puts a plus before a number that is neither negative nor zero.
func signed(number string) string {
	if strings.HasPrefix(number, "−") || !strings.ContainsAny(number, "123456789") {
		return number
	}
	return "+" + number
}

func change(value float64) string { return signed(dollars(value)) }

// growth prints the change between two amounts as a percentage of the first, or "" if that is not positive.
func growth(from, to float64) string {
	if from <= 0 {
		return ""
	}
	return signed(fixed(100*(to/from-1), 1)) + "%"
}

func optional(value *float64, format func(float64) string) string {
	if value == nil {
		return ""
	}
	return format(*value)
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fixed(float64(n), 0) + " " + noun
}

func byteSize(n int64) string {
	switch {
	case n < 1e3:
		return count(int(n), "byte")
	case n < 1e6:
		return fixed(float64(n)/1e3, 0) + " kB"
	}
	return fixed(float64(n)/1e6, 1) + " MB"
}

func longDate(date string) string {
	day, err := time.Parse(time.DateOnly, date)
	if err != nil {
		return date
	}
	return day.Format("January 2, 2006")
}

func day(t *timestamppb.Timestamp) string { return t.AsTime().Format("Jan 2, 2006") }

func moment(t *timestamppb.Timestamp) string { return t.AsTime().Format("Jan 2, 2006, 15:04 UTC") }

func revisionTitle(name string) string {
	revision, err := names.ParseRevision(name)
	if err != nil {
		return name
	}
	return fmt.Sprintf("%s, revision %d", longDate(revision.Date), revision.Number)
}

// capital starts a text with a capital, unless its first word is a file's name or a key.
func capital(text string) string {
	first, _, _ := strings.Cut(text, " ")
	if text == "" || text[0] < 'a' || text[0] > 'z' || strings.ContainsAny(first, "._/[") {
		return text
	}
	return strings.ToUpper(text[:1]) + text[1:]
}

// yamlAdvice is the end of a message that shows what to write in a study file, which the console's forms replace.
var yamlAdvice = regexp.MustCompile(`(, in this form|, as in patterns:).*`)

// sentence makes a service's message into a sentence.
func sentence(message string) string {
	if message = capital(yamlAdvice.ReplaceAllString(message, "")); message == "" || strings.HasSuffix(message, ".") {
		return message
	}
	return message + "."
}

var abbreviations = strings.NewReplacer("_", " ", "ibnr", "IBNR", "ulae", "ULAE", "bf_", "BF ", "cape_cod", "Cape Cod", "xmod", "modification")

// keyWords turns a name such as case_reserves into words.
func keyWords(key string) string { return capital(abbreviations.Replace(key)) }

func ready(report *reportingv1.Report) bool {
	return report.GetState() == reportingv1.State_STATE_READY
}

func failed(report *reportingv1.Report) bool {
	return report.GetState() == reportingv1.State_STATE_FAILED
}

func statusOf(report *reportingv1.Report) *badge {
	switch {
	case failed(report):
		return &badge{"Failed", "bad"}
	case !ready(report):
		return &badge{"Valuing", "busy"}
	case report.GetApproval().GetSupersededBy() != "":
		return &badge{"Superseded", "plain"}
	case report.GetApproval() != nil:
		return &badge{"Approved", "good"}
	}
	return &badge{"Draft", "plain"}
}
