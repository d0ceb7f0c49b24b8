// Package risk builds the exhibits of confidence models and severity curves.
package risk

import "github.com/ballast-risk/ballast/services/reporting/internal/exhibit"

// Add adds the exhibits to the book.
func Add(_ *exhibit.Book, _ exhibit.Inputs) {}
