package members

import "github.com/ballast-risk/ballast/services/reporting/internal/exhibit"

// Names returns the members that have a statement, sorted.
func Names(_ exhibit.Inputs) []string { return nil }

// Statement returns the exhibits of one member's statement.
func Statement(in exhibit.Inputs, _ string) *exhibit.Book { return exhibit.NewBook(in.Dataset) }
