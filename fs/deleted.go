package fs

import "github.com/vostfs/vost/repo"

// RetireBranch deletes a branch if it is still at tip.ID, and keeps that commit under
// refs/vost/deleted/.
func RetireBranch(r *repo.Repository, tip repo.Ref) error {
	if _, err := keepAs(r, deletedPrefix, tip.Name, tip.ID, ""); err != nil {
		return err
	}
	return r.Refs.Delete(tip.Name, repo.Match(tip.ID))
}
