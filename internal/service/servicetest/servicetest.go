// Package servicetest gives tests of the plumbing a NATS server and replicas of a service, without gRPC.
package servicetest

import (
	"context"
	"log/slog"
	"sync"
	"testing"
	"time"

	"github.com/ballast-risk/ballast/internal/events"
	"github.com/ballast-risk/ballast/internal/service"
	"github.com/ballast-risk/ballast/internal/storage"
	"github.com/ballast-risk/ballast/internal/storage/storagetest"
)

// Patience is how long a test waits for something that should happen at once.
const Patience = time.Minute

// World is a NATS server and a place for databases.
type World struct {
	// NATS is the server that new replicas connect to.
	NATS *events.Server

	t  testing.TB
	at storage.Location
}

// New returns an empty world that ends with the test.
func New(t testing.TB) *World {
	t.Helper()
	w := &World{t: t, at: storagetest.Location(t)}
	w.ReplaceNATS()
	return w
}

// ReplaceNATS starts a server that has no stream.
func (w *World) ReplaceNATS() {
	w.t.Helper()
	server, err := events.StartServer(events.ServerConfig{Dir: w.t.TempDir(), Throwaway: true}, slog.New(slog.DiscardHandler))
	if err != nil {
		w.t.Fatal(err)
	}
	w.t.Cleanup(server.Close)
	w.NATS = server
}

// Replica is one replica of a service.
type Replica struct {
	*service.Env
	// Conn is its own connection to NATS.
	Conn *events.Conn

	t           testing.TB
	stop, abort context.CancelFunc
	running     sync.WaitGroup
}

// Replica returns a replica that shares a database with the others of that name. It does nothing until Start.
func (w *World) Replica(name string) *Replica {
	w.t.Helper()
	conn, err := w.NATS.Connect()
	if err != nil {
		w.t.Fatal(err)
	}
	w.t.Cleanup(conn.Close)
	db, log := storagetest.OpenAt(w.t, w.at, name, nil), slog.New(slog.DiscardHandler)
	return &Replica{Env: &service.Env{DB: db, Events: events.NewBus(conn, db, name, log), Log: log}, Conn: conn, t: w.t}
}

// Start runs the replica until Drain, Abort or the end of the test.
func (r *Replica) Start() *Replica {
	life, abort := context.WithCancel(context.Background())
	work, stop := context.WithCancel(life)
	r.stop, r.abort = stop, abort
	r.running.Go(func() { r.Run(work, life) })
	r.t.Cleanup(r.Abort)
	return r
}

// Drain stops the replica and waits for its running handlers.
func (r *Replica) Drain() {
	r.stop()
	r.running.Wait()
}

// Abort stops the replica and cancels its running handlers.
func (r *Replica) Abort() {
	r.abort()
	r.running.Wait()
}

// Publish commits an event about each revision.
func (r *Replica) Publish(t events.Type, revisions ...string) {
	r.t.Helper()
	err := r.DB.Write(r.t.Context(), func(tx *storage.Tx) error {
		for _, revision := range revisions {
			if err := r.Events.Publish(r.t.Context(), tx, t, revision); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		r.t.Fatal(err)
	}
}

// Next returns the next value from a channel, or ends the test if none comes.
func Next[T any](t testing.TB, from <-chan T) (value T) {
	t.Helper()
	select {
	case value = <-from:
	case <-time.After(Patience):
		t.Fatalf("nothing came within %v", Patience)
	}
	return value
}
