package server

import (
	"context"
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"
)

// cache keeps a few values that never change. Callers that want the same missing value wait for the first of them.
type cache[T any] struct {
	values  *lru.Cache[string, T]
	loading sync.Map // a key's channel is closed when its load ends
}

func newCache[T any](size int) *cache[T] {
	values, _ := lru.New[string, T](size) // It fails only for a size below 1.
	return &cache[T]{values: values}
}

// get returns a key's value, loading it if need be. A failed load is its own caller's: the next one tries for itself.
func (c *cache[T]) get(ctx context.Context, key string, load func() (T, error)) (T, error) {
	for {
		value, found := c.values.Get(key)
		if found {
			return value, nil
		}
		done := make(chan struct{})
		if other, busy := c.loading.LoadOrStore(key, done); busy {
			select {
			case <-other.(chan struct{}):
				continue
			case <-ctx.Done():
				return value, ctx.Err()
			}
		}
		defer close(done)
		defer c.loading.Delete(key)
		value, err := load()
		if err == nil {
			c.values.Add(key, value)
		}
		return value, err
	}
}
