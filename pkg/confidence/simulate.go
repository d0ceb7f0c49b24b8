package confidence

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/stat/distuv"
)

// The fewest and the most outcomes that one simulation draws.
const (
	MinSimulations = 100
	MaxSimulations = 1_000_000
)

// blockSize is how many independent outcomes share a stream of random numbers.
const blockSize = 250

var errOverflow = errors.New("the amounts are too large, or too uneven, to compute with")

// Simulation says how a model is simulated.
type Simulation struct {
	// Count is the number of outcomes, from MinSimulations to MaxSimulations.
	Count int
	// Seed starts the random numbers.
	Seed uint64
	// Progress, if set, is called as outcomes are finished, by one goroutine at a time.
	Progress func(done, total int)
}

// check refuses a count out of range, or one that takes more than limit steps at cost steps an outcome.
func (s Simulation) check(cost, limit float64) error {
	if s.Count < MinSimulations || s.Count > MaxSimulations {
		return fmt.Errorf("simulations must be from %d to %d, not %d", MinSimulations, MaxSimulations, s.Count)
	}
	if float64(s.Count)*cost > limit {
		return fmt.Errorf("%d simulations of this much data would take too long: ask for at most %.0f",
			s.Count, math.Floor(limit/cost))
	}
	return nil
}

func (s Simulation) blocks() int { return (s.Count + blockSize - 1) / blockSize }

// random is a worker's random numbers.
type random struct {
	*rand.Rand
	source *rand.PCG
}

func (r random) gamma(shape, scale float64) float64 {
	if !(shape > 1e-12 && shape < 1e15) { // Practically constant, or not a number that can be drawn from.
		return shape * scale
	}
	return distuv.Gamma{Alpha: shape, Beta: 1, Src: r.source}.Rand() * scale
}

func (r random) poisson(mean float64) float64 {
	if mean <= 0 {
		return 0
	}
	return distuv.Poisson{Lambda: mean, Src: r.source}.Rand()
}

// sampler is one worker's state. What it draws in a block may depend on nothing that it drew in another.
type sampler struct {
	// begin, if set, prepares a block of count outcomes.
	begin func(block, count int)
	// draw sets each period's amount in one outcome.
	draw func(amounts []float64)
}

// running is a mean and a sum of squared deviations, by Welford's method.
type running struct{ count, mean, squares float64 }

func (r *running) add(x float64) {
	r.count++
	delta := x - r.mean
	r.mean += delta / r.count
	r.squares += delta * (x - r.mean)
}

func (r *running) merge(other running) {
	delta, share := other.mean-r.mean, other.count/(r.count+other.count)
	r.squares += other.squares + delta*delta*r.count*share
	r.mean += delta * share
	r.count += other.count
}

func (r *running) variance() float64 { return r.squares / (r.count - 1) }

// run draws the outcomes in blocks. Each block has its own stream, seeded from its number, and its own place in the
// results, so it does not matter which worker takes it.
func (s Simulation) run(ctx context.Context, periods, blocks int, newSampler func(random) sampler) (Distribution, error) {
	draws := make([]float64, s.Count)
	width := periods + 1 // Each period, then the total.
	sums := make([]running, blocks*width)
	var (
		next     atomic.Int64
		progress sync.Mutex
		done     int
		workers  errgroup.Group
	)
	for range min(runtime.GOMAXPROCS(0), blocks) {
		workers.Go(func() error {
			source := new(rand.PCG)
			worker := newSampler(random{rand.New(source), source})
			amounts, own := make([]float64, periods), make([]running, width)
			for block := int(next.Add(1)) - 1; block < blocks; block = int(next.Add(1)) - 1 {
				source.Seed(stream(s.Seed, block))
				outcomes := draws[block*s.Count/blocks : (block+1)*s.Count/blocks]
				if worker.begin != nil {
					worker.begin(block, len(outcomes))
				}
				clear(own)
				for i := range outcomes {
					if i%16 == 0 && ctx.Err() != nil {
						return ctx.Err()
					}
					worker.draw(amounts)
					for p, amount := range amounts {
						outcomes[i] += amount
						own[p].add(amount)
					}
					own[periods].add(outcomes[i])
				}
				copy(sums[block*width:], own)
				if s.Progress != nil {
					progress.Lock()
					done += len(outcomes)
					s.Progress(done, s.Count)
					progress.Unlock()
				}
			}
			return nil
		})
	}
	if err := workers.Wait(); err != nil {
		return Distribution{}, err
	}
	moments := make([]Moments, width)
	for p := range moments {
		var all running
		for block := range blocks {
			all.merge(sums[block*width+p])
		}
		moments[p] = Moments{all.mean, math.Sqrt(all.variance())}
	}
	sorted := slices.Clone(draws)
	slices.Sort(sorted)
	return finite(Distribution{Moments: moments[periods], Periods: moments[:periods], draws: draws, sorted: sorted})
}

// stream hashes a seed and a block's number, so that neighbouring ones start unrelated sequences.
func stream(seed uint64, block int) (uint64, uint64) {
	var key [16]byte
	binary.LittleEndian.PutUint64(key[:], seed)
	binary.LittleEndian.PutUint64(key[8:], uint64(block))
	hash := sha256.Sum256(key[:])
	return binary.LittleEndian.Uint64(hash[:]), binary.LittleEndian.Uint64(hash[8:])
}
