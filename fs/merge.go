package fs

import (
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/merge"
)

// Merge merges a commit into branch, and merges again whenever another writer moves the branch
// first. With conflicts it changes nothing and returns a *merge.ConflictError.
// updateWorkTree is as in Move.
func Merge(r *repo.Repository, branch repo.RefName, request merge.Request, updateWorkTree bool) (outcome merge.Outcome, err error) {
	err = Retry(func() (err error) {
		outcome, err = merge.IntoBranch(r, branch, request, func(old, next repo.ID, why string) error {
			return MoveBranch(r, Move{branch, old, next, why, updateWorkTree})
		})
		return err
	})
	return outcome, err
}
