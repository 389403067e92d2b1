package mount

import (
	"sync/atomic"
	"syscall"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/repo"
)

// revisionDir is the top of a read-only tree, such as main~1. When the name comes to mean another
// commit, the same directory shows that one, so a shell that stands in it follows.
type revisionDir struct {
	number fs.Inode
	root   atomic.Pointer[fs.Node]
}

var (
	_ editable = (*revisionDir)(nil)
	_ backed   = (*revisionDir)(nil)
	_ treeTop  = (*revisionDir)(nil)
)

func newRevisionDir(r *repo.Repository, number fs.Inode, s *fs.Snapshot) *revisionDir {
	d := &revisionDir{number: number}
	d.root.Store(fs.Nodes(r, s, number))
	return d
}

// revision returns the directory for an object, which must lead to a commit or a tree.
func (f *filesystem) revision(number fs.Inode, id repo.ID) (node, error) {
	objects := f.repository.Objects
	id, err := objects.Peel(id, 0)
	if err != nil {
		return nil, err
	}
	var commit, tree repo.ID
	switch kind, err := objects.Type(id); {
	case err != nil:
		return nil, err
	case kind == repo.CommitType:
		commit = id
	case kind == repo.TreeType:
		tree = id
	default:
		return nil, syscall.ENOENT
	}
	s, err := fs.NewSnapshot(f.repository, commit)
	if err != nil {
		return nil, err
	}
	if commit.IsZero() {
		s = s.WithTree(tree)
	}
	return newRevisionDir(f.repository, number, s), nil
}

func (d *revisionDir) tree() treeNode                        { return treeNode{d.root.Load()} }
func (d *revisionDir) inode() fs.Inode                       { return d.number }
func (d *revisionDir) backing() *fs.Node                     { return d.root.Load() }
func (d *revisionDir) describe() Description                 { return d.tree().describe() }
func (d *revisionDir) lookup(name string) (node, error)      { return d.tree().lookup(name) }
func (d *revisionDir) list(from fs.Cursor) ([]dirent, error) { return d.tree().list(from) }

func (d *revisionDir) source(string, fs.UnixMode) (*fs.Node, string, error) {
	return nil, "", syscall.EROFS
}

func (d *revisionDir) attr() (fs.Attr, error) {
	a, err := d.tree().attr()
	a.Inode = d.number
	return a, err
}

// show switches to the tree of next, and tells the kernel. It reports whether that is a change.
func (d *revisionDir) show(next *revisionDir, notices *notifier) bool {
	root := next.root.Load()
	if root.Inode() == d.root.Load().Inode() {
		return false
	}
	for _, dir := range []*fs.Node{d.root.Swap(root), root} {
		// The kernel cannot have seen the names of a tree that cannot be read.
		entries, _ := dir.List(0, repo.MaxTreeEntries)
		for _, e := range entries {
			notices.entry(d.number, e.Name)
		}
	}
	notices.content(d.number)
	return true
}
