package fs

import (
	"errors"

	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/merge"
)

// Pick copies one commit onto branch, and brings its work tree along if it has one. That is theirs
// if exact, and else what merge.NextPick finds in its history. Pick returns the new tip, or the zero
// ID if the branch has it all. With conflicts it changes nothing and returns a *merge.ConflictError.
func Pick(r *repo.Repository, branch repo.RefName, theirs repo.ID, exact bool) (tip repo.ID, err error) {
	w := r.Objects.NewWriter()
	defer func() { err = errors.Join(err, w.Close()) }()
	err = Retry(func() error {
		tip = repo.ID{}
		old, err := r.Refs.Read(branch)
		if err != nil {
			return err
		}
		c, err := merge.NextPick(r.Objects, old, theirs, exact)
		if err != nil || c == nil {
			return err
		}
		if tip, err = merge.Pick(r, w, repo.Ref{Name: branch, ID: old}, c); err != nil {
			return err
		}
		if err := w.Flush(); err != nil {
			return err
		}
		return MoveBranch(r, Move{branch, old, tip, "cherry-pick: " + c.Subject(), true})
	})
	return tip, err
}
