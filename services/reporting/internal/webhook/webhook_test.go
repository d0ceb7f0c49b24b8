package webhook

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ballast-risk/ballast/internal/names"
	"github.com/ballast-risk/ballast/internal/storage"
	"github.com/ballast-risk/ballast/internal/storage/storagetest"
	reportingv1 "github.com/ballast-risk/ballast/pkg/api/ballast/reporting/v1"
	"github.com/ballast-risk/ballast/services/reporting/internal/store"
)

var revision = names.Revision{Valuation: names.Valuation{Pool: "cities", Date: "2024-06-30"}, Number: 1}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newHooks(db *storage.DB, allow ...string) *Hooks {
	h := New(db, slog.New(slog.DiscardHandler), must(ParsePolicy(allow)))
	h.retries = []time.Duration{time.Millisecond, time.Millisecond}
	return h
}

func run(t *testing.T, h *Hooks) {
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { h.Run(ctx) })
	t.Cleanup(func() { cancel(); running.Wait() })
}

// receiver starts a server on loopback, and counts its requests.
func receiver(t *testing.T, handle http.HandlerFunc) (url string, requests *atomic.Int32) {
	requests = &atomic.Int32{}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		handle(w, r)
	}))
	t.Cleanup(server.Close)
	return server.URL, requests
}

func accept(http.ResponseWriter, *http.Request) {}

func create(t *testing.T, h *Hooks, pool, url string) (name, secret string) {
	t.Helper()
	hook, secret, err := h.Create(t.Context(), pool, url)
	if err != nil {
		t.Fatal(err)
	}
	return hook.GetName(), secret
}

func announce(t *testing.T, h *Hooks) {
	t.Helper()
	if err := h.db.Write(t.Context(), func(tx *storage.Tx) error { return h.Enqueue(t.Context(), tx, Ready, revision) }); err != nil {
		t.Fatal(err)
	}
}

// settled waits until none of a webhook's deliveries is pending, and returns the newest.
func settled(t *testing.T, h *Hooks, name string) *reportingv1.Delivery {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(5 * time.Millisecond) {
		deliveries, waiting := must(h.Deliveries(t.Context(), name)), false
		for _, d := range deliveries {
			waiting = waiting || d.GetState() == reportingv1.DeliveryState_DELIVERY_STATE_PENDING
		}
		if !waiting {
			return deliveries[0]
		}
	}
	t.Fatal("a delivery is still pending")
	return nil
}

// The example that libraries for the Standard Webhooks specification test themselves with.
func TestSignatureOfThePublishedExample(t *testing.T) {
	key := must(base64.StdEncoding.DecodeString("MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw"))
	if got := sign(key, "msg_p5jXN8AQM9LWM0D4loKWxJek", "1614265330", []byte(`{"test": 2432232314}`)); got != "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE=" {
		t.Errorf("signature %s", got)
	}
}

func TestDeliveryIsSignedRetriedAndOutlivesARestart(t *testing.T) {
	type request struct {
		header http.Header
		body   []byte
	}
	got := make(chan request, 10)
	url, _ := receiver(t, func(w http.ResponseWriter, r *http.Request) {
		if got <- (request{r.Header, must(io.ReadAll(r.Body))}); len(got) == 1 {
			w.WriteHeader(http.StatusBadGateway)
		}
	})
	otherURL, otherRequests := receiver(t, accept)
	db := storagetest.Open(t, store.Migrations)
	before := newHooks(db, "127.0.0.1")
	name, secret := create(t, before, "cities", url)
	create(t, before, "schools", otherURL)
	announce(t, before)

	after := newHooks(db, "127.0.0.1")
	run(t, after)
	d := settled(t, after, name)
	if d.GetState() != reportingv1.DeliveryState_DELIVERY_STATE_DELIVERED || d.GetAttempts() != 2 || d.GetLastResult() != "HTTP 200" || len(got) != 2 {
		t.Fatalf("after %d requests: %v", len(got), d)
	}
	key := must(base64.StdEncoding.DecodeString(strings.TrimPrefix(secret, "whsec_")))
	for range 2 {
		r := <-got
		stamp := r.header.Get("Webhook-Timestamp")
		if r.header.Get("Webhook-Id") != d.GetId() || r.header.Get("Webhook-Signature") != sign(key, d.GetId(), stamp, r.body) ||
			time.Since(time.Unix(must(strconv.ParseInt(stamp, 10, 64)), 0)).Abs() > 5*time.Minute {
			t.Errorf("headers %v", r.header)
		}
		var p payload
		if err := json.Unmarshal(r.body, &p); err != nil || p.Type != "valuation.ready" || p.Data.Pool != "pools/cities" || p.Data.Revision != revision.String() {
			t.Errorf("body %s", r.body)
		}
	}
	if otherRequests.Load() != 0 {
		t.Error("another pool's webhook was told")
	}
}

func TestRedirectIsNotFollowedAndRetriesEnd(t *testing.T) {
	target, followed := receiver(t, accept)
	url, requests := receiver(t, func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, target, http.StatusTemporaryRedirect)
	})
	h := newHooks(storagetest.Open(t, store.Migrations), "127.0.0.0/8")
	name, _ := create(t, h, "cities", url)
	run(t, h)
	announce(t, h)
	d := settled(t, h, name)
	if d.GetState() != reportingv1.DeliveryState_DELIVERY_STATE_ABANDONED || d.GetLastResult() != "HTTP 307" || requests.Load() != 3 || followed.Load() != 0 {
		t.Errorf("%v after %d requests, %d of them redirected", d, requests.Load(), followed.Load())
	}
}

func TestAddressIsCheckedAgainWhenConnecting(t *testing.T) {
	url, requests := receiver(t, accept)
	for name, c := range map[string]struct{ url, atCreation, atDelivery string }{
		"no longer allowed":                   {url, "127.0.0.1", "127.0.0.1:1"},
		"name with an unlisted local address": {strings.Replace(url, "127.0.0.1", "localhost", 1), "localhost", "localhost"},
	} {
		db := storagetest.Open(t, store.Migrations)
		hook, _ := create(t, newHooks(db, c.atCreation), "cities", c.url)
		h := newHooks(db, c.atDelivery)
		run(t, h)
		announce(t, h)
		if d := settled(t, h, hook); d.GetLastResult() != errNotAllowed.Error() || requests.Load() != 0 {
			t.Errorf("%s: %v after %d requests", name, d, requests.Load())
		}
	}
}

func TestReplicasShareDeliveriesAndASlowReceiverDelaysOnlyItself(t *testing.T) {
	release := make(chan struct{})
	slow, _ := receiver(t, func(http.ResponseWriter, *http.Request) { <-release })
	defer close(release)
	quick, requests := receiver(t, accept)
	db := storagetest.Open(t, store.Migrations)
	replicas := []*Hooks{newHooks(db, "127.0.0.1"), newHooks(db, "127.0.0.1")}
	create(t, replicas[0], "cities", slow)
	name, _ := create(t, replicas[0], "cities", quick)
	for i := range 10 {
		announce(t, replicas[i%2])
	}
	run(t, replicas[0])
	run(t, replicas[1])
	if settled(t, replicas[0], name); requests.Load() != 10 {
		t.Errorf("%d requests for 10 events", requests.Load())
	}
}

func TestCreateAndDelete(t *testing.T) {
	url, _ := receiver(t, accept)
	db := storagetest.Open(t, store.Migrations)
	if _, _, err := newHooks(db).Create(t.Context(), "cities", url); status.Code(err) != codes.InvalidArgument {
		t.Errorf("with nothing allowed: %v", err)
	}
	h := newHooks(db, strings.TrimPrefix(url, "http://"))
	for _, bad := range []string{"ftp" + url[4:], strings.Replace(url, "//", "//user:word@", 1), "http://", "/hook", url + "\x00"} {
		if _, _, err := h.Create(t.Context(), "cities", bad); status.Code(err) != codes.InvalidArgument {
			t.Errorf("%q: %v", bad, err)
		}
	}
	var name string
	for range maxWebhooks {
		name, _ = create(t, h, "cities", url)
	}
	if _, _, err := h.Create(t.Context(), "cities", url); status.Code(err) != codes.FailedPrecondition {
		t.Errorf("one too many: %v", err)
	}
	announce(t, h)
	if err := h.Delete(t.Context(), name); err != nil || len(must(h.List(t.Context(), "cities"))) != maxWebhooks-1 {
		t.Errorf("delete: %v", err)
	}
	if _, err := h.Deliveries(t.Context(), name); status.Code(err) != codes.NotFound || status.Code(h.Delete(t.Context(), name)) != codes.NotFound {
		t.Errorf("after deleting: %v", err)
	}
}

// These rules are only matched as text; nothing is resolved or dialled.
func TestPolicyRules(t *testing.T) {
	for _, bad := range []string{"", "*", "http://localhost", "localhost:0", "localhost:http", "127.0.0.1/33", "127.1"} {
		if _, err := ParsePolicy([]string{bad}); err == nil {
			t.Errorf("%q was accepted", bad)
		}
	}
	p := must(ParsePolicy([]string{"LocalHost:443", "127.0.1.0/24", "[::1]:8080"}))
	for url, allowed := range map[string]bool{
		"https://localhost/a": true, "http://localhost/a": false, "https://a.localhost": false,
		"http://127.0.1.9:9": true, "http://127.0.2.9": false, "http://[::1]:8080": true, "http://[::1]": false,
	} {
		if got := p.check(url) == nil; got != allowed {
			t.Errorf("%s allowed: %v", url, got)
		}
	}
	for address, allowed := range map[string]bool{"127.0.1.9:443": true, "[::ffff:127.0.1.9]:443": true, "127.0.0.1:443": false, "[::ffff:127.0.0.1]:443": false} {
		if got := p.reaches(netip.MustParseAddrPort(address)); got != allowed {
			t.Errorf("%s reached: %v", address, got)
		}
	}
}
