package server

import (
	"crypto/sha256"
	"fmt"
	"io"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	reportingv1 "github.com/ballast-risk/ballast/pkg/api/ballast/reporting/v1"
	"github.com/ballast-risk/ballast/services/reporting/internal/report"
)

const (
	mediaHTML = "text/html; charset=utf-8"
	mediaPDF  = "application/pdf"
)

// document is a file that a revision offers, and how to render it.
type document struct {
	*reportingv1.Document
	kind report.Kind
}

func (d document) render(w io.Writer, book *report.Report, approval *reportingv1.Approval) error {
	var stamp *report.Approval
	if approval != nil {
		stamp = &report.Approval{By: approval.GetApprover(), Time: approval.GetApproveTime().AsTime(), Note: approval.GetNote()}
	}
	if d.GetMember() != "" {
		return book.WriteStatement(w, d.GetMember(), d.kind, stamp)
	}
	return book.Write(w, d.kind, stamp)
}

// catalog returns a revision's documents: the pool's, then two for each member.
func catalog(record *reportingv1.Record) []document {
	var documents []document
	add := func(file, media, member string, kind report.Kind) {
		name := record.GetReport().GetName() + "/documents/" + file
		documents = append(documents, document{&reportingv1.Document{Name: name, FileName: file, MediaType: media, Member: member}, kind})
	}
	add("figures.csv", "text/csv; charset=utf-8", "", report.FiguresCSV)
	add("report.html", mediaHTML, "", report.ReportHTML)
	add("report.pdf", mediaPDF, "", report.ReportPDF)
	add("exhibits.xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", "", report.Workbook)
	for i, stem := range statementStems(record.GetMembers()) {
		add(stem+".html", mediaHTML, record.GetMembers()[i], report.StatementHTML)
		add(stem+".pdf", mediaPDF, record.GetMembers()[i], report.StatementPDF)
	}
	return documents
}

// statementStems returns a file name without extension for each member. Members whose names reduce to the same
// letters, or to none, get a hash of the whole name after a double hyphen, which no other name has.
func statementStems(members []string) []string {
	stems, uses := make([]string, len(members)), map[string]int{}
	for i, member := range members {
		letters := strings.Map(func(r rune) rune {
			if unicode.Is(unicode.Mn, r) {
				return -1
			}
			return unicode.ToLower(r)
		}, norm.NFKD.String(member))
		slug := strings.Join(strings.FieldsFunc(letters, func(r rune) bool { return (r < 'a' || r > 'z') && (r < '0' || r > '9') }), "-")
		stems[i] = strings.TrimRight("statement-"+slug[:min(len(slug), 60)], "-")
		uses[stems[i]]++
	}
	for i, stem := range stems {
		if uses[stem] > 1 || stem == "statement" {
			sum := sha256.Sum256([]byte(members[i]))
			stems[i] = fmt.Sprintf("%s--%x", stem, sum[:8])
		}
	}
	return stems
}
