package spool

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"testing"
	"testing/iotest"
)

func TestContentOfEverySizeComesBackAndLeavesNothing(t *testing.T) {
	temporary := t.TempDir()
	t.Setenv("TMPDIR", temporary)
	for _, size := range []int{0, 1, inMemory - 1, inMemory, inMemory + 1, 6*inMemory + 7} {
		content := make([]byte, size)
		_, _ = rand.NewChaCha8([32]byte{}).Read(content)
		f, err := Receive(iotest.HalfReader(bytes.NewReader(content)))
		if err != nil {
			t.Fatal(err)
		}
		staged, err := f.Pack().Staged()
		if want := fmt.Sprintf("%x", sha256.Sum256(content)); err != nil || f.Hash != want || staged.Hash != want || f.Size != int64(size) {
			t.Fatalf("%d bytes became %d with the hash %s: %v", size, f.Size, f.Hash, err)
		}
		if again, err := io.ReadAll(f.Open()); err != nil || !bytes.Equal(again, content) {
			t.Errorf("%d bytes read back differently: %v", size, err)
		}
		f.Close()
		cut := io.MultiReader(bytes.NewReader(content), iotest.ErrReader(io.ErrUnexpectedEOF))
		if _, err := Receive(cut); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("cut off after %d bytes: %v", size, err)
		}
	}
	if left, _ := os.ReadDir(temporary); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}
