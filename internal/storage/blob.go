package storage

import (
	"bytes"
	"context"
	"crypto/sha256"
	"database/sql"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"os"
	"sync"

	"github.com/klauspost/compress/zstd"
)

const (
	// chunkSize is how much of a blob one row holds, before compression.
	chunkSize = 1 << 20
	// stagedInMemory is how many compressed bytes of a staged blob stay out of a temporary file.
	stagedInMemory = 4 << 20
)

// ErrNoBlob says that a pool has no content with that hash.
var ErrNoBlob = errors.New("no such file")

// Neither constructor fails with these options.
var (
	encoder = sync.OnceValue(func() *zstd.Encoder {
		e, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithWindowSize(chunkSize), zstd.WithZeroFrames(true))
		return e
	})
	decoder = sync.OnceValue(func() *zstd.Decoder {
		d, _ := zstd.NewReader(nil)
		return d
	})
)

// Compress packs a value for a column. The result is never empty, and carries a checksum.
func Compress(data []byte) []byte { return encoder().EncodeAll(data, nil) }

// Decompress undoes Compress.
func Decompress(data []byte) ([]byte, error) { return decoder().DecodeAll(data, nil) }

// Staged is content that has been received and compressed but not stored, so that a slow sender never holds a
// transaction open.
type Staged struct {
	// Hash is the content's SHA-256, in hexadecimal.
	Hash string
	// Size is its length in bytes.
	Size int64

	// The first chunks are in memory; the rest lie end to end in spill, between neighbours in offsets.
	memory  [][]byte
	held    int
	spill   *os.File
	offsets []int64
}

// Stage reads r to its end. The caller closes the result.
func Stage(r io.Reader) (*Staged, error) {
	s := &Staged{offsets: []int64{0}}
	sum := sha256.New()
	var chunk bytes.Buffer
	for {
		chunk.Reset()
		n, err := chunk.ReadFrom(io.LimitReader(r, chunkSize))
		if err == nil && n > 0 {
			sum.Write(chunk.Bytes())
			s.Size += n
			err = s.add(Compress(chunk.Bytes()))
		}
		if err != nil {
			_ = s.Close()
			return nil, err
		}
		if n < chunkSize {
			s.Hash = hex.EncodeToString(sum.Sum(nil))
			return s, nil
		}
	}
}

func (s *Staged) add(packed []byte) (err error) {
	if s.held < stagedInMemory {
		s.memory, s.held = append(s.memory, bytes.Clone(packed)), s.held+len(packed)
		return nil
	}
	if s.spill == nil {
		if s.spill, err = os.CreateTemp("", "ballast-upload-"); err != nil {
			return err
		}
		// Where an open file can be unlinked, not even a crash leaves it behind. Elsewhere Close removes it.
		_ = os.Remove(s.spill.Name())
	}
	s.offsets = append(s.offsets, s.offsets[len(s.offsets)-1]+int64(len(packed)))
	_, err = s.spill.Write(packed)
	return err
}

func (s *Staged) chunk(number int) ([]byte, error) {
	if number < len(s.memory) {
		return s.memory[number], nil
	}
	i := number - len(s.memory)
	packed := make([]byte, s.offsets[i+1]-s.offsets[i])
	_, err := s.spill.ReadAt(packed, s.offsets[i])
	return packed, err
}

// Open returns a reader of the content from its start. Several may be in use at once.
func (s *Staged) Open() io.Reader { return &BlobReader{Size: s.Size, chunk: s.chunk} }

// Close frees the temporary file, if there is one.
func (s *Staged) Close() error {
	if s.spill == nil {
		return nil
	}
	defer os.Remove(s.spill.Name())
	return s.spill.Close()
}

// PutBlob stores content for a pool, unless the pool has it already. Pools share nothing, so that one can delete its copy.
func (tx *Tx) PutBlob(ctx context.Context, pool string, s *Staged) error {
	added, err := tx.Insert(ctx, `INSERT INTO blobs (pool, hash, size) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING`, pool, s.Hash, s.Size)
	if err != nil || !added {
		return err
	}
	for number := range len(s.memory) + len(s.offsets) - 1 {
		packed, err := s.chunk(number)
		if err != nil {
			return err
		}
		_, err = tx.ExecContext(ctx, `INSERT INTO blob_chunks (pool, hash, number, data) VALUES ($1, $2, $3, $4)`, pool, s.Hash, number, packed)
		if err != nil {
			return err
		}
	}
	return nil
}

// DeleteBlob removes a pool's content, if it is there.
func (tx *Tx) DeleteBlob(ctx context.Context, pool, hash string) error {
	for _, table := range []string{"blobs", "blob_chunks"} {
		if _, err := tx.ExecContext(ctx, `DELETE FROM `+table+` WHERE pool = $1 AND hash = $2`, pool, hash); err != nil {
			return err
		}
	}
	if !tx.db.postgres {
		// The log still holds the old pages. If a long reader prevents this, later writes overwrite them.
		tx.AfterCommit(func() { _, _ = tx.db.writer.ExecContext(ctx, `PRAGMA wal_checkpoint(TRUNCATE)`) })
	}
	return nil
}

// OpenBlob returns a reader of a pool's content, or ErrNoBlob. It holds one chunk at a time and no connection.
func (db *DB) OpenBlob(ctx context.Context, pool, hash string) (*BlobReader, error) {
	missing := func(err error) error {
		if errors.Is(err, sql.ErrNoRows) {
			return ErrNoBlob
		}
		return err
	}
	r := &BlobReader{hash: hash, sum: sha256.New(), chunk: func(number int) (packed []byte, err error) {
		err = db.QueryRowContext(ctx, `SELECT data FROM blob_chunks WHERE pool = $1 AND hash = $2 AND number = $3`, pool, hash, number).Scan(&packed)
		return packed, missing(err)
	}}
	if err := db.QueryRowContext(ctx, `SELECT size FROM blobs WHERE pool = $1 AND hash = $2`, pool, hash).Scan(&r.Size); err != nil {
		return nil, missing(err)
	}
	return r, nil
}

// BlobReader reads content. Stored content is checked against its hash before the last chunk is handed out.
type BlobReader struct {
	// Size is the content's length in bytes.
	Size int64

	chunk          func(number int) ([]byte, error)
	next           int
	buffer, unread []byte
	hash           string
	sum            hash.Hash
	err            error
}

// Read implements io.Reader.
func (r *BlobReader) Read(p []byte) (int, error) {
	if len(r.unread) == 0 && r.err == nil {
		r.err = r.fill()
	}
	if r.err != nil {
		return 0, r.err
	}
	n := copy(p, r.unread)
	r.unread = r.unread[n:]
	return n, nil
}

func (r *BlobReader) fill() error {
	left := r.Size - int64(r.next)*chunkSize
	if left <= 0 {
		return io.EOF
	}
	packed, err := r.chunk(r.next)
	if err != nil {
		return err
	}
	r.buffer, err = decoder().DecodeAll(packed, r.buffer[:0])
	intact := err == nil && int64(len(r.buffer)) == min(left, chunkSize)
	if intact && r.sum != nil {
		r.sum.Write(r.buffer)
		intact = left > chunkSize || hex.EncodeToString(r.sum.Sum(nil)) == r.hash
	}
	if !intact {
		return fmt.Errorf("stored file %s is damaged: restore it from a backup", r.hash)
	}
	r.next, r.unread = r.next+1, r.buffer
	return nil
}
