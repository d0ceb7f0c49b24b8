package storage

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"os"
	"slices"
	"sync"
)

// stagedInMemory is how many compressed bytes of a Staging stay out of its temporary file.
const stagedInMemory = 2 << 20

// Staging holds content that has been compressed but not stored, so that a slow sender never holds a transaction
// open. Its zero value is ready, and is safe for concurrent use.
type Staging struct {
	mu    sync.Mutex
	held  int
	spill *os.File
	end   int64
}

// Staged is one content of a Staging.
type Staged struct {
	// Hash is the content's SHA-256, in hexadecimal.
	Hash string
	// Size is its length in bytes.
	Size int64

	staging *Staging
	chunks  []stagedChunk
}

// stagedChunk is in memory, or else in a file.
type stagedChunk struct {
	memory []byte
	file   *io.SectionReader
}

// scratch is room for one chunk, before and after compression.
type scratch struct {
	content bytes.Buffer
	packed  []byte
}

var scratches = sync.Pool{New: func() any { return &scratch{} }}

// Stage reads r to its end, into a Staging of its own. The caller closes the result.
func Stage(r io.Reader) (*Staged, error) {
	staging := &Staging{}
	staged, err := staging.Add(r, "")
	if err != nil {
		_ = staging.Close()
	}
	return staged, err
}

// Add reads r to its end. It works out the content's hash unless it is given.
func (g *Staging) Add(r io.Reader, hash string) (*Staged, error) {
	s, sum, room := &Staged{Hash: hash, staging: g}, sha256.New(), scratches.Get().(*scratch)
	defer scratches.Put(room)
	for s.Size == int64(len(s.chunks))*chunkSize {
		room.content.Reset()
		n, err := room.content.ReadFrom(io.LimitReader(r, chunkSize))
		if err != nil {
			return nil, err
		}
		if n == 0 {
			break
		}
		if hash == "" {
			sum.Write(room.content.Bytes())
		}
		room.packed = pack(room.packed, room.content.Bytes())
		chunk, err := g.keep(room.packed)
		if err != nil {
			return nil, err
		}
		s.Size, s.chunks = s.Size+n, append(s.chunks, chunk)
	}
	if hash == "" {
		s.Hash = hex.EncodeToString(sum.Sum(nil))
	}
	return s, nil
}

func (g *Staging) keep(packed []byte) (chunk stagedChunk, err error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.held < stagedInMemory {
		g.held += len(packed)
		return stagedChunk{memory: bytes.Clone(packed)}, nil
	}
	if g.spill == nil {
		if g.spill, err = os.CreateTemp("", "ballast-upload-"); err != nil {
			return chunk, err
		}
		// Where an open file can be unlinked, not even a crash leaves it behind. Elsewhere Close removes it.
		_ = os.Remove(g.spill.Name())
	}
	if _, err = g.spill.WriteAt(packed, g.end); err == nil {
		chunk.file = io.NewSectionReader(g.spill, g.end, int64(len(packed)))
		g.end += int64(len(packed))
	}
	return chunk, err
}

// Close frees the temporary file, if there is one. Nothing may be being added.
func (g *Staging) Close() error {
	if g.spill == nil {
		return nil
	}
	defer os.Remove(g.spill.Name())
	return g.spill.Close()
}

// chunk lends a stored chunk to use.
func (s *Staged) chunk(number int, use func(packed []byte) error) error {
	chunk := s.chunks[number]
	if chunk.file == nil {
		return use(chunk.memory)
	}
	room, size := scratches.Get().(*scratch), int(chunk.file.Size())
	defer scratches.Put(room)
	room.packed = slices.Grow(room.packed[:0], size)[:size]
	if _, err := chunk.file.ReadAt(room.packed, 0); err != nil {
		return err
	}
	return use(room.packed)
}

// Open returns a reader of the content from its start. Several may be in use at once.
func (s *Staged) Open() io.Reader { return &BlobReader{Size: s.Size, hash: s.Hash, chunk: s.chunk} }

// Close closes the Staging that the content is in.
func (s *Staged) Close() error { return s.staging.Close() }
