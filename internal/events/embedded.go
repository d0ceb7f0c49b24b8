package events

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"net"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
)

// The users of the embedded server's port.
const (
	// ServiceUser is for Ballast's own services in other processes.
	ServiceUser = "ballast"
	// SubscriberUser may only listen to events.
	SubscriberUser = "subscriber"
)

// ServerConfig describes an embedded NATS server.
type ServerConfig struct {
	// Dir holds the stream.
	Dir string
	// Throwaway skips waiting for the disk.
	Throwaway bool
	// Listen, if set, is where other processes may connect, with these passwords.
	Listen                              *net.TCPAddr
	ServicePassword, SubscriberPassword string
}

// Server is a NATS server inside this process.
type Server struct {
	config ServerConfig
	log    *slog.Logger

	mu      sync.Mutex
	current *server.Server
	// broken is set when JetStream has failed to write, after which it stays out of order.
	broken     atomic.Bool
	stop       context.CancelFunc
	supervised chan struct{}
}

// StartServer starts an embedded server.
func StartServer(config ServerConfig, log *slog.Logger) (*Server, error) {
	s := &Server{config: config, log: log, supervised: make(chan struct{})}
	if err := s.start(); err != nil {
		return nil, fmt.Errorf("embedded NATS: %w", err)
	}
	var ctx context.Context
	ctx, s.stop = context.WithCancel(context.Background())
	go s.supervise(ctx)
	return s, nil
}

// supervise replaces a server whose store has failed, as it does on a full disk, with one that has no stream.
// What the old store still holds is unknown, and the outboxes will fill a new one.
func (s *Server) supervise(ctx context.Context) {
	defer close(s.supervised)
	for unwell := 0; pause(ctx, time.Second); {
		// A stream that is being created looks unhealthy for a moment.
		if unwell++; !strings.HasPrefix(s.current.Healthz(nil).Error, "JetStream") {
			unwell = 0
		}
		if !s.broken.Load() && unwell < 5 {
			continue
		}
		s.log.Warn("the embedded NATS server cannot use its store: starting it afresh")
		s.mu.Lock()
		s.current.Shutdown()
		s.current.WaitForShutdown()
		s.broken.Store(false)
		err := os.RemoveAll(s.config.Dir)
		if err == nil {
			err = s.start()
		}
		s.mu.Unlock()
		if unwell = 0; err != nil {
			s.log.Error("the embedded NATS server did not start", "error", err)
			s.broken.Store(true)
		}
	}
}

func (s *Server) start() error {
	options := &server.Options{
		ServerName: "ballast", NoSigs: true, DontListen: s.config.Listen == nil,
		JetStream: true, StoreDir: s.config.Dir, SyncAlways: !s.config.Throwaway,
	}
	if at := s.config.Listen; at != nil {
		options.Host, options.Port = at.IP.String(), at.Port
		if at.Port == 0 {
			options.Port = server.RANDOM_PORT
		}
		options.Users = []*server.User{
			{Username: ServiceUser, Password: s.config.ServicePassword},
			{Username: SubscriberUser, Password: s.config.SubscriberPassword, Permissions: &server.Permissions{
				Publish:   &server.SubjectPermission{Deny: []string{">"}},
				Subscribe: &server.SubjectPermission{Allow: []string{eventPrefix + ">"}},
			}},
		}
	}
	ns, err := server.NewServer(options)
	if err != nil {
		return err
	}
	log := &serverLog{log: s.log, broken: &s.broken, fatal: make(chan error, 1)}
	ns.SetLogger(log, false, false)
	ns.Start()
	select {
	case err = <-log.fatal:
	default:
		if !ns.ReadyForConnections(time.Minute) {
			err = errors.New("it did not start within a minute")
		}
	}
	if err != nil {
		ns.Shutdown()
		return err
	}
	if at, ok := ns.Addr().(*net.TCPAddr); ok {
		s.config.Listen = at
	}
	s.current = ns
	return nil
}

// InProcessConn implements nats.InProcessConnProvider.
func (s *Server) InProcessConn() (net.Conn, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.current.InProcessConn()
}

// Connect returns a connection that uses no port.
func (s *Server) Connect() (*Conn, error) {
	return Connect("", 1, s.log, nats.InProcessServer(s), nats.UserInfo(ServiceUser, s.config.ServicePassword))
}

// Addr returns the address that the server listens on, or nil.
func (s *Server) Addr() *net.TCPAddr {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.config.Listen
}

// Close stops the server.
func (s *Server) Close() {
	s.stop()
	<-s.supervised
	s.mu.Lock()
	defer s.mu.Unlock()
	s.current.Shutdown()
	s.current.WaitForShutdown()
}

// serverLog passes on the server's errors, and keeps the one that stopped it from starting.
type serverLog struct {
	log    *slog.Logger
	fatal  chan error
	broken *atomic.Bool
}

func (*serverLog) Noticef(string, ...any) {}
func (*serverLog) Debugf(string, ...any)  {}
func (*serverLog) Tracef(string, ...any)  {}

func (l *serverLog) Warnf(format string, args ...any) {
	l.log.Debug("embedded NATS", "warning", fmt.Sprintf(format, args...))
}

func (l *serverLog) Errorf(format string, args ...any) {
	for _, arg := range args {
		if err, ok := arg.(error); ok && errors.As(err, new(*fs.PathError)) {
			l.broken.Store(true)
		}
	}
	if strings.Contains(format, "write error") {
		l.broken.Store(true)
	}
	l.log.Error("embedded NATS", "error", fmt.Sprintf(format, args...))
}

func (l *serverLog) Fatalf(format string, args ...any) {
	select {
	case l.fatal <- fmt.Errorf(format, args...):
	default:
	}
}
