package server

import (
	"context"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"time"
)

const (
	// An upload of more than largeBytes waits while largeAtOnce others are being read.
	largeBytes  = 8 << 20
	largeAtOnce = 2
	// While one is being read, the heap may grow by headroom between collections, or by leastGrowth percent if that
	// is more. Go's default would double it. Claims hold no pointers, so a collection costs little.
	headroom    = 24 << 20
	leastGrowth = 10
)

// These queues bound the memory of the whole process. Small uploads have their own, so that a burst of them is served
// in order and none waits behind a large one.
var (
	small = make(chan struct{}, max(8, 2*runtime.GOMAXPROCS(0)))
	large = make(chan struct{}, largeAtOnce)
)

// makeRoom waits until an upload of some size may be read, and returns the function to call afterwards.
func makeRoom(ctx context.Context, size int64) (done func(), err error) {
	if size <= largeBytes {
		return enter(ctx, small)
	}
	leave, err := enter(ctx, large)
	if err == nil && tight.TryLock() {
		go holdHeapTight()
	}
	return leave, err
}

// tight is held while holdHeapTight runs.
var tight sync.Mutex

// holdHeapTight paces the collector for as long as a large upload is being read.
func holdHeapTight() {
	defer tight.Unlock()
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/gogc:percent"}}
	metrics.Read(samples)
	usual := int(samples[1].Value.Uint64())
	defer debug.SetGCPercent(usual)
	for percent := usual; len(large) > 0; time.Sleep(20 * time.Millisecond) {
		metrics.Read(samples)
		// With the collector off, which is −1, it stays off.
		if wanted := min(usual, max(leastGrowth, int(100*headroom/max(samples[0].Value.Uint64(), headroom)))); wanted != percent {
			percent = wanted
			debug.SetGCPercent(percent)
		}
	}
}
