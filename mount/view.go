package mount

import (
	"syscall"

	"github.com/vostfs/vost/fs"
)

// viewNode is a directory in a view. The view's files are treeNodes, the very ones of the branch, so
// the kernel has one inode and one set of pages for both.
type viewNode struct{ dir *fs.ViewDir }

var (
	_ editable = viewNode{}
	_ backed   = viewNode{}
	_ treeTop  = viewNode{}
)

func (v viewNode) inode() fs.Inode        { return v.dir.Inode() }
func (v viewNode) attr() (fs.Attr, error) { return v.dir.Attr() }

func (v viewNode) describe() Description {
	about := treeNode{v.backing()}.describe()
	if problem := v.dir.View().Problem(); problem != nil {
		about.Warning = "ignoring " + problem.Error()
	}
	return about
}

func (v viewNode) backing() *fs.Node {
	source, _ := v.dir.Source()
	return source
}

func nodeOf(e fs.ViewEntry) (node, fs.UnixMode) {
	if e.Dir != nil {
		return viewNode{e.Dir}, dirMode
	}
	return treeNode{e.Node}, e.Node.Mode()
}

func (v viewNode) lookup(name string) (node, error)      { return lookupInView(v.dir.As(nil), name) }
func (v viewNode) list(from fs.Cursor) ([]dirent, error) { return listView(v.dir.As(nil), from) }

func lookupInView(dir fs.ViewAccess, name string) (node, error) {
	e, err := dir.Lookup(name)
	if err != nil {
		return nil, err
	}
	n, _ := nodeOf(e)
	return n, nil
}

func listView(dir fs.ViewAccess, from fs.Cursor) ([]dirent, error) {
	entries, err := dir.List(from, listBatch)
	listed := make([]dirent, len(entries))
	for i, e := range entries {
		n, mode := nodeOf(e)
		listed[i] = dirent{e.Name, mode, e.Inode(), e.Next, n}
	}
	return listed, err
}

// source is reached only by a rename between a view and something else, since a view makes its
// changes itself.
func (v viewNode) source(string, fs.UnixMode) (*fs.Node, string, error) {
	return nil, "", syscall.EXDEV
}

func makeInView(dir fs.ViewAccess, name string, mode fs.UnixMode, create func(*fs.Node, string) (*fs.Node, error)) (node, error) {
	if mode.IsDir() {
		made, err := dir.Mkdir(name, mode)
		return viewNode{made}, err
	}
	made, err := dir.Make(name, create)
	return treeNode{made}, err
}

// viewDir returns the directory behind a node id, or nil unless that is in a view.
func (f *filesystem) viewDir(id uint64) *fs.ViewDir {
	v, _ := f.inodes.get(id).(viewNode)
	return v.dir
}

// isComposed reports whether a node is a directory that a view puts together, which is no git object.
func (f *filesystem) isComposed(id uint64) bool {
	v, ok := f.inodes.get(id).(viewNode)
	return ok && v.isComposed()
}

func (v viewNode) isComposed() bool {
	_, whole := v.dir.Source()
	return !whole
}
