// Package retention cuts losses to the layer that a program pays.
package retention

import (
	"math"
	"time"
)

// Layer is the part of each occurrence, and of each year, that a program pays.
type Layer struct {
	// Attachment is what others pay before the program does.
	Attachment float64
	// Amount is the most paid for one occurrence; +Inf is unlimited, and 0 is fully insured.
	Amount float64
	// Aggregate is the most paid for one year; +Inf is unlimited.
	Aggregate float64
}

// Unlimited returns the layer that pays everything.
func Unlimited() Layer { return Layer{Amount: math.Inf(1), Aggregate: math.Inf(1)} }

// Cut returns the program's part of an occurrence:
//
//	min(max(loss − attachment, 0), amount)
func (l Layer) Cut(loss float64) float64 { return min(max(loss-l.Attachment, 0), l.Amount) }

// Entry is a layer and the first loss date that it applies to.
type Entry struct {
	From time.Time
	Layer
}

// History is a program's retentions over time, in any order.
type History []Entry

// Index returns the position of the entry in force on a date, or −1 before the first.
func (h History) Index(date time.Time) int {
	found := -1
	for i, e := range h {
		if !e.From.After(date) && (found < 0 || e.From.After(h[found].From)) {
			found = i
		}
	}
	return found
}

// On returns the layer in force on a date. Before the first entry, losses are unlimited.
func (h History) On(date time.Time) Layer {
	if i := h.Index(date); i >= 0 {
		return h[i].Layer
	}
	return Unlimited()
}
