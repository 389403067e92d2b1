package mount

import "github.com/vostfs/vost/fs"

// listBatch is about as many entries as fit the largest READDIR.
const listBatch = 256

// treeNode is a file, symlink or directory of a branch or of a commit.
type treeNode struct{ node *fs.Node }

var (
	_ editable = treeNode{}
	_ backed   = treeNode{}
	_ treeTop  = treeNode{}
)

func (t treeNode) inode() fs.Inode        { return t.node.Inode() }
func (t treeNode) attr() (fs.Attr, error) { return t.node.Attr() }
func (t treeNode) backing() *fs.Node      { return t.node }

func (t treeNode) lookup(name string) (node, error) {
	child, err := t.node.Lookup(name)
	if err != nil {
		return nil, err
	}
	return treeNode{child}, nil
}

func (t treeNode) list(from fs.Cursor) ([]dirent, error) {
	entries, err := t.node.List(from, listBatch)
	listed := make([]dirent, len(entries))
	for i, e := range entries {
		listed[i] = dirent{e.Name, e.Mode, e.Node.Inode(), e.Next, treeNode{e.Node}}
	}
	return listed, err
}

func (t treeNode) source(name string, _ fs.UnixMode) (*fs.Node, string, error) {
	return t.node, name, nil
}

func (t treeNode) describe() Description {
	tip := t.node.Live().Tip()
	return Description{Branch: tip.Name, Commit: tip.ID}
}
