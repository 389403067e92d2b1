package fs

import (
	"errors"
	"fmt"

	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/worktree"
)

// ErrCheckedOut means that moving a branch would leave a work tree stale.
var ErrCheckedOut = errors.New("is checked out")

// Move is a compare-and-swap of a branch.
type Move struct {
	Branch    repo.RefName
	Old, Next repo.ID // Old is zero if the branch must not exist yet
	Why       string  // for the reflog
	// UpdateWorkTree allows a branch that is checked out, and brings that work tree along.
	UpdateWorkTree bool
}

// CheckMovable fails with ErrCheckedOut if branch is checked out in a work tree.
func CheckMovable(r *repo.Repository, branch repo.RefName) error {
	if dir := r.CheckedOutAt(branch); dir != "" {
		return hint.With(fmt.Errorf("Branch '%s' %w in %s", branch.Short(), ErrCheckedOut, dir),
			"use another branch, or pass --update-worktree to update that work tree too")
	}
	return nil
}

// MoveBranch makes a Move. It fails with repo.ErrMoved or ErrCheckedOut, or because the work tree
// has an edit in the way, and then changes nothing.
func MoveBranch(r *repo.Repository, m Move) error {
	update := func() error { return r.Refs.Update(m.Branch, repo.Match(m.Old), m.Next, m.Why) }
	if m.UpdateWorkTree {
		return worktree.Advance(r, m.Branch, m.Old, m.Next, update)
	}
	if err := CheckMovable(r, m.Branch); err != nil {
		return err
	}
	return update()
}
