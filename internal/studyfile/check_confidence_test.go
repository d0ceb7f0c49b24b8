package studyfile_test

import (
	"strings"
	"testing"

	"github.com/ballast-risk/ballast/internal/studyfile"
)

func TestConfidenceAndSeverityKeys(t *testing.T) {
	for keys, want := range map[string]string{
		"confidence: {outstanding: {model: bootstrap, levels: [75, 99.5], seed: 3, simulations: 500, basis: reported}}": "",
		"confidence: {outstanding: {factors: {90: 1.3}, compare: [mack, lognormal], cv: 0.3}}":                          "",
		"severity: {curve: burr, alpha: 2, gamma: 1.5, theta: 9000}":                                                    "",
		"severity: {curve: mixed_exponential, threshold: 50000, development: {12: 1.5}}":                                "",
		"confidence: {outstanding: {factors: {90: 1.3}, model: mack}}":                                                  "either factors or model",
		"confidence: {outstanding: {seed: 2}}":                                                                          "or name a model",
		"confidence: {outstanding: {model: lognormal}}":                                                                 "needs cv",
		"confidence: {outstanding: {model: mack, cv: 0.2}}":                                                             "only to the lognormal",
		"confidence: {outstanding: {model: mack, levels: [90, 90]}}":                                                    "listed twice",
		"confidence: {outstanding: {model: collective}}":                                                                "needs the program's severity curve",
		"confidence: {outstanding: {factors: {0.9: 1.3}}}":                                                              "write 90",
		"confidence: {outstanding: {factors: {90: 1.2, 80: 1.3}}}":                                                      "at 90% is below the one at 80%",
		"confidence: {forecast: {model: mack}}":                                                                         "use collective or lognormal",
		"severity: {curve: pareto, mu: 9, sigma: 2}":                                                                    "takes alpha, theta",
		"severity: {curve: mixed_exponential, means: [1, 2], weights: [1]}":                                             "1 weights for 2 means",
		"severity: {curve: pareto, alpha: 2, theta: 9, threshold: 5}":                                                   "only to a fitted curve",
	} {
		_, err := studyfile.Parse("study.yaml", []byte("pool: P\nprograms:\n  - id: gl\n    files: {paid: paid.csv}\n    "+keys+"\n"))
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %q", keys, err, want)
		}
	}
}
