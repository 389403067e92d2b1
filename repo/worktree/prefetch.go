package worktree

import (
	"context"
	"slices"

	"github.com/vostfs/vost/repo"
)

// prefetch has a partial clone fetch the files that p will write.
func (p *Plan) prefetch() error {
	var ids []repo.ID
	for _, s := range p.steps {
		ids = repo.AppendBlobs(ids, s.next)
	}
	return p.tree.objects.Prefetch(context.Background(), ids...)
}

// Prefetch is that of the repository's objects, less the files that are read from disk.
func (b Blobs) Prefetch(ctx context.Context, ids ...repo.ID) error {
	return b.tree.objects.Prefetch(ctx, slices.DeleteFunc(slices.Clone(ids), func(id repo.ID) bool {
		_, onDisk := b.onDisk[id]
		return onDisk
	})...)
}
