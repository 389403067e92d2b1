// Package parallel spreads a list of jobs over the processor's cores.
package parallel

import (
	"runtime"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// Each calls work for every item, on all cores. After the first error it starts no more, and
// returns that error once the calls in progress have ended.
func Each[T any](items []T, work func(T) error) error {
	var next atomic.Int64
	var group errgroup.Group
	count := int64(len(items))
	for range min(runtime.GOMAXPROCS(0), len(items)) {
		group.Go(func() error {
			for i := next.Add(1) - 1; i < count; i = next.Add(1) - 1 {
				if err := work(items[i]); err != nil {
					next.Store(count)
					return err
				}
			}
			return nil
		})
	}
	return group.Wait()
}
