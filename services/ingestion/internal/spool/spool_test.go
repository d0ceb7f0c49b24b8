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
		var s Spool
		f, err := s.Receive(iotest.HalfReader(bytes.NewReader(content)))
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
		cut := io.MultiReader(bytes.NewReader(content), iotest.ErrReader(io.ErrUnexpectedEOF))
		if _, err := s.Receive(cut); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("cut off after %d bytes: %v", size, err)
		}
		s.Close()
	}
	if left, _ := os.ReadDir(temporary); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestMoreContentThanTheQueueHoldsComesBack(t *testing.T) {
	var s Spool
	defer s.Close()
	noise := make([]byte, inMemory+2*queued)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	var packings []*Packing
	for i := range 2 * queued {
		packings = append(packings, s.Pack(noise[i:][:inMemory-i%3/2]))
	}
	for i, p := range packings {
		staged, err := p.Staged()
		if err != nil {
			t.Fatal(err)
		}
		if got, err := io.ReadAll(staged.Open()); err != nil || !bytes.Equal(got, noise[i:][:inMemory-i%3/2]) {
			t.Errorf("content %d read back differently: %v", i, err)
		}
	}
}
