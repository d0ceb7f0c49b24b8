// Package annual builds the exhibits of the financial schedules and program statistics.
package annual

import "github.com/ballast-risk/ballast/services/reporting/internal/exhibit"

// Add adds the exhibits to the book.
func Add(_ *exhibit.Book, _ exhibit.Inputs) {}
