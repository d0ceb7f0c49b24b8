//go:build !linux

package harness

import (
	"os"
	"os/exec"
	"testing"
)

func dieWithParent(*exec.Cmd, os.Signal) {}

func unprivileged(testing.TB, string) func(*exec.Cmd) { return func(*exec.Cmd) {} }
