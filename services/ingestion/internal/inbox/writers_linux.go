package inbox

import (
	"os"
	"slices"
	"syscall"
)

// beingWritten reports whether a process on this machine has the file open for writing: the kernel then refuses a
// read lease. It grants leases only on one's own files, so for another user's the answer is no.
func beingWritten(file *os.File) bool {
	lease := func(kind uintptr) syscall.Errno {
		_, _, errno := syscall.Syscall(syscall.SYS_FCNTL, file.Fd(), syscall.F_SETLEASE, kind)
		return errno
	}
	var disk syscall.Statfs_t
	if syscall.Fstatfs(int(file.Fd()), &disk) != nil || slices.Contains(networkFileSystems, uint32(disk.Type)) {
		return false
	}
	errno := lease(syscall.F_RDLCK)
	if errno == 0 {
		_ = lease(syscall.F_UNLCK)
	}
	return errno == syscall.EAGAIN
}

// NFS, SMB, SMB2 and CIFS may refuse a lease although nobody is writing.
var networkFileSystems = []uint32{0x6969, 0x517B, 0xFE534D42, 0xFF534D42}
