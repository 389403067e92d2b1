package fs

import (
	"context"

	"github.com/vostfs/vost/fs/internal/tree"
	"github.com/vostfs/vost/repo"
)

// FetchTopRules has a partial clone fetch the .gitignore at the top of a commit, without which no
// new file could be committed offline. If that fails, the first commit that needs it tries again.
func FetchTopRules(ctx context.Context, r *repo.Repository, commit repo.ID) {
	if top, err := r.Objects.TreeOf(commit); err == nil && r.Objects.Partial() {
		e, _ := r.Objects.Lookup(top, tree.IgnoreFile)
		_ = r.Objects.Prefetch(ctx, repo.AppendBlobs(nil, e)...)
	}
}
