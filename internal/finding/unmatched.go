package finding

import ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"

// Unmatched returns an error unless each count is the number of the study's programs, and the study has its
// valuation date. Stored results always pass; the parts of a what-if request may not.
func Unmatched(dataset *ingestionv1.Dataset, counts ...int) error {
	var findings List
	if dataset.GetStudy().GetValuationDate() == "" {
		findings.Errorf(Place{Key: "valuation_date"}, "the dataset's study has no valuation date")
	}
	for _, n := range counts {
		if want := len(dataset.GetStudy().GetPrograms()); n != want {
			findings.Errorf(Place{Key: "programs"}, "the study has %d programs, but the data or patterns sent with it have %d", want, n)
		}
	}
	return findings.Err()
}
