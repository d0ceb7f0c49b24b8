// Package spool holds an upload until it is stored or refused. A large one waits in a temporary file as it came, so
// that it can be parsed while another core compresses it.
package spool

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"os"
	"sync"

	"github.com/ballast-risk/ballast/internal/storage"
)

// inMemory is the size from which content goes to a temporary file.
const inMemory = 1 << 20

// Packing is content that is being compressed for the database.
type Packing struct {
	done   sync.WaitGroup
	staged *storage.Staged
	err    error
}

// Pack starts compressing what r reads. The caller closes the result.
func Pack(r io.Reader) *Packing {
	p := &Packing{}
	p.done.Go(func() { p.staged, p.err = storage.Stage(r) })
	return p
}

// Staged waits for the result.
func (p *Packing) Staged() (*storage.Staged, error) {
	p.done.Wait()
	return p.staged, p.err
}

// Close frees the result.
func (p *Packing) Close() {
	if staged, err := p.Staged(); err == nil {
		_ = staged.Close()
	}
}

// File is content that has been received whole.
type File struct {
	// Hash is its SHA-256, in hexadecimal.
	Hash string
	Size int64

	raw     *os.File
	packing *Packing
	begin   sync.Once
}

// Receive reads r to its end. The caller closes the result.
func Receive(r io.Reader) (*File, error) {
	start, err := io.ReadAll(io.LimitReader(r, inMemory))
	if err != nil {
		return nil, err
	}
	if len(start) < inMemory {
		f := &File{packing: Pack(bytes.NewReader(start))}
		staged, err := f.packing.Staged()
		if err != nil {
			return nil, err
		}
		f.Hash, f.Size = staged.Hash, staged.Size
		return f, nil
	}
	f := &File{}
	if f.raw, err = os.CreateTemp("", "ballast-upload-"); err != nil {
		return nil, err
	}
	// Where an open file can be unlinked, not even a crash leaves it behind. Elsewhere Close removes it.
	_ = os.Remove(f.raw.Name())
	sum := sha256.New()
	w := io.MultiWriter(f.raw, sum)
	if _, err = w.Write(start); err == nil {
		f.Size, err = io.CopyBuffer(w, r, start)
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	f.Hash, f.Size = hex.EncodeToString(sum.Sum(nil)), f.Size+inMemory
	return f, nil
}

// Open returns a reader of the content from its start. Several may be in use at once.
func (f *File) Open() io.Reader {
	if f.raw == nil {
		return f.packing.staged.Open()
	}
	return io.NewSectionReader(f.raw, 0, f.Size)
}

// Pack starts compressing the content, unless that has begun.
func (f *File) Pack() *Packing {
	f.begin.Do(func() {
		if f.raw != nil {
			f.packing = Pack(f.Open())
		}
	})
	return f.packing
}

// Close frees the content, and stops its compression.
func (f *File) Close() {
	if f.raw != nil {
		_ = f.raw.Close()
		_ = os.Remove(f.raw.Name())
	}
	f.Pack().Close() // With the file closed, compression ends at once.
}
