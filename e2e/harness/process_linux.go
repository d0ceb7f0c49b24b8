package harness

import (
	"os"
	"os/exec"
	"os/user"
	"strconv"
	"syscall"
	"testing"
)

// dieWithParent keeps a test that times out from leaving its servers behind.
func dieWithParent(cmd *exec.Cmd, signal os.Signal) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: signal.(syscall.Signal)}
}

// unprivileged returns what makes a command run as a user who owns dir and is not root, as PostgreSQL demands.
func unprivileged(t testing.TB, dir string) func(*exec.Cmd) {
	if os.Geteuid() != 0 {
		return func(*exec.Cmd) {}
	}
	nobody := must(user.Lookup("nobody"))(t)
	uid, gid := must(strconv.Atoi(nobody.Uid))(t), must(strconv.Atoi(nobody.Gid))(t)
	if err := os.Chown(dir, uid, gid); err != nil {
		t.Fatal(err)
	}
	return func(cmd *exec.Cmd) {
		if cmd.SysProcAttr == nil {
			cmd.SysProcAttr = &syscall.SysProcAttr{}
		}
		cmd.Dir, cmd.SysProcAttr.Credential = dir, &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
	}
}
