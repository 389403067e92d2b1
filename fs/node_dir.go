package fs

import (
	"errors"
	"syscall"

	"github.com/vostfs/vost/fs/internal/tree"
)

// Cursor is a place in a directory's listing. It stays valid while entries come and go.
// Zero is the start; the others count down from MaxCursor.
type Cursor uint64

// MaxCursor is above every Cursor that List gives.
const MaxCursor = Cursor(tree.MaxCursor)

// Entry is one name in a directory.
type Entry struct {
	Name string
	Node *Node
	Mode UnixMode
	// Next is where the listing goes on after this entry.
	Next Cursor
}

type entryList []Entry

func (list *entryList) add(name string, n *tree.Node, mode tree.Mode, next tree.Cursor) {
	*list = append(*list, Entry{name, (*Node)(n), UnixMode(mode), Cursor(next)})
}

// Lookup returns the node called name, or ENOENT.
func (n *Node) Lookup(name string) (*Node, error) {
	child, err := n.inner().Lookup(name)
	return (*Node)(child), err
}

// List returns up to limit entries, from a cursor on. It returns none at the end.
func (n *Node) List(from Cursor, limit int) ([]Entry, error) {
	list := entryList{}
	if err := n.inner().List(tree.Cursor(from), limit, list.add); err != nil {
		return nil, err
	}
	return list, nil
}

// Following returns up to limit of the entries that come after the node in its directory.
func (n *Node) Following(limit int) []Entry {
	var list entryList
	n.inner().Following(limit, list.add)
	return list
}

// NewNode describes a node for Node.New.
type NewNode struct {
	Mode UnixMode
	// Target is a symlink's, and Device a device node's number.
	Target string
	Device uint32
	// Owner defaults to the user and group of the process. A setgid directory gives its own group.
	Owner *Owner
	// Open makes a file open for writing, as by OpenWriter.
	Open bool
}

// New creates an entry of any kind. Whether the caller may is for it to check.
func (n *Node) New(name string, what NewNode) (*Node, error) {
	n.Live().planner.Sample()
	child, err := n.inner().Make(name, tree.Spec{
		Mode: tree.Mode(what.Mode), Target: what.Target, Device: what.Device, Owner: (*tree.Owner)(what.Owner), Open: what.Open,
	})
	return (*Node)(child), err
}

// Make creates an empty file, a directory, a FIFO or a socket, as mode says.
func (n *Node) Make(name string, mode UnixMode) (*Node, error) {
	if mode&unixKind == unixSymlink || tree.Mode(mode).IsDevice() {
		return nil, syscall.EPERM
	}
	return n.New(name, NewNode{Mode: mode})
}

// Create creates an empty file that is already open for writing, as by OpenWriter.
func (n *Node) Create(name string, permissions UnixMode) (*Node, error) {
	return n.New(name, NewNode{Mode: unixFile | permissions&^unixKind, Open: true})
}

// Symlink creates a symlink.
func (n *Node) Symlink(name, target string) (*Node, error) {
	return n.New(name, NewNode{Mode: unixSymlink | 0o777, Target: target})
}

// Link gives the file target another name in this directory.
func (n *Node) Link(name string, target *Node) error {
	n.Live().planner.Sample()
	return n.inner().Link(name, target.inner())
}

// Unlink removes a name that is not a directory's.
func (n *Node) Unlink(name string) error { return n.inner().Remove(name, false) }

// Rmdir removes an empty directory.
func (n *Node) Rmdir(name string) error { return n.inner().Remove(name, true) }

// RenameMode says what Rename does about an existing target.
type RenameMode uint8

// The modes of renameat2.
const (
	Replace   = RenameMode(tree.Replace)
	NoReplace = RenameMode(tree.NoReplace)
	Exchange  = RenameMode(tree.Exchange)
)

// Rename moves an entry of this directory, at a cost that does not depend on what it holds of
// committed files. To another Live it fails with EXDEV.
func (n *Node) Rename(name string, to *Node, newName string, mode RenameMode) error {
	n.Live().planner.Sample()
	err := n.inner().Rename(name, to.inner(), newName, tree.RenameMode(mode))
	if !errors.Is(err, syscall.EXDEV) {
		return err
	}
	if moving, _ := n.Lookup(name); moving != nil { // what cannot be looked up cannot be copied
		dir, _ := to.inner().Path()
		for path := range moving.localBelow() {
			to.Live().planner.Expect(dir.Join(newName).Join(string(path)))
		}
	}
	return err
}
