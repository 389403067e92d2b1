package fs

import (
	"github.com/vostfs/vost/fs/internal/follow"
	"github.com/vostfs/vost/repo"
)

// RetireBranch deletes a branch if it is still at tip.ID, and keeps that commit under
// refs/vost/deleted/.
func RetireBranch(r *repo.Repository, tip repo.Ref) error { return follow.Retire(r, tip) }
