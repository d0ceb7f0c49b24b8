// Package examples holds the example studies, so that the demo server has them wherever the binary runs.
package examples

import "embed"

// Studies has one folder for each example: study.yaml, its data files, and expected.csv.
//
//go:embed */*.yaml */*.csv
var Studies embed.FS
