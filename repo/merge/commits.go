package merge

import (
	"fmt"
	"slices"

	"github.com/vostfs/vost/repo"
)

// maxBaseDepth is how often merge bases may in turn have several merge bases.
const maxBaseDepth = 1000

// Commits merges the trees of two commits over their merge base. Several bases
// are first merged with each other, and none counts as an empty tree.
// New objects go to w, unflushed; no commit is made.
func Commits(w *repo.Writer, ours, theirs repo.ID, labels Labels) (*Result, error) {
	tree, err := w.Objects().TreeOf(ours)
	if err != nil {
		return nil, err
	}
	return mergeCommit(w, lineage{tree, []repo.ID{ours}}, theirs, labels, 0)
}

// A lineage is a tree and the commits that were merged to make it.
type lineage struct {
	tree    repo.ID
	commits []repo.ID
}

func mergeCommit(w *repo.Writer, ours lineage, theirs repo.ID, labels Labels, depth int) (*Result, error) {
	roots, err := rootsOf(w, ours, theirs, depth)
	if err != nil {
		return nil, err
	}
	return mergeTrees(w, roots, labels, depth)
}

// rootsOf returns the three trees of a merge.
func rootsOf(w *repo.Writer, ours lineage, theirs repo.ID, depth int) (roots [3]repo.ID, _ error) {
	if depth > maxBaseDepth {
		return roots, fmt.Errorf("criss-cross merges nest more than %d deep: %w", maxBaseDepth, repo.ErrLimit)
	}
	objects := w.Objects()
	bases, err := objects.MergeBases(theirs, ours.commits...)
	if err != nil {
		return roots, err
	}
	var base lineage
	for _, id := range slices.Backward(bases) {
		if base.commits == nil {
			base.tree, err = objects.TreeOf(id)
		} else if r, mergeErr := mergeCommit(w, base, id, Labels{"Temporary merge branch 1", "Temporary merge branch 2"}, depth+1); mergeErr == nil {
			base.tree = r.Tree
		} else {
			err = mergeErr
		}
		if err != nil {
			return roots, err
		}
		base.commits = append(base.commits, id)
	}
	theirTree, err := objects.TreeOf(theirs)
	return [3]repo.ID{base.tree, ours.tree, theirTree}, err
}
