package backtest

import (
	"context"
	"crypto/sha256"
	"fmt"
	"sync"

	"github.com/ballast-risk/ballast/internal/intake"
)

// remembered keeps what is read from files in memory, so that each is parsed once for all the dates.
type remembered struct {
	intake.Files
	saved sync.Map
}

// Digest stands for a file by its name, since the files do not change during a backtest.
func (r *remembered) Digest(ctx context.Context, name string) (string, error) {
	_, err := r.Files.Digest(ctx, name)
	return fmt.Sprintf("%x", sha256.Sum256([]byte(name))), err
}

func (r *remembered) Load(_ context.Context, key string) ([]byte, error) {
	value, _ := r.saved.Load(key)
	data, _ := value.([]byte)
	return data, nil
}

func (r *remembered) Save(_ context.Context, key string, data []byte) error {
	r.saved.Store(key, data)
	return nil
}
