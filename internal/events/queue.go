package events

import (
	"context"
	"runtime"
	"slices"
	"sync"
)

const (
	// maxHeld is how many events a consumer takes from the stream before it has handled them, and maxHeldOfPool how
	// many of those may be one pool's. The rest of that pool's go back, to make way for others.
	maxHeld       = 256
	maxHeldOfPool = 32
)

// fairQueue gives out turns: one to a pool at a time, to the pools in rotation, and a bounded number in all.
type fairQueue struct {
	mu    sync.Mutex
	free  int                  // turns not in use
	held  int                  // tickets not yet released
	pools map[string][]*ticket // each pool's tickets, of which only the first can have a turn
	ready []*ticket            // first tickets that wait for a turn
	freed chan struct{}
}

func newFairQueue() *fairQueue {
	// More turns than cores, so that a few long jobs leave some for the short ones.
	return &fairQueue{free: max(8, 2*runtime.GOMAXPROCS(0)), pools: map[string][]*ticket{}, freed: make(chan struct{}, 1)}
}

// ticket is a place in the queue. It must be released once, whether or not its turn came.
type ticket struct {
	queue *fairQueue
	pool  string
	turn  chan struct{}
}

// room waits until more tickets may be held, and returns how many.
func (q *fairQueue) room(ctx context.Context) (int, error) {
	for {
		q.mu.Lock()
		room := maxHeld - q.held
		q.mu.Unlock()
		if room > 0 {
			return room, nil
		}
		select {
		case <-q.freed:
		case <-ctx.Done():
			return 0, ctx.Err()
		}
	}
}

func (q *fairQueue) crowded(pool string) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return len(q.pools[pool]) >= maxHeldOfPool
}

func (q *fairQueue) join(pool string) *ticket {
	q.mu.Lock()
	defer q.mu.Unlock()
	t := &ticket{queue: q, pool: pool, turn: make(chan struct{})}
	q.held++
	if q.pools[pool] = append(q.pools[pool], t); len(q.pools[pool]) == 1 {
		q.ready = append(q.ready, t)
	}
	q.grant()
	return t
}

func (q *fairQueue) grant() {
	for ; q.free > 0 && len(q.ready) > 0; q.free-- {
		close(q.ready[0].turn)
		q.ready = q.ready[1:]
	}
}

func (t *ticket) wait(ctx context.Context) error {
	select {
	case <-t.turn:
	case <-ctx.Done():
	}
	return ctx.Err()
}

func (t *ticket) release() {
	q := t.queue
	q.mu.Lock()
	defer q.mu.Unlock()
	this := func(other *ticket) bool { return other == t }
	select {
	case <-t.turn:
		q.free++
	default:
		q.ready = slices.DeleteFunc(q.ready, this)
	}
	first := q.pools[t.pool][0] == t
	if q.pools[t.pool] = slices.DeleteFunc(q.pools[t.pool], this); len(q.pools[t.pool]) == 0 {
		delete(q.pools, t.pool)
	} else if first {
		q.ready = append(q.ready, q.pools[t.pool][0])
	}
	q.held--
	q.grant()
	select {
	case q.freed <- struct{}{}:
	default:
	}
}
