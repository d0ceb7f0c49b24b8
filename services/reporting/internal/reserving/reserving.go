// Package reserving builds the exhibits of losses, liabilities and forecasts.
package reserving

import "github.com/ballast-risk/ballast/services/reporting/internal/exhibit"

// Add adds the exhibits to the book.
func Add(_ *exhibit.Book, _ exhibit.Inputs) {}
