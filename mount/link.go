package mount

import (
	"time"

	"github.com/vostfs/vost/fs"
)

// linkNode is a symlink of the layout, such as HEAD. Another target makes it another node.
type linkNode struct {
	number fs.Inode
	target string
	when   time.Time
}

func newLink(dir fs.Inode, name, target string, when time.Time) *linkNode {
	return &linkNode{dir.Child(name + "/" + target), target, when}
}

func (l *linkNode) inode() fs.Inode { return l.number }

func (l *linkNode) attr() (fs.Attr, error) {
	return fs.Attr{Inode: l.number, Mode: linkMode, Size: int64(len(l.target)), Links: 1, Atime: l.when, Mtime: l.when, Ctime: l.when}, nil
}
