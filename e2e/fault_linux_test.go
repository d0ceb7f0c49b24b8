package e2e

import (
	"context"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// A limit of no bytes on the size of files makes the server's every write fail, and needs no privilege to set or lift.
// The server is not restarted: it has to recover by itself.
func TestEmbeddedSurvivesFullDisk(t *testing.T) {
	d := serveWithNATS(t)
	js := connectJetStream(t, d)
	limit := func(bytes uint64) {
		var limit unix.Rlimit
		err := unix.Prlimit(d.Servers[0].PID(), unix.RLIMIT_FSIZE, nil, &limit)
		if limit.Cur = min(bytes, limit.Max); err != nil || unix.Prlimit(d.Servers[0].PID(), unix.RLIMIT_FSIZE, &limit, nil) != nil {
			t.Fatal("the limit cannot be set:", err)
		}
	}
	survives(t, d, func(round int, random *rand.Rand) {
		limit(0)
		_, err := d.Drop(t.Context(), "refused", "", twentyYears(0))
		if status.Code(err) != codes.Unavailable || strings.Contains(err.Error(), d.Servers[0].Dir) {
			t.Errorf("a drop on a full disk: %v", err)
		}
		if round%4 == 1 {
			// The stream meets the full disk only if a write to it is under way, so here is one.
			ctx, cancel := context.WithTimeout(t.Context(), time.Second)
			defer cancel()
			if _, err := js.Publish(ctx, "ballast.v1.test", nil); err == nil {
				t.Error("the stream was written to")
			}
		}
		time.Sleep(time.Duration(random.IntN(1500)) * time.Millisecond)
		limit(unix.RLIM_INFINITY)
	})
	d.Value("refused", twentyYears(0))
}
