package tree

import "github.com/vostfs/vost/repo"

// origins has, for the directories that callers have renamed, their paths in the base. Only files
// that are open need that, so it is not in the journal.
type origins map[*Node]repo.Path

// note must be called before n is renamed.
func (o origins) note(n *Node) {
	if !n.mode.IsDir() {
		return
	}
	path := n.path()
	for above := range n.upward {
		if origin, found := o[above]; found {
			path = origin + path[len(above.path()):]
			break
		}
	}
	o[n] = path
}

// present returns where the same directories are now.
func (o origins) present() origins {
	paths := make(origins, len(o))
	for n := range o {
		paths[n] = n.path()
	}
	return paths
}

// commit notes that the base now has the directories where present found them.
func (o origins) commit(committed origins) {
	for n, path := range committed {
		if o[n] = path; n.path() == path {
			delete(o, n)
		}
	}
}
