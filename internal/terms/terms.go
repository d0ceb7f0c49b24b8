// Package terms reads the messages of a checked study as the types that the mathematics takes.
package terms

import (
	"cmp"
	"fmt"
	"time"

	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
	studyv1 "github.com/ballast-risk/ballast/pkg/api/ballast/study/v1"
	"github.com/ballast-risk/ballast/pkg/period"
	"github.com/ballast-risk/ballast/pkg/retention"
)

// Date reads a date that has been checked; anything else is the zero time.
func Date(text string) time.Time {
	date, _ := time.Parse(time.DateOnly, text)
	return date
}

// Calendar returns the study's program years.
func Calendar(study *studyv1.Study) period.Calendar {
	return period.Calendar{StartMonth: int(study.GetYearStartMonth())}
}

// Or returns an optional value, or its default where it is unset.
func Or[T int32 | int64 | float64](value *T, fallback T) T {
	if value == nil {
		return fallback
	}
	return *value
}

// Optional returns a value for an optional field, which stays unset unless ok.
func Optional(value float64, ok bool) *float64 {
	if !ok {
		return nil
	}
	return &value
}

// Name returns the name that a program is printed under.
func Name(program *studyv1.Program) string { return cmp.Or(program.GetName(), program.GetId()) }

// Key returns the study key of something in the program at index: Key(0, "trend.wage") is programs[0].trend.wage.
func Key(index int, rest string) string {
	if rest == "" {
		return fmt.Sprintf("programs[%d]", index)
	}
	return fmt.Sprintf("programs[%d].%s", index, rest)
}

// Per returns how much exposure is one unit.
func Per(program *studyv1.Program) float64 { return cmp.Or(program.GetExposure().GetPer(), 1) }

// Retentions returns a program's retentions, in the study's order.
func Retentions(program *studyv1.Program) retention.History {
	var history retention.History
	for _, r := range program.GetRetentions() {
		layer := retention.Unlimited()
		layer.Attachment, layer.Amount = r.GetAttachment(), r.GetAmount()
		layer.Aggregate = Or(r.Aggregate, layer.Aggregate)
		history = append(history, retention.Entry{From: Date(r.GetFrom()), Layer: layer})
	}
	return history
}

// Year returns the message for a program year.
func Year(calendar period.Calendar, year int) *ingestionv1.Period {
	return &ingestionv1.Period{Label: calendar.Label(year), Year: int32(year), Month: int32(calendar.Start(year).Number())}
}

// Month returns the message for one month of a health plan.
func Month(month period.Month) *ingestionv1.Period {
	return &ingestionv1.Period{Label: month.String(), Year: int32(month.Year()), Month: int32(month.Number())}
}

// Start returns a period's first month.
func Start(p *ingestionv1.Period) period.Month {
	return period.NewMonth(int(p.GetYear()), int(p.GetMonth()))
}

// Names reports whether a label in a study, in any spelling that it may have there, names a period.
func Names(study *studyv1.Study, label string, p *ingestionv1.Period) bool {
	if label == p.GetLabel() {
		return true
	}
	if p.GetLabel() == Start(p).String() {
		return false // A month has one spelling.
	}
	year, _, err := Calendar(study).ParseYear(label)
	return err == nil && year == int(p.GetYear())
}
