package tree

import "github.com/vostfs/vost/repo"

// Watch is the paths that callers have changed since a Freeze for Merging.
type Watch struct {
	named   map[repo.Path]bool // created, removed, renamed or marked
	written map[repo.Path]bool // opened for writing, or given other content
	below   map[repo.Path]bool // the directories above those
}

func newWatch() *Watch {
	return &Watch{named: map[repo.Path]bool{}, written: map[repo.Path]bool{}, below: map[repo.Path]bool{}}
}

func (w *Watch) noteName(dir *Node, name string) {
	if w != nil && !dir.tree.outside {
		w.note(w.named, dir.path().Join(name))
	}
}

func (w *Watch) noteContent(n *Node) {
	if w == nil || n.tree.outside {
		return
	}
	for s := range n.slots {
		w.note(w.written, s.path())
	}
}

func (w *Watch) note(set map[repo.Path]bool, path repo.Path) {
	for set[path] = true; path != "" && !w.below[path.Dir()]; path = path.Dir() {
		w.below[path.Dir()] = true
	}
}

// Moved reports whether path may lead to another node than it did.
func (w *Watch) Moved(path repo.Path) bool {
	for ; path != ""; path = path.Dir() {
		if w.named[path] {
			return true
		}
	}
	return false
}

// Changed reports whether anything is different at or below path.
func (w *Watch) Changed(path repo.Path) bool {
	return w.written[path] || w.below[path] || w.Moved(path)
}

// Paths visits what has changed.
func (w *Watch) Paths(visit func(repo.Path) bool) {
	for _, set := range [...]map[repo.Path]bool{w.named, w.written} {
		for path := range set {
			if !visit(path) {
				return
			}
		}
	}
}
