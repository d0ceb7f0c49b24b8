package events

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func hasTurn(t *ticket) bool {
	select {
	case <-t.turn:
		return true
	default:
		return false
	}
}

func TestPoolsTakeTurns(t *testing.T) {
	q := newFairQueue()
	q.free = 1
	var tickets []*ticket
	for _, pool := range []string{"a", "a", "a", "b", "b", "c"} {
		tickets = append(tickets, q.join(pool))
	}
	order := ""
	for len(tickets) > 0 {
		i := slices.IndexFunc(tickets, hasTurn)
		order += tickets[i].pool
		tickets[i].release()
		tickets = slices.Delete(tickets, i, i+1)
	}
	if order != "abcaba" {
		t.Errorf("turns went to %s", order)
	}
}

func TestNoTurnIsWastedOrShared(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const turns = 3
		q := newFairQueue()
		q.free = turns
		var tickets []*ticket
		t.Repeat(map[string]func(*rapid.T){
			"join": func(t *rapid.T) { tickets = append(tickets, q.join(rapid.StringMatching("[a-e]").Draw(t, "pool"))) },
			"release": func(t *rapid.T) {
				if len(tickets) == 0 {
					t.Skip()
				}
				i := rapid.IntRange(0, len(tickets)-1).Draw(t, "ticket")
				tickets[i].release()
				tickets = slices.Delete(tickets, i, i+1)
			},
			"": func(t *rapid.T) {
				pools, running := map[string]bool{}, 0
				for _, ticket := range tickets {
					if hasTurn(ticket) {
						if running++; pools[ticket.pool] {
							t.Fatalf("pool %s has a turn out of order", ticket.pool)
						}
					}
					pools[ticket.pool] = true
				}
				if running != min(turns, len(pools)) || q.held != len(tickets) || len(q.pools) != len(pools) {
					t.Fatalf("%d turns are in use by %d pools; %d of %d tickets are counted", running, len(pools), q.held, len(tickets))
				}
			},
		})
	})
}
