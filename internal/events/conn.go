package events

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	// requestTimeout bounds one request to JetStream, which goes unanswered while a cluster elects a leader.
	requestTimeout = 3 * time.Second
	epochKey       = "ballast.epoch"
)

// Conn is a process's connection to NATS. It reconnects for as long as it is open.
type Conn struct {
	nats     *nats.Conn
	js       jetstream.JetStream
	replicas int
	watchers watchers
}

// Connect reaches the NATS servers in urls, which commas separate. If the stream has to be created it gets that many
// replicas; 0 means three in a cluster and otherwise one.
func Connect(urls string, replicas int, log *slog.Logger, options ...nats.Option) (*Conn, error) {
	nc, err := nats.Connect(urls, append([]nats.Option{
		nats.Name("ballast"), nats.MaxReconnects(-1), nats.ReconnectWait(250 * time.Millisecond), nats.IgnoreAuthErrorAbort(),
		nats.PingInterval(5 * time.Second),
		// The outbox holds what cannot be sent; a buffer would only send it twice.
		nats.ReconnectBufSize(-1),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { log.Warn("NATS reports an error", "error", err) }),
	}, options...)...)
	if err != nil {
		return nil, fmt.Errorf("NATS: %w", err)
	}
	c := &Conn{nats: nc, replicas: replicas}
	if c.js, err = jetstream.New(nc, jetstream.WithDefaultTimeout(requestTimeout), jetstream.WithPublishAsyncTimeout(requestTimeout)); err == nil {
		_, err = nc.Subscribe(noticePrefix+"*", c.watchers.deliver)
	}
	if err != nil {
		nc.Close()
		return nil, fmt.Errorf("NATS: %w", err)
	}
	return c, nil
}

// Close sends what is waiting and closes the connection.
func (c *Conn) Close() {
	_ = c.nats.FlushTimeout(time.Second) // An acknowledgement that is lost means one more delivery.
	c.nats.Close()
}

// Check reports whether the stream can be reached.
func (c *Conn) Check(ctx context.Context) error {
	_, err := c.epoch(ctx)
	return err
}

// epoch creates the stream if it is missing, and returns the random mark it was created with. A new mark means that
// the events published before are gone.
func (c *Conn) epoch(ctx context.Context) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	if !c.nats.IsConnected() {
		return "", nats.ErrDisconnected
	}
	stream, err := c.js.Stream(ctx, Stream)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		replicas := c.replicas
		if replicas == 0 && c.nats.ConnectedClusterName() != "" {
			replicas = 3
		}
		stream, err = c.js.CreateStream(ctx, jetstream.StreamConfig{
			Name: Stream, Subjects: []string{eventPrefix + ">"}, Storage: jetstream.FileStorage, Replicas: replicas,
			// A purge would lose events and keep the mark. Deleting the whole stream is safe.
			DenyPurge: true, DenyDelete: true,
			Metadata: map[string]string{epochKey: rand.Text()},
		})
		if errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) {
			stream, err = c.js.Stream(ctx, Stream)
		}
	}
	if err != nil {
		return "", err
	}
	epoch := stream.CachedInfo().Config.Metadata[epochKey]
	if epoch == "" {
		return "", fmt.Errorf("the stream %s was not created by Ballast: delete it, or use another NATS account", Stream)
	}
	return epoch, nil
}

// pause waits for d, and reports false if ctx ends first.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}
