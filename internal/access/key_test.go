package access

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
)

func TestProcessesThatStartTogetherShareOnePrivateKey(t *testing.T) {
	t.Setenv(keyVariable, "")
	file := filepath.Join(t.TempDir(), "service.key")
	keys := make([]Key, 8)
	var starting sync.WaitGroup
	for i := range keys {
		starting.Go(func() {
			var err error
			if keys[i], err = LoadKey(file); err != nil {
				t.Error(err)
			}
		})
	}
	starting.Wait()
	for _, key := range keys {
		if !key.matches(keys[0].secret) {
			t.Error("the keys differ")
		}
	}
	if info, err := os.Stat(file); err != nil || runtime.GOOS != "windows" && info.Mode().Perm() != 0o600 {
		t.Errorf("%v, %v", info, err)
	}
	if printed := fmt.Sprint(keys[0]); strings.Contains(printed, keys[0].secret) {
		t.Errorf("a key prints as %s", printed)
	}
}

func TestKeyFromTheEnvironment(t *testing.T) {
	file, secret := filepath.Join(t.TempDir(), "service.key"), strings.Repeat("k", 32)
	t.Setenv(keyVariable, secret+"\n")
	if key, err := LoadKey(file); err != nil || !key.matches(secret) {
		t.Errorf("not read: %v", err)
	}
	if _, err := os.Stat(file); err == nil {
		t.Error("a key file was written as well")
	}
	t.Setenv(keyVariable, secret[1:])
	if _, err := LoadKey(file); err == nil || !strings.Contains(err.Error(), "at least 32") {
		t.Errorf("a short key: %v", err)
	}
}
