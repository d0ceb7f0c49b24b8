package risk

import (
	"context"
	"crypto/sha256"
	"fmt"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/ballast-risk/ballast/pkg/confidence"
)

// The most settlement-rate fits that are kept, and the most simulations of one: together about 20 MB.
const (
	recentFits        = 64
	recentSimulations = 20_000
)

// recent holds the latest settlement-rate fits by a hash of all their inputs. A what-if seldom changes those, and the
// fit would otherwise be most of its time.
var recent, _ = lru.New[[sha256.Size]byte, confidence.Settled](recentFits) // Only a size below 1 is an error.

// settle is confidence.SettlementRate, answered from memory where it can be.
func settle(ctx context.Context, t confidence.Triangle, sim confidence.Simulation) (confidence.Settled, error) {
	key := sha256.Sum256(fmt.Append(nil, t, sim.Count, sim.Seed))
	if result, ok := recent.Get(key); ok {
		return result, nil
	}
	result, err := confidence.SettlementRate(ctx, t, sim)
	if err == nil && sim.Count <= recentSimulations {
		recent.Add(key, result)
	}
	return result, err
}
