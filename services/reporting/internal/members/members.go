// Package members builds the exhibits of experience rating, contributions and the fund.
package members

import "github.com/ballast-risk/ballast/services/reporting/internal/exhibit"

// Add adds the exhibits to the book.
func Add(_ *exhibit.Book, _ exhibit.Inputs) {}
