package events

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"sync"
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
}

// StartServer starts an embedded server.
func StartServer(config ServerConfig, log *slog.Logger) (*Server, error) {
	s := &Server{config: config, log: log}
	if err := s.start(); err != nil {
		return nil, fmt.Errorf("embedded NATS: %w", err)
	}
	return s, nil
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
	log := &serverLog{log: s.log, fatal: make(chan error, 1)}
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
	s.mu.Lock()
	defer s.mu.Unlock()
	s.current.Shutdown()
	s.current.WaitForShutdown()
}

// serverLog passes on the server's errors, and keeps the one that stopped it from starting.
type serverLog struct {
	log   *slog.Logger
	fatal chan error
}

func (*serverLog) Noticef(string, ...any) {}
func (*serverLog) Debugf(string, ...any)  {}
func (*serverLog) Tracef(string, ...any)  {}

func (l *serverLog) Warnf(format string, args ...any) {
	l.log.Debug("embedded NATS", "warning", fmt.Sprintf(format, args...))
}

func (l *serverLog) Errorf(format string, args ...any) {
	l.log.Error("embedded NATS", "error", fmt.Sprintf(format, args...))
}

func (l *serverLog) Fatalf(format string, args ...any) {
	select {
	case l.fatal <- fmt.Errorf(format, args...):
	default:
	}
}
