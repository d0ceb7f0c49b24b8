package studyfile_test

import (
	"strings"
	"testing"

	"github.com/ballast-risk/ballast/internal/studyfile"
)

func TestAllocationKeysThatCannotWork(t *testing.T) {
	const levels = ", confidence: {forecast: {factors: {80: 1.3}}, outstanding: {model: lognormal, cv: 0.2, levels: [90]}}"
	for keys, want := range map[string]string{
		"allocation: {confidence: 80}":                                                           "allocation.confidence: needs confidence.forecast",
		"allocation: {confidence: 0.8}" + levels:                                                 "write 80, not 0.8",
		"allocation: {confidence: 85}" + levels:                                                  "has no 85% level",
		"finance: {target: 99}" + levels:                                                         "has no 99% level",
		"allocation: {experience: {years: 3, year_weights: [2, 1]}}":                             "has 2 weights for 3 years",
		"allocation: {experience: {year_weights: [0]}}":                                          "needs a weight above 0",
		"allocation: {experience: {min_credibility: 0.8}}":                                       "is above max_credibility, 0.75",
		"allocation: {limits: {max_increase: 15}}":                                               "limits.max_increase",
		"allocation: {limits: {per_exposure: true}}":                                             "has no effect without",
		"allocation: {credits: {5000: 0.1}}":                                                     "needs files.member_terms",
		"allocation: {costs: [{name: A, amount: 1}, {name: A, amount: 2}]}":                      "has the same name",
		"allocation: {plan_expenses: true}":                                                      "needs health.expenses",
		"finance: {incentive: 0.25}":                                                             "needs files.budget",
		"finance: {dividends: [{from_age: 5}]}":                                                  "for 5 years write 60",
		"finance: {assessments: [{from_age: 0}, {from_age: 0}]}":                                 "has the same from_age",
		"finance: {ratios: {equity_to_retention: {min: 5, max: 2}}}":                             "min is above max",
		"finance: {retention_options: [{retention: 0, premium: 1}, {retention: 0, premium: 2}]}": "has the same retention",
	} {
		_, err := studyfile.Parse("", []byte("{pool: P, programs: [{id: gl, files: {losses: l.csv, members: m.csv, fund: f.csv}, "+keys+"}]}"))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", keys, err, want)
		}
	}
}
