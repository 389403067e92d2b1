package tree

import (
	"cmp"
	"slices"
	"syscall"
	"weak"

	"github.com/vostfs/vost/repo"
)

// Cursor is a place in a directory's listing. It stays valid while entries come and go.
// Zero is the start; the others count down from MaxCursor.
type Cursor uint64

// MaxCursor is above every Cursor that List gives.
const MaxCursor Cursor = 1 << 62

// slot is a name in a directory.
type slot struct {
	in     *Listing
	name   string
	node   *Node // nil once removed
	cursor Cursor
}

func (s *slot) path() repo.Path { return s.in.dir.path().Join(s.name) }

// Listing is a directory's entries. They are listed newest first, so a reader that creates files
// as it goes still comes to an end.
type Listing struct {
	dir     *Node
	byName  map[string]*slot
	order   []*slot // by cursor; may hold removed slots
	last    Cursor
	removed map[string]nanoseconds // when names went, for a while
	marks   map[string]marking
	rules   *rules
	// changed is the last change below the directory, and judged is up to when all there is marked.
	changed, judged tick
}

func newListing(dir *Node, size int) *Listing {
	return &Listing{dir: dir, byName: make(map[string]*slot, size), order: make([]*slot, 0, size)}
}

func (ls *Listing) get(name string) *Node {
	if s := ls.byName[name]; s != nil {
		return s.node
	}
	return nil
}

func (ls *Listing) add(s *slot) {
	ls.last++
	s.in, s.cursor = ls, ls.last
	ls.byName[s.name], ls.order = s, append(ls.order, s)
}

func (ls *Listing) remove(s *slot) {
	delete(ls.byName, s.name)
	if s.node = nil; len(ls.order) > 2*len(ls.byName)+8 {
		ls.order = slices.DeleteFunc(ls.order, func(s *slot) bool { return s.node == nil })
	}
}

// names returns the entries' names, oldest first.
func (ls *Listing) names() (names []string) {
	for _, s := range ls.order {
		if s.node != nil {
			names = append(names, s.name)
		}
	}
	return names
}

// entries returns the directory's listing, or the detour that reads its tree.
func (n *Node) entries() (*Listing, error) {
	if ls := cmp.Or(n.listed, n.cached.Value()); ls != nil {
		return ls, nil
	}
	if !n.mode.IsDir() {
		return nil, syscall.ENOTDIR
	}
	id := n.id
	if !n.mode.Git().IsDir() || id.IsZero() {
		return n.cache(nil), nil
	}
	return nil, detour(func() (*Listing, error) {
		entries, err := n.tree.repository.Objects.Tree(id)
		if err != nil {
			return nil, err
		}
		n.tree.mu.Lock()
		defer n.tree.mu.Unlock()
		if ls := cmp.Or(n.listed, n.cached.Value()); ls != nil {
			return ls, nil
		}
		return n.cache(entries), nil
	})
}

// cache makes the nodes of a directory that is not listed. They all have its time, since a
// directory is listed before its own is set.
func (n *Node) cache(entries repo.Tree) *Listing {
	ls := newListing(n, len(entries))
	pairs := make([]struct {
		slot slot
		node Node
	}, len(entries))
	for i, e := range slices.Backward(entries) {
		s, child := &pairs[i].slot, &pairs[i].node
		child.tree, child.inode, child.slot, child.mtime, child.ctime = n.tree, n.inode.Child(e.Name), s, n.mtime, n.mtime
		child.mode, child.id, child.size = modeOf(e.Mode), e.ID, unknownSize
		s.name, s.node = e.Name, child
		ls.add(s)
	}
	n.cached = weak.Make(ls)
	return ls
}

// isEmpty reports whether a directory has no entries, without reading its tree.
func (n *Node) isEmpty() bool {
	if n.listed != nil {
		return len(n.listed.byName) == 0
	}
	return !n.mode.Git().IsDir() || n.id.IsZero() || n.id == n.tree.repository.Format().EmptyTree()
}

// Load reads the directory. While the caller holds the result, no call on it reads an object.
func (n *Node) Load() (ls *Listing, err error) {
	err = n.tree.locked(func() (err error) {
		ls, err = n.entries()
		return err
	})
	return ls, n.noteRead(err, func() { _, _ = n.Load() })
}

// Lookup returns the node called name, or ENOENT.
func (n *Node) Lookup(name string) (child *Node, err error) {
	if len(name) > MaxName {
		return nil, syscall.ENAMETOOLONG
	}
	err = n.tree.locked(func() error {
		ls, err := n.entries()
		if err != nil {
			return err
		}
		if child = ls.get(name); child == nil {
			return syscall.ENOENT
		}
		return nil
	})
	return child, n.noteRead(err, func() { _, _ = n.Load() })
}

// Find returns the node at path below n, or nil.
func (n *Node) Find(path repo.Path) (_ *Node, err error) {
	for _, name := range path.Names() {
		if n, err = n.Lookup(name); refusal(err) {
			return nil, nil
		} else if err != nil {
			return nil, err
		}
	}
	return n, nil
}

// A Visitor gets an entry of a listing, and where that goes on after it. The Tree is locked.
type Visitor func(name string, node *Node, mode Mode, next Cursor)

// List visits up to limit entries, from a cursor on. It visits none at the end.
func (n *Node) List(from Cursor, limit int, visit Visitor) error {
	return n.noteRead(n.tree.locked(func() error {
		ls, err := n.entries()
		if err == nil {
			ls.list(from, limit, visit)
		}
		return err
	}), func() { _, _ = n.Load() })
}

// Following visits up to limit of the entries that come after the node in its directory.
func (n *Node) Following(limit int, visit Visitor) {
	n.tree.mu.Lock()
	defer n.tree.mu.Unlock()
	if n.slot != nil {
		n.slot.in.list(n.slot.cursor, limit, visit)
	}
}

func (ls *Listing) list(from Cursor, limit int, visit Visitor) {
	end, _ := slices.BinarySearchFunc(ls.order, cmp.Or(from, MaxCursor), func(s *slot, c Cursor) int { return cmp.Compare(s.cursor, c) })
	for i := end - 1; i >= 0 && limit > 0; i-- {
		if s := ls.order[i]; s.node != nil {
			limit--
			visit(s.name, s.node, s.node.mode.Public(), s.cursor)
		}
	}
}

// walkListed visits every name in the listed directories at and below n, parents first.
func (n *Node) walkListed(visit func(*slot)) {
	if n.listed == nil {
		return
	}
	for _, s := range n.listed.order {
		if s.node != nil {
			visit(s)
			s.node.walkListed(visit)
		}
	}
}
