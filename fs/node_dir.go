package fs

import (
	"strings"
	"syscall"

	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/repo"
)

const (
	maxName  = 255
	maxLinks = 65000
)

// RenameMode says what Rename does about an existing target.
type RenameMode uint8

// The modes of renameat2.
const (
	Replace RenameMode = iota
	NoReplace
	Exchange
)

func checkName(name string) error {
	switch {
	case len(name) > maxName:
		return syscall.ENAMETOOLONG
	case name == "" || name == "." || name == ".." || strings.ContainsAny(name, "/\x00"):
		return syscall.EINVAL
	}
	return nil
}

func linkStep(dir *Node, name string, n *Node, at nanoseconds) step {
	return step{Record: journal.Record{Op: journal.Link, Name: name, Time: at}, dir: dir, node: n}
}

func unlinkStep(dir *Node, name string, at nanoseconds) step {
	return step{Record: journal.Record{Op: journal.Unlink, Name: name, Time: at}, dir: dir}
}

func flagsStep(n *Node, flags nodeFlags) step {
	return step{Record: journal.Record{Op: journal.SetFlags, Mode: uint32(flags)}, node: n}
}

// newNode returns a node that has no name yet, and the steps that define it.
func (l *Live) newNode(mode UnixMode, id repo.ID, target string, at nanoseconds) (*Node, []step) {
	n := &Node{live: l, inode: newInode()}
	steps := append(make([]step, 0, 3), step{Record: journal.Record{Op: journal.Define, Mode: uint32(mode), ID: id, Value: target, Time: at, At: at}, node: n})
	if mode.IsDir() && id.IsZero() {
		steps = append(steps, step{Record: journal.Record{Op: journal.Expand}, node: n})
	}
	return n, steps
}

// editEntry readies the directory for a change of name, and returns what is there now.
func (n *Node) editEntry(name string) (*Node, error) {
	if err := checkName(name); err != nil {
		return nil, err
	}
	if !n.mode.IsDir() {
		return nil, syscall.ENOTDIR
	}
	if err := n.live.prepare(n); err != nil {
		return nil, err
	}
	if n.top() != n.live.root {
		return nil, syscall.ENOENT
	}
	return n.listed.get(name), nil
}

func (n *Node) freeEntry(name string) error {
	switch old, err := n.editEntry(name); {
	case err != nil:
		return err
	case old != nil:
		return syscall.EEXIST
	case len(n.listed.byName) >= repo.MaxTreeEntries:
		return syscall.ENOSPC
	}
	return nil
}

// Make creates an empty file, a directory, a FIFO or a socket, as mode says.
func (n *Node) Make(name string, mode UnixMode) (*Node, error) {
	switch mode & unixKind {
	case unixFile, unixDir, syscall.S_IFIFO, syscall.S_IFSOCK:
		return n.create(name, mode, "", 0)
	}
	return nil, syscall.EPERM
}

// Create creates an empty file that is already open for writing, as by OpenWriter.
func (n *Node) Create(name string, permissions UnixMode) (*Node, error) {
	return n.create(name, unixFile|permissions&^unixKind, "", 1)
}

// Symlink creates a symlink.
func (n *Node) Symlink(name, target string) (*Node, error) {
	if target == "" {
		return nil, syscall.ENOENT
	}
	if len(target) > maxLinkTarget {
		return nil, syscall.ENAMETOOLONG
	}
	return n.create(name, unixSymlink|0o777, target, 0)
}

func (n *Node) create(name string, mode UnixMode, target string, writers int32) (*Node, error) {
	l := n.live
	l.mu.Lock()
	defer l.mu.Unlock()
	if err := n.freeEntry(name); err != nil {
		return nil, err
	}
	at := now()
	child, steps := l.newNode(mode, repo.ID{}, target, at)
	if err := l.change(append(steps, linkStep(n, name, child, at))...); err != nil {
		return nil, err
	}
	child.writers = writers
	l.writers += int(writers)
	return child, nil
}

// Link gives the file target another name in this directory.
func (n *Node) Link(name string, target *Node) error {
	l := n.live
	l.mu.Lock()
	defer l.mu.Unlock()
	if err := n.freeEntry(name); err != nil {
		return err
	}
	switch {
	case target.live != l:
		return syscall.EXDEV
	case target.mode.IsDir():
		return syscall.EPERM
	case target.top() != l.root:
		return syscall.ENOENT
	case target.rare != nil && len(target.rare.links) >= maxLinks:
		return syscall.EMLINK
	}
	if err := l.prepare(target); err != nil {
		return err
	}
	return l.change(linkStep(n, name, target, now()))
}

// Unlink removes a name that is not a directory's.
func (n *Node) Unlink(name string) error { return n.remove(name, false) }

// Rmdir removes an empty directory.
func (n *Node) Rmdir(name string) error { return n.remove(name, true) }

func (n *Node) remove(name string, dir bool) error {
	n.live.mu.Lock()
	defer n.live.mu.Unlock()
	old, err := n.editEntry(name)
	if err != nil {
		return err
	}
	if err := old.checkRemovable(dir); err != nil {
		return err
	}
	return n.live.change(unlinkStep(n, name, now()))
}

// checkRemovable says why n cannot give way, to rmdir or a directory if dir is set, and else to
// unlink or a file.
func (n *Node) checkRemovable(dir bool) error {
	switch {
	case n == nil:
		return syscall.ENOENT
	case dir && !n.mode.IsDir():
		return syscall.ENOTDIR
	case !dir && n.mode.IsDir():
		return syscall.EISDIR
	case !dir:
		return nil
	}
	ls, err := n.entries()
	if err == nil && len(ls.byName) > 0 {
		return syscall.ENOTEMPTY
	}
	return err
}

func (n *Node) contains(other *Node) bool {
	for ; other != nil; other = other.parent() {
		if other == n {
			return true
		}
	}
	return false
}

// Rename moves an entry of this directory, at a cost that does not depend on what it holds.
// To another Live it fails with EXDEV.
func (n *Node) Rename(name string, to *Node, newName string, mode RenameMode) error {
	l := n.live
	if to.live != l {
		if !l.Writable() || !to.live.Writable() {
			return syscall.EROFS
		}
		return syscall.EXDEV
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	source, err := n.editEntry(name)
	if err != nil {
		return err
	}
	target, err := to.editEntry(newName)
	switch {
	case err != nil:
		return err
	case source == nil, target == nil && mode == Exchange:
		return syscall.ENOENT
	case target != nil && mode == NoReplace:
		return syscall.EEXIST
	case source == target:
		return nil
	case source.contains(to), mode == Exchange && target.contains(n):
		return syscall.EINVAL
	case target != nil && mode == Replace:
		if err := target.checkRemovable(source.mode.IsDir()); err != nil {
			return err
		}
	}
	at := now()
	steps := []step{unlinkStep(n, name, at), linkStep(to, newName, source, at)}
	if mode == Exchange {
		steps = append(steps, linkStep(n, name, target, at))
	}
	if source.flags != 0 {
		steps = append(steps, flagsStep(source, 0))
	}
	return l.change(steps...)
}
