package risk_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing/fstest"
)

const simulatedStudy = `pool: Simulated pool
programs:
  - id: primary
    files: &files
      exposure: payroll.csv
      loss_runs: [2017-12-31.csv, 2018-12-31.csv, 2019-12-31.csv, 2020-12-31.csv, 2021-12-31.csv, 2022-12-31.csv, 2023-12-31.csv, 2024-12-31.csv]
    retentions: [{from: 2017-01-01, amount: 250000}]
    severity: {curve: lognormal, threshold: 5000}
    confidence:
      outstanding: {model: settlement_rate, simulations: 2000}
      forecast: {model: collective, simulations: 2000}
  - id: excess
    files: *files
    retentions: [{from: 2017-01-01, attachment: 250000, amount: 750000}]
    excess:
      base_program: primary
      layers: [{name: 250K-1M, attachment: 250000, amount: 750000}]
    severity: {curve: mixed_exponential, means: [30000, 400000], weights: [4, 1]}
    confidence:
      outstanding: {model: collective, simulations: 2000}
      forecast: {factors: {75: 1.2, 90: 1.5}}
combined: {correlation: 0.25}
`

// simulatedPool returns a study with eight years of simulated loss runs, a hundred claims a year.
func simulatedPool() fstest.MapFS {
	files := fstest.MapFS{"study.yaml": {Data: []byte(simulatedStudy)}}
	add := func(name, heading, format string, values ...any) {
		if files[name] == nil {
			files[name] = &fstest.MapFile{Data: []byte(heading + "\n")}
		}
		files[name].Data = fmt.Appendf(files[name].Data, format+"\n", values...)
	}
	r := rand.New(rand.NewPCG(1, 1))
	for year := 2017; year <= 2024; year++ {
		add("payroll.csv", "period,exposure", "%d,1000000", year)
		for claim := range 100 {
			size, years := math.Exp(10.5+1.5*r.NormFloat64()), 1+6*r.Float64()
			for at := year; at <= 2024; at++ {
				done := min(float64(at-year+1)/years, 1)
				paid, reported := math.Round(size*done*done), math.Round(size*(0.6+0.4*done))
				add(fmt.Sprintf("%d-12-31.csv", at), "claim,loss date,paid,case reserves", "%d-%d,%d-06-15,%.0f,%.0f", year, claim, year, paid, reported-paid)
			}
		}
	}
	return files
}
