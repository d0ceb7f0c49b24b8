// Package dataset joins a study file to the data files that it names.
package dataset

import (
	"context"

	"github.com/ballast-risk/ballast/internal/finding"
	"github.com/ballast-risk/ballast/internal/intake"
	"github.com/ballast-risk/ballast/internal/studyfile"
	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
)

// Read reads a checked study's data files. Findings about the study, in the dataset or in the error, get their lines.
func Read(ctx context.Context, document *studyfile.Document, files intake.Files) (*ingestionv1.Dataset, error) {
	read, err := intake.Build(ctx, document.Study, files)
	if problems, ok := finding.From(err); ok {
		document.Locate(problems.Findings)
	}
	if err != nil {
		return nil, err
	}
	read.StudyFile, read.StudyLines = document.Name, document.Lines
	document.Locate(read.GetFindings())
	return read, nil
}
