// Package intake turns a study's data files into the dataset that a valuation is computed from, and reviews them on
// the way.
//
// A claim-level file is parsed once, into a snapshot of its mapped columns. Snapshots, and the totals worked out from
// them, are kept by the caller's Files, so that a later valuation needs neither the parsing nor the original.
package intake

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
)

// ErrPurged is what Files.Open returns for a file whose original has been removed.
var ErrPurged = errors.New("the original file has been purged")

// Files gives access to a study's data files, and keeps what is derived from them.
type Files interface {
	// Digest identifies a file's content, or returns fs.ErrNotExist. With an empty digest, nothing is kept.
	Digest(ctx context.Context, name string) (string, error)
	// Open returns a file's bytes. It may be called several times for one file.
	Open(ctx context.Context, name string) (io.ReadCloser, error)
	// Load returns what was saved under a key, or nil. The caller may keep it.
	Load(ctx context.Context, key string) ([]byte, error)
	// Save keeps data under a key. Keys that start with claims/ are the claim store, which outlives a purged
	// original; those that start with cache/ can be worked out again.
	Save(ctx context.Context, key string, data []byte) error
}

// Folder returns the files in a folder. It keeps nothing.
func Folder(dir string) Files {
	return unkept(func(name string) (fs.File, error) {
		if name = filepath.FromSlash(name); !filepath.IsAbs(name) {
			name = filepath.Join(dir, name)
		}
		return os.Open(name)
	})
}

// FS returns the files of a file system. It keeps nothing.
func FS(fsys fs.FS) Files {
	return unkept(func(name string) (fs.File, error) { return fsys.Open(path.Clean(name)) })
}

type unkept func(name string) (fs.File, error)

func (open unkept) Digest(_ context.Context, name string) (string, error) {
	file, err := open(name)
	if err != nil {
		return "", err
	}
	defer file.Close()
	info, err := file.Stat()
	if err == nil && info.IsDir() {
		err = fs.ErrNotExist
	}
	return "", err
}

func (open unkept) Open(_ context.Context, name string) (io.ReadCloser, error) { return open(name) }

func (unkept) Load(context.Context, string) ([]byte, error) { return nil, nil }

func (unkept) Save(context.Context, string, []byte) error { return nil }
