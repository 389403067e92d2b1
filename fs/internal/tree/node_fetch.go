package tree

import (
	"slices"

	"github.com/vostfs/vost/repo"
)

// maxTreesAhead bounds the trees that are read to guess what a reader wants next.
const maxTreesAhead = 20_000

// Promised reports whether the node is a file whose blob a partial clone has yet to fetch.
// Its size is then unknown too, so Attr waits for the network.
func (n *Node) Promised() bool {
	objects := n.tree.repository.Objects
	if !objects.Partial() {
		return false
	}
	n.tree.mu.Lock()
	id, unknown := n.id, n.size == unknownSize && !n.mode.IsDir()
	n.tree.mu.Unlock()
	return unknown && objects.Promised(id)
}

// blobSize is the size of n's blob id. A partial clone fetches it with the files near n, and with
// the ignore rules above it, which a commit there will need. The Tree must be unlocked.
func (n *Node) blobSize(id repo.ID) (int64, error) {
	objects := n.tree.repository.Objects
	if objects.Promised(id) {
		near := n.neighbourhood()
		if err := objects.FetchAhead(id, near.rules(), near.blobs); err != nil {
			return 0, err
		}
	}
	return objects.Size(id)
}

// neighbourhood is the trees that hold a file, innermost first.
type neighbourhood struct {
	objects *repo.Objects
	levels  []level
	trees   int
}

// level is a tree, and the index of the entry that leads to the file.
type level struct {
	tree repo.Tree
	at   int
}

// neighbourhood only guesses, so it passes over a tree that cannot be read.
func (n *Node) neighbourhood() *neighbourhood {
	type place struct {
		id   repo.ID // zero for a listed directory, which is then taken from the base
		path repo.Path
		name string
	}
	var places []place
	t := n.tree
	t.mu.Lock()
	for at := n; at.slot != nil; at = at.parent() {
		if dir := at.parent(); dir.listed == nil {
			places = append(places, place{id: dir.id, name: at.slot.name})
		} else {
			places = append(places, place{path: dir.path(), name: at.slot.name})
		}
	}
	base := t.base.Tree
	t.mu.Unlock()
	near := &neighbourhood{objects: t.repository.Objects}
	for _, p := range places {
		if p.id.IsZero() {
			e, _ := near.objects.Lookup(base, p.path)
			p.id = DirID(e)
		}
		tree, _ := near.objects.Tree(p.id)
		near.levels = append(near.levels, level{tree, slices.IndexFunc(tree, func(e repo.Entry) bool { return e.Name == p.name })})
	}
	return near
}

func (near *neighbourhood) rules() (ids []repo.ID) {
	for _, level := range near.levels {
		ids = repo.AppendBlobs(ids, level.tree.Find(IgnoreFile))
	}
	return ids
}

// blobs goes outwards from the file, and in each directory first to what a listing gives next.
func (near *neighbourhood) blobs(yield func(repo.ID) bool) {
	for _, level := range near.levels {
		if !near.walk(level.tree[level.at+1:], 0, yield) || !near.walk(level.tree[:max(level.at, 0)], 0, yield) {
			return
		}
	}
}

func (near *neighbourhood) walk(entries repo.Tree, depth int, yield func(repo.ID) bool) bool {
	for _, e := range entries {
		if e.Mode.Type() == repo.BlobType && !yield(e.ID) {
			return false
		}
		if e.Mode.IsDir() && depth < repo.MaxDepth {
			tree, _ := near.objects.Tree(e.ID)
			if near.trees++; near.trees > maxTreesAhead || !near.walk(tree, depth+1, yield) {
				return false
			}
		}
	}
	return true
}
