package fs

import (
	"slices"

	"github.com/vostfs/vost/repo"
)

// Moves visits what changed when a ref went from the commit old, which may be zero, to next.
// If next has old among its first parents it goes commit by commit, oldest first. Otherwise, as
// after a forced update, the whole difference is put down to next.
func Moves(objects *repo.Objects, old, next repo.ID, visit func(commit repo.ID, c repo.Change) error) error {
	steps, forward := []repo.ID{next}, old.IsZero()
	if !forward {
		var err error
		if forward, err = objects.IsAncestor(old, next); err != nil {
			return err
		}
	}
	if forward {
		var chain []repo.ID
		for c, err := range objects.FirstParents(next) {
			if err != nil {
				return err
			}
			if chain = append(chain, c.ID); c.Parent() == old {
				steps = chain
				break
			}
		}
	}
	before, err := objects.TreeOf(old)
	for _, commit := range slices.Backward(steps) {
		var after repo.ID
		if err == nil {
			after, err = objects.TreeOf(commit)
		}
		if err == nil {
			err = objects.WalkChanges(before, after, func(c repo.Change) error { return visit(commit, c) })
		}
		before = after
	}
	return err
}
