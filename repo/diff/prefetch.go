package diff

import (
	"context"

	"github.com/vostfs/vost/repo"
)

// prefetcher is a Blobs of a partial clone, which fetches many blobs faster than one at a time.
type prefetcher interface {
	Prefetch(ctx context.Context, ids ...repo.ID) error
}

// prefetch readies the blobs of those pairs whose content differs.
func prefetch(blobs Blobs, pairs []Pair) error {
	from, ok := blobs.(prefetcher)
	if !ok {
		return nil
	}
	var ids []repo.ID
	for _, p := range pairs {
		if p.Old.ID != p.New.ID {
			ids = repo.AppendBlobs(ids, p.Old, p.New)
		}
	}
	return from.Prefetch(context.Background(), ids...)
}

// prefetch readies the files that are still to be compared by content.
func (f *renameFinder) prefetch() error {
	if len(f.deleted) == 0 || len(f.added) == 0 {
		return nil
	}
	var pairs []Pair
	for _, side := range [][]*candidate{f.deleted, f.added} {
		for _, c := range side {
			pairs = append(pairs, f.pairs[c.index])
		}
	}
	return prefetch(f.blobs, pairs)
}
