package events

import (
	"strings"
	"sync"

	"github.com/nats-io/nats.go"
	"google.golang.org/protobuf/proto"

	"github.com/ballast-risk/ballast/internal/names"
	eventsv1 "github.com/ballast-risk/ballast/pkg/api/ballast/events/v1"
)

// Notify tells the watchers in every replica, if NATS is there to carry it. The notice's step defaults to this service.
func (b *Bus) Notify(notice *eventsv1.Notice) {
	if notice.GetStep() == "" {
		notice.Step = b.service
	}
	pool, ok := names.PoolID(notice.GetRevision())
	if body, err := proto.Marshal(notice); ok && err == nil {
		_ = b.conn.nats.Publish(noticePrefix+pool, body)
	}
}

// Watch returns the notices about a pool, or about all if pool is empty, until stop is called. A watcher that falls
// behind misses some, so it should also look at the database now and then. It must not change a notice.
func (b *Bus) Watch(pool string) (notices <-chan *eventsv1.Notice, stop func()) {
	w := &b.conn.watchers
	ch := make(chan *eventsv1.Notice, 256)
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.byPool == nil {
		w.byPool = map[string]map[chan *eventsv1.Notice]bool{}
	}
	if w.byPool[pool] == nil {
		w.byPool[pool] = map[chan *eventsv1.Notice]bool{}
	}
	w.byPool[pool][ch] = true
	return ch, func() {
		w.mu.Lock()
		defer w.mu.Unlock()
		if delete(w.byPool[pool], ch); len(w.byPool[pool]) == 0 {
			delete(w.byPool, pool)
		}
	}
}

// watchers share one subscription, made at the start, so that a new watcher hears at once from every server of a cluster.
type watchers struct {
	mu     sync.Mutex
	byPool map[string]map[chan *eventsv1.Notice]bool
}

func (w *watchers) deliver(msg *nats.Msg) {
	notice := &eventsv1.Notice{}
	if proto.Unmarshal(msg.Data, notice) != nil {
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, pool := range []string{strings.TrimPrefix(msg.Subject, noticePrefix), ""} {
		for ch := range w.byPool[pool] {
			select {
			case ch <- notice:
			default:
			}
		}
	}
}
