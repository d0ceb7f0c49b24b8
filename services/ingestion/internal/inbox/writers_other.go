//go:build !linux

package inbox

import "os"

// beingWritten cannot tell on this system, so only a file's quiet counts.
func beingWritten(*os.File) bool { return false }
