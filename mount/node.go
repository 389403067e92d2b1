package mount

import (
	"github.com/vostfs/vost/fs"
)

// node is anything in the mount. Two nodes with one inode number are the same thing, and that
// number is also the kernel's node id.
type node interface {
	inode() fs.Inode
	attr() (fs.Attr, error)
}

// directory is a node with entries.
type directory interface {
	node
	// lookup fails with ENOENT if there is no such entry.
	lookup(name string) (node, error)
	// list returns some of the entries from a cursor on; none at the end.
	list(from fs.Cursor) ([]dirent, error)
}

type dirent struct {
	name  string
	mode  fs.UnixMode
	inode fs.Inode
	next  fs.Cursor
	node  node // nil if it would be costly to make; the kernel then looks it up when it needs it
}

// editable is a directory whose entries are those of a Live's directories.
type editable interface {
	directory
	// source returns where the entry name is in the Live, or where a new one of that mode goes.
	// The mode is 0 for an entry that must already exist.
	source(name string, mode fs.UnixMode) (dir *fs.Node, sourceName string, err error)
}

// backed is a node whose attributes and content are those of an fs.Node.
type backed interface {
	node
	backing() *fs.Node
}

// treeTop is a node that knows which tree it is part of.
type treeTop interface {
	node
	describe() Description
}

// refDependent is a directory whose entries change when refs do. The kernel is not told that a
// name is missing there, and the names that it has are checked again on every refresh.
type refDependent interface {
	directory
	// refsChanged reports whether the kernel must drop its copy of the listing.
	refsChanged() bool
}

const (
	dirMode  fs.UnixMode = 0o040755
	linkMode fs.UnixMode = 0o120777
)
