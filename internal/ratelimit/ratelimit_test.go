package ratelimit

import (
	"strconv"
	"testing"
	"testing/synctest"
	"time"
)

func TestBurstThenRate(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := New(2, 3)
		allowed := func(client string) (n int) {
			for range 10 {
				if l.Allow(client) {
					n++
				}
			}
			return n
		}
		if a, b := allowed("a"), allowed("b"); a != 3 || b != 3 {
			t.Errorf("bursts of %d and %d, want 3 each", a, b)
		}
		time.Sleep(time.Second)
		if n := allowed("a"); n != 2 {
			t.Errorf("%d allowed a second later, want 2", n)
		}
	})
}

func TestACrowdNeitherFillsMemoryNorFreesABusyClient(t *testing.T) {
	l := New(0, 1)
	l.Allow("busy")
	for i := range 5 * generation {
		l.Allow(strconv.Itoa(i))
		if i%1000 == 0 && l.Allow("busy") {
			t.Fatalf("the busy client was forgotten after %d others", i)
		}
	}
	if kept := len(l.recent) + len(l.older); kept > 2*generation {
		t.Errorf("%d clients kept", kept)
	}
}

func TestHost(t *testing.T) {
	for address, want := range map[string]string{
		"192.0.2.1:80": "192.0.2.1", "[::ffff:192.0.2.1]:80": "192.0.2.1", "[2001:db8:0:1:2:3:4:5]:80": "2001:db8:0:1::/64", "bufconn": "bufconn",
	} {
		if got := Host(address); got != want {
			t.Errorf("Host(%q) = %q, want %q", address, got, want)
		}
	}
}
