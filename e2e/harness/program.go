package harness

import "testing"

// NewProcess prepares any program, to end with the test, and does not start it.
func NewProcess(t testing.TB, name, path string, args ...string) *Process {
	return newProcess(t, name, path, args...)
}

// NATSBinary returns the path of nats-server, at the version that Ballast embeds.
func NATSBinary(t testing.TB) string {
	t.Helper()
	return must(natsServer())(t)
}

// Environment returns this process's variables and those given, without any that would point a child at a real server.
func Environment(add ...string) []string { return environment(add...) }
