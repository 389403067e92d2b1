package fs

import (
	"sync"

	"github.com/vostfs/vost/fs/internal/tree"
	"github.com/vostfs/vost/repo"
)

// rootNumbers keeps the Lives of one owner from sharing inode numbers. A root's number follows
// from the branch's name and then stays with the branch, so a new branch would get that of a renamed
// or deleted one, whose nodes a kernel may still know.
var rootNumbers = numberRegistry{taken: map[rootNumber]bool{}}

type numberRegistry struct {
	mu    sync.Mutex
	taken map[rootNumber]bool
}

type rootNumber struct {
	repository *repo.Repository
	owner      string
	inode      tree.Inode
}

func numberOf(l *Live) rootNumber {
	return rootNumber{l.repository, l.options.Owner, l.tree.Root().Inode()}
}

func (r *numberRegistry) take(l *Live) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.taken[numberOf(l)] {
		l.tree.Renumber(tree.NewInode())
	}
	r.taken[numberOf(l)] = true
}

// release keeps the number of a branch that is gone, if there is an owner who may still know its
// nodes: a later Live would not be going on with those.
func (r *numberRegistry) release(l *Live) {
	if l.Tip().ID.IsZero() && l.options.Owner != "" {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.taken, numberOf(l))
}
