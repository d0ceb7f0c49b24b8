// Package ratelimit limits how often each of many clients may do something.
package ratelimit

import (
	"net/netip"
	"sync"

	"golang.org/x/time/rate"
)

// generation bounds memory: a client is forgotten once at least this many others have been seen since it was.
const generation = 20_000

// Limiter keeps a token bucket for each client. It is safe for concurrent use.
type Limiter struct {
	perSecond rate.Limit
	burst     int

	mu            sync.Mutex
	recent, older map[string]*rate.Limiter
}

// New returns a Limiter that allows each client a burst, refilled at perSecond.
func New(perSecond float64, burst int) *Limiter {
	return &Limiter{perSecond: rate.Limit(perSecond), burst: burst, recent: map[string]*rate.Limiter{}}
}

// Allow reports whether the client may act now, and counts the action if so.
func (l *Limiter) Allow(client string) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	bucket := l.recent[client]
	if bucket == nil {
		if bucket = l.older[client]; bucket == nil {
			bucket = rate.NewLimiter(l.perSecond, l.burst)
		}
		if len(l.recent) >= generation {
			l.older, l.recent = l.recent, map[string]*rate.Limiter{}
		}
		l.recent[client] = bucket
	}
	return bucket.Allow()
}

// Host returns the client that a HOST:PORT address stands for: its IPv4 address or its IPv6 /64 network.
func Host(address string) string {
	parsed, err := netip.ParseAddrPort(address)
	if err != nil {
		return address
	}
	host := parsed.Addr().Unmap()
	if host.Is4() {
		return host.String()
	}
	return netip.PrefixFrom(host, 64).Masked().String()
}
