// Package totals builds the exhibits of the pool's sums over its programs.
package totals

import "github.com/ballast-risk/ballast/services/reporting/internal/exhibit"

// Add adds the exhibits to the book.
func Add(_ *exhibit.Book, _ exhibit.Inputs) {}
