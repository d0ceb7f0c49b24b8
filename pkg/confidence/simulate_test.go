package confidence_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/ballast-risk/ballast/pkg/confidence"
	"github.com/ballast-risk/ballast/pkg/retention"
	"github.com/ballast-risk/ballast/pkg/severity"
)

var standard = confidence.Simulation{Count: 10_000, Seed: 1}

// noisy returns a simulated 10 × 10 triangle.
func noisy() confidence.Triangle {
	r := rand.New(rand.NewPCG(1, 1))
	return built(func(_, k int) float64 { return 1 + math.Exp(0.2*r.NormFloat64()-0.6*float64(k)) })
}

type model func(context.Context, confidence.Triangle, confidence.Simulation) (confidence.Distribution, error)

var simulated = map[string]model{
	"bootstrap": func(ctx context.Context, t confidence.Triangle, sim confidence.Simulation) (confidence.Distribution, error) {
		result, err := confidence.Bootstrap(ctx, t, sim)
		return result.Distribution, err
	},
	"settlement rate": func(ctx context.Context, t confidence.Triangle, sim confidence.Simulation) (confidence.Distribution, error) {
		result, err := confidence.SettlementRate(ctx, t, sim)
		return result.Distribution, err
	},
	"collective": func(ctx context.Context, _ confidence.Triangle, sim confidence.Simulation) (confidence.Distribution, error) {
		return confidence.Collective(ctx, confidence.Book{
			Curve: severity.Lognormal{Mu: 8, Sigma: 1.5}, FrequencyCV: 0.1, SeverityCV: 0.1,
			Years: []confidence.Year{{Expected: 2e6, Layer: retention.Unlimited(), Scale: 1}},
		}, sim)
	},
}

func TestSeedGivesTheSameFiguresOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for name, run := range simulated {
		on := func(cores int, seed uint64) confidence.Distribution {
			runtime.GOMAXPROCS(cores)
			d, err := run(t.Context(), noisy(), confidence.Simulation{Count: 1777, Seed: seed})
			if err != nil {
				t.Fatal(err)
			}
			return d
		}
		if one := on(1, 5); !reflect.DeepEqual(one, on(2, 5)) || !reflect.DeepEqual(one, on(7, 5)) {
			t.Errorf("%s depends on the number of cores", name)
		} else if one.Mean == on(1, 6).Mean {
			t.Errorf("%s ignores its seed", name)
		}
	}
}

func TestProgressCancellationAndLimits(t *testing.T) {
	for name, run := range simulated {
		last := 0
		_, err := run(t.Context(), noisy(), confidence.Simulation{Count: 1000, Progress: func(done, total int) {
			if done <= last || total != 1000 {
				t.Errorf("%s: progress went from %d to %d of %d", name, last, done, total)
			}
			last = done
		}})
		if err != nil || last != 1000 {
			t.Errorf("%s ended at %d with %v", name, last, err)
		}
		ctx, cancel := context.WithCancel(t.Context())
		_, err = run(ctx, noisy(), confidence.Simulation{Count: confidence.MaxSimulations, Progress: func(done, _ int) {
			last = done
			cancel()
		}})
		if cancel(); !errors.Is(err, context.Canceled) || last == confidence.MaxSimulations {
			t.Errorf("%s ran to %d after it was cancelled: %v", name, last, err)
		}
		_, err = run(t.Context(), noisy(), confidence.Simulation{Count: confidence.MaxSimulations + 1})
		refused(t, err, "from 100 to 1000000")
	}
}

func TestNoAllocationPerSimulation(t *testing.T) {
	triangle := noisy()
	for name, run := range simulated {
		allocations := func(count int) float64 {
			return testing.AllocsPerRun(1, func() {
				if _, err := run(t.Context(), triangle, confidence.Simulation{Count: count}); err != nil {
					t.Fatal(err)
				}
			})
		}
		if few, many := allocations(250), allocations(5000); many > few+10 {
			t.Errorf("%s: %v allocations for 250 simulations, %v for 5,000", name, few, many)
		}
	}
}

func TestSimulationErrorIsTheSpreadBetweenSeeds(t *testing.T) {
	var means, quantiles, meanErrors, quantileErrors []float64
	for seed := range uint64(100) {
		d, err := confidence.Bootstrap(t.Context(), noisy(), confidence.Simulation{Count: 2000, Seed: seed})
		if err != nil {
			t.Fatal(err)
		}
		means, meanErrors = append(means, d.Mean), append(meanErrors, d.MeanError())
		quantiles, quantileErrors = append(quantiles, d.Quantile(0.9)), append(quantileErrors, d.QuantileError(0.9))
	}
	near(t, "mean", stat.Mean(meanErrors, nil)/stat.StdDev(means, nil), 1, 0.2)
	near(t, "90%", stat.Mean(quantileErrors, nil)/stat.StdDev(quantiles, nil), 1, 0.2)
}

func TestDegenerateTrianglesGiveNumbersOrReasons(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 3))
	pools := [][]float64{{0}, {100}, {0, 100}, {-50, 0, 1, 100, unknown}, {1e-300, 1, 1e17}, {90, 100, 130, 200, 1e6, unknown}, {-1, -2}}
	answers := 0
	for range 250 {
		pool, rows := pools[r.IntN(len(pools))], make([][]float64, r.IntN(7))
		for w := range rows {
			for range max(len(rows)-w+r.IntN(3)-1, 0) {
				rows[w] = append(rows[w], pool[r.IntN(len(pool))])
			}
		}
		triangle := confidence.NewTriangle(rows...)
		check := func(d confidence.Distribution, err error) {
			sum := d.Mean + d.StandardError + d.Quantile(0.999) + d.QuantileError(0.9) + d.MeanError() + d.Percentile(1)
			if math.IsNaN(sum) || math.IsInf(sum, 0) {
				t.Errorf("%v gives %+v", rows, d.Moments)
			}
			if err == nil {
				answers++
			}
		}
		check(confidence.Mack(triangle))
		check(simulated["bootstrap"](t.Context(), triangle, confidence.Simulation{Count: 100}))
		check(simulated["settlement rate"](t.Context(), triangle, confidence.Simulation{Count: 100}))
		calendar, _ := confidence.CalendarYearTest(triangle)
		correlation, _ := confidence.CorrelationTest(triangle)
		if sum := calendar.Low + correlation.Statistic; math.IsNaN(sum) {
			t.Errorf("%v gives the tests %+v and %+v", rows, calendar, correlation)
		}
	}
	if answers < 100 {
		t.Errorf("only %d models answered, so little was checked", answers)
	}
}
