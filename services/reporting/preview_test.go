package reporting_test

import (
	"testing"
	"time"

	"github.com/ballast-risk/ballast/internal/simulate"
	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
	reportingv1 "github.com/ballast-risk/ballast/pkg/api/ballast/reporting/v1"
)

// BenchmarkPreview changes the interest rate of one program with 20 yearly loss runs, with selected confidence factors
// and with a model, which also brings the bootstrap. The baseline is reading the stored dataset of the pool's three programs.
func BenchmarkPreview(b *testing.B) {
	folder := simulated(b, simulate.Config{Seed: 1, Years: 20})
	for _, model := range []struct{ name, keys string }{{"factors", "{factors: {75: 1.1, 90: 1.3}}"}, {"mack", "{model: mack}"}} {
		b.Run(model.name, func(b *testing.B) {
			p := start(b)
			request := &ingestionv1.GetDatasetRequest{Name: p.value(folder, "{model: mack}", model.keys).GetName()}
			read, err := p.Ingestion.GetDataset(p.ctx, request)
			p.check(err)
			study := read.GetDataset().GetStudy()
			study.Programs = study.GetPrograms()[:1]
			var baseline time.Duration
			for b.Loop() {
				*study.Programs[0].InterestRate += 1e-6
				_, err := p.Reporting.PreviewValuation(p.ctx, &reportingv1.PreviewValuationRequest{Name: request.GetName(), Study: study})
				p.check(err)

				b.StopTimer()
				began := time.Now()
				_, err = p.Ingestion.GetDataset(p.ctx, request)
				baseline += time.Since(began)
				p.check(err)
				b.StartTimer()
			}
			b.ReportMetric(b.Elapsed().Seconds()/baseline.Seconds(), "x-dataset")
			b.ReportMetric(b.Elapsed().Seconds()*1000/float64(b.N), "ms/op")
		})
	}
}
