package fs

import (
	"github.com/vostfs/vost/fs/internal/tree"
	"github.com/vostfs/vost/repo"
)

// Inode is an inode number. They are 63 random bits, so no table is needed to keep them apart.
type Inode uint64

// Child derives a number from i and a name.
func (i Inode) Child(name string) Inode { return Inode(tree.Inode(i).Child(name)) }

// Node is a file, directory or symlink of a Live. Its methods fail with a bare syscall.Errno for
// what a local disk would refuse too, and with other errors when the storage below fails.
type Node tree.Node

func (n *Node) inner() *tree.Node { return (*tree.Node)(n) }

// Inode returns the node's number, which stays the same for as long as the node exists.
func (n *Node) Inode() Inode { return Inode(n.inner().Inode()) }

// Live returns the branch that the node is part of.
func (n *Node) Live() *Live { return liveOf(n.inner().Tree()) }

// Parent returns the directory that holds the node's first name; nil if it has none.
func (n *Node) Parent() *Node { return (*Node)(n.inner().Parent()) }

// Path returns the node's first name, from the root. It reports false if the node is unlinked.
func (n *Node) Path() (repo.Path, bool) { return n.inner().Path() }

// Forget says that nobody will use the node again if it is unlinked, which frees its content.
func (n *Node) Forget() { n.inner().Forget() }

// ObjectID returns the id that a file's content has as a blob, or that a directory has in the
// last commit. It is zero for a directory that is in no commit, and for a FIFO, socket or device.
func (n *Node) ObjectID() (repo.ID, error) { return n.inner().ObjectID() }

// Blob returns the blob that a file's content is; zero if the content is pending or it is no file.
func (n *Node) Blob() repo.ID {
	if e := n.inner().Object(); e.Mode.Type() == repo.BlobType {
		return e.ID
	}
	return repo.ID{}
}

// Promised reports whether the node is a file whose blob a partial clone has yet to fetch.
// Its size is then unknown too, so Attr waits for the network.
func (n *Node) Promised() bool { return n.inner().Promised() }
