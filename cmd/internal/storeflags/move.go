package storeflags

import (
	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/mount"
	"github.com/vostfs/vost/repo"
)

// MoveBranch is the one way that a command points a branch elsewhere. It has mounts commit what
// is pending on it, and asks choose for the next commit and the reflog's message, again whenever
// another writer gets there first. The tip is zero if the branch does not exist.
// It returns the tip that was replaced.
func MoveBranch(r *repo.Repository, branch repo.RefName, updateWorkTree bool,
	choose func(tip repo.ID) (next repo.ID, why string, err error),
) (repo.ID, error) {
	if !updateWorkTree {
		if err := fs.CheckMovable(r, branch); err != nil {
			return repo.ID{}, err
		}
	}
	if err := mount.Settle(r, branch); err != nil {
		return repo.ID{}, err
	}
	move := fs.Move{Branch: branch, UpdateWorkTree: updateWorkTree}
	err := fs.Retry(func() (err error) {
		if move.Old, err = r.Refs.Read(branch); err != nil {
			return err
		}
		if move.Next, move.Why, err = choose(move.Old); err != nil || move.Next == move.Old {
			return err
		}
		return fs.MoveBranch(r, move)
	})
	return move.Old, err
}

// SetReason is the reflog's message for a branch that is pointed at target from tip.
func SetReason(tip repo.ID, target *repo.Commit) string {
	if tip.IsZero() {
		return "branch: Created from " + target.Subject()
	}
	return "branch: set to " + target.Subject()
}
