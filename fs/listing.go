package fs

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
	in     *listing
	name   string
	node   *Node // nil once removed
	cursor Cursor
}

// listing is a directory's entries. They are listed newest first, so a reader that creates files
// as it goes still comes to an end.
type listing struct {
	dir     *Node
	byName  map[string]*slot
	order   []*slot // by cursor; may hold removed slots
	last    Cursor
	removed map[string]nanoseconds // when names went, until a commit has dealt with them
}

func newListing(dir *Node, size int) *listing {
	return &listing{dir: dir, byName: make(map[string]*slot, size), order: make([]*slot, 0, size)}
}

func (ls *listing) get(name string) *Node {
	if s := ls.byName[name]; s != nil {
		return s.node
	}
	return nil
}

func (ls *listing) add(s *slot) {
	ls.last++
	s.in, s.cursor = ls, ls.last
	ls.byName[s.name], ls.order = s, append(ls.order, s)
}

func (ls *listing) remove(s *slot) {
	delete(ls.byName, s.name)
	if s.node = nil; len(ls.order) > 2*len(ls.byName)+8 {
		ls.order = slices.DeleteFunc(ls.order, func(s *slot) bool { return s.node == nil })
	}
}

// before returns the slots that come after cursor in the listing, last first.
func (ls *listing) before(cursor Cursor) []*slot {
	end, _ := slices.BinarySearchFunc(ls.order, cmp.Or(cursor, MaxCursor), func(s *slot, c Cursor) int { return cmp.Compare(s.cursor, c) })
	return ls.order[:end]
}

// entries returns the directory's listing, reading its tree if need be.
func (n *Node) entries() (*listing, error) {
	if ls := cmp.Or(n.listed, n.cached.Value()); ls != nil {
		return ls, nil
	}
	if !n.mode.IsDir() {
		return nil, syscall.ENOTDIR
	}
	var tree repo.Tree
	if n.mode.git().IsDir() {
		var err error
		if tree, err = n.live.repository.Objects.Tree(n.id); err != nil {
			return nil, err
		}
	}
	ls := newListing(n, len(tree))
	pairs := make([]struct {
		slot slot
		node Node
	}, len(tree))
	for i, e := range slices.Backward(tree) {
		s, child := &pairs[i].slot, &pairs[i].node
		child.live, child.inode, child.slot, child.mtime, child.ctime = n.live, n.inode.Child(e.Name), s, n.inherited(), n.inherited()
		child.define(unixModeOf(e.Mode), e.ID)
		s.name, s.node = e.Name, child
		ls.add(s)
	}
	n.cached = weak.Make(ls)
	return ls, nil
}

// inherited is the time of everything in a directory that is not listed. A directory is listed
// before its own mtime is set, so the two are the same.
func (n *Node) inherited() nanoseconds { return n.mtime }

func (n *Node) define(mode UnixMode, id repo.ID) {
	if n.mode, n.id = mode, id; !id.IsZero() && !mode.IsDir() {
		n.size = unknownSize
	}
}

// Entry is one name in a directory.
type Entry struct {
	Name string
	Node *Node
	Mode UnixMode
	// Next is where the listing goes on after this entry.
	Next Cursor
}

// Lookup returns the node called name, or ENOENT.
func (n *Node) Lookup(name string) (*Node, error) {
	if len(name) > maxName {
		return nil, syscall.ENAMETOOLONG
	}
	n.live.mu.Lock()
	defer n.live.mu.Unlock()
	ls, err := n.readEntries()
	if err != nil {
		return nil, err
	}
	if child := ls.get(name); child != nil {
		return child, nil
	}
	return nil, syscall.ENOENT
}

// List returns up to limit entries, from a cursor on. It returns none at the end.
func (n *Node) List(from Cursor, limit int) ([]Entry, error) {
	n.live.mu.Lock()
	defer n.live.mu.Unlock()
	ls, err := n.readEntries()
	if err != nil {
		return nil, err
	}
	return ls.list(from, limit), nil
}

// Following returns up to limit of the entries that come after the node in its directory.
func (n *Node) Following(limit int) []Entry {
	n.live.mu.Lock()
	defer n.live.mu.Unlock()
	if n.slot == nil {
		return nil
	}
	return n.slot.in.list(n.slot.cursor, limit)
}

func (ls *listing) list(from Cursor, limit int) []Entry {
	rest := ls.before(from)
	entries := make([]Entry, 0, min(limit, len(rest)))
	for _, s := range slices.Backward(rest) {
		if len(entries) == limit {
			break
		}
		if s.node != nil {
			entries = append(entries, Entry{s.name, s.node, s.node.mode.public(), s.cursor})
		}
	}
	return entries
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
