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
	return Indexes(len(items), func(i int) error { return work(items[i]) })
}

// Indexes is Each for the numbers from 0 to n-1, for work that changes items in place.
func Indexes(n int, work func(i int) error) error { return Limited(n, n, work) }

// Limited is Indexes on no more than the given number of cores.
func Limited(cores, n int, work func(i int) error) error {
	var next atomic.Int64
	var group errgroup.Group
	count := int64(n)
	for range min(runtime.GOMAXPROCS(0), cores, n) {
		group.Go(func() error {
			for i := next.Add(1) - 1; i < count; i = next.Add(1) - 1 {
				if err := work(int(i)); err != nil {
					next.Store(count)
					return err
				}
			}
			return nil
		})
	}
	return group.Wait()
}
