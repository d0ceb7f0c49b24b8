package server

import (
	"context"
	"runtime"
	"runtime/debug"
	"sync"
)

const (
	// An upload of more than largeBytes waits while largeAtOnce others are being read. Small ones never queue behind it.
	largeBytes  = 8 << 20
	largeAtOnce = 2
	// tightGrowth is how far, in percent, the heap may grow between collections while one is being read. Go's
	// default would double it. Claims hold no pointers, so collecting more often costs little.
	tightGrowth = 10
)

// small bounds the other uploads that are read at once, so that a burst is served in order and in bounded memory.
var small = make(chan struct{}, max(8, 2*runtime.GOMAXPROCS(0)))

// large bounds the memory of the whole process.
var large = struct {
	queue chan struct{}
	sync.Mutex
	reading, usualGrowth int
}{queue: make(chan struct{}, largeAtOnce)}

// makeRoom waits until an upload of some size may be read, and returns the function to call afterwards.
func makeRoom(ctx context.Context, size int64) (done func(), err error) {
	if size <= largeBytes {
		return enter(ctx, small)
	}
	leave, err := enter(ctx, large.queue)
	if err != nil {
		return nil, err
	}
	large.Lock()
	defer large.Unlock()
	if large.reading++; large.reading == 1 {
		large.usualGrowth = debug.SetGCPercent(tightGrowth)
	}
	return func() {
		large.Lock()
		defer large.Unlock()
		if large.reading--; large.reading == 0 {
			debug.SetGCPercent(large.usualGrowth)
		}
		leave()
	}, nil
}
