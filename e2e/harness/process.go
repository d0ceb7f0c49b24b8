package harness

import (
	"bytes"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

var taken sync.Map

// FreeAddress returns a loopback address that nothing listens on. It is below the range from which the system gives
// ports to outgoing connections, so it stays free while its server restarts.
func FreeAddress(t testing.TB) string {
	t.Helper()
	for range 100 {
		address := "127.0.0.1:" + strconv.Itoa(12000+rand.IntN(20000))
		if _, used := taken.LoadOrStore(address, true); used {
			continue
		}
		if listener, err := net.Listen("tcp", address); err == nil && listener.Close() == nil {
			return address
		}
	}
	t.Fatal("no free port")
	return ""
}

// Process is a program that can be stopped and started again. Its methods are for one goroutine at a time, except Log.
type Process struct {
	// Name is what it is called in messages.
	Name string
	// Args and Env, the variables to add, apply from the next start.
	Args, Env []string

	t       testing.TB
	path    string
	prepare func(*exec.Cmd)
	last    os.Signal
	cmd     *exec.Cmd
	ended   chan struct{}
	output  output
}

type output struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(p)
}

func newProcess(t testing.TB, name, path string, args ...string) *Process {
	p := &Process{Name: name, Args: args, t: t, path: path, last: os.Kill}
	t.Cleanup(func() {
		p.Signal(p.last)
		if t.Failed() {
			lines := strings.Split(p.Log(), "\n")
			t.Logf("the end of the log of %s:\n%s", name, strings.Join(lines[max(0, len(lines)-15):], "\n"))
		}
	})
	return p
}

// Launch starts the program and does not wait for it to be ready.
func (p *Process) Launch() {
	p.t.Helper()
	cmd, ended := exec.Command(p.path, p.Args...), make(chan struct{})
	cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = os.TempDir(), environment(p.Env...), &p.output, &p.output
	dieWithParent(cmd, p.last)
	if p.prepare != nil {
		p.prepare(cmd)
	}
	if err := cmd.Start(); err != nil {
		p.t.Fatal(err)
	}
	p.cmd, p.ended = cmd, ended
	go func() {
		_ = cmd.Wait() // Signal reports the exit status.
		close(ended)
	}()
}

// Running reports whether the program has been started and has not ended.
func (p *Process) Running() bool {
	select {
	case <-p.ended:
		return false
	default:
		return p.cmd != nil
	}
}

// PID returns the process's id.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Signal sends a signal that ends the program, waits for the end, and returns the exit status.
func (p *Process) Signal(signal os.Signal) int {
	if p.cmd == nil {
		return 0
	}
	_ = p.cmd.Process.Signal(signal) // It may have ended already.
	select {
	case <-p.ended:
	case <-time.After(Patience):
		p.t.Errorf("%s did not end on %v", p.Name, signal)
		_ = p.cmd.Process.Kill()
		<-p.ended
	}
	return p.cmd.ProcessState.ExitCode()
}

// Kill is kill -9.
func (p *Process) Kill() { p.Signal(os.Kill) }

// Stop asks the program to end, and fails the test unless it does so with status 0.
func (p *Process) Stop() {
	p.t.Helper()
	if code := p.Signal(syscall.SIGTERM); code != 0 {
		p.t.Errorf("%s ended with status %d", p.Name, code)
	}
}

// Log returns all that the program has printed, over all its starts.
func (p *Process) Log() string {
	p.output.mu.Lock()
	defer p.output.mu.Unlock()
	return p.output.text.String()
}

// await waits until the running program passes a check.
func (p *Process) await(check func() error) {
	p.t.Helper()
	Eventually(p.t, func() error {
		if !p.Running() {
			p.t.Fatalf("%s has ended", p.Name)
		}
		return check()
	})
}
