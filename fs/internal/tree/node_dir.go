package tree

import (
	"cmp"
	"strings"
	"syscall"

	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/repo"
)

// The limits that Linux has too.
const (
	MaxName       = 255
	MaxLinkTarget = 4095
	maxLinks      = 65000
)

// CheckName says why name cannot be an entry's.
func CheckName(name string) error {
	switch {
	case len(name) > MaxName:
		return syscall.ENAMETOOLONG
	case name == "" || name == "." || name == ".." || strings.ContainsAny(name, "/\x00"):
		return syscall.EINVAL
	}
	return nil
}

// Spec describes a new node.
type Spec struct {
	Mode   Mode
	Target string // of a symlink
	Device uint32
	Owner  *Owner // nil for the Tree's
	// Open makes a file open for writing, as by OpenWriter.
	Open bool
}

func (s *Spec) check() error {
	switch kind := s.Mode & Kind; {
	case kind == Symlink && s.Target == "":
		return syscall.ENOENT
	case len(s.Target) > MaxLinkTarget:
		return syscall.ENAMETOOLONG
	case kind != Symlink && s.Target != "", kind != File && s.Open:
		return syscall.EINVAL
	case kind == File, kind == Dir, kind == Symlink, kind == syscall.S_IFIFO, kind == syscall.S_IFSOCK, s.Mode.IsDevice():
		return nil
	}
	return syscall.EPERM
}

// newNode returns a node that has no name yet, and the steps that define it.
func (t *Tree) newNode(spec Spec, id repo.ID, at nanoseconds) (*Node, []step) {
	n := &Node{tree: t, inode: NewInode()}
	define := journal.Record{Op: journal.Define, Mode: uint32(spec.Mode), ID: id, Value: spec.Target, Time: at, At: at}
	if spec.Mode.IsDevice() {
		define.Sum = spec.Device
	}
	steps := append(make([]step, 0, 3), step{Record: define, node: n})
	if spec.Mode.IsDir() && id.IsZero() {
		steps = append(steps, step{Record: journal.Record{Op: journal.Expand}, node: n})
	}
	if spec.Owner != nil && *spec.Owner != t.options.Owner {
		steps = append(steps, step{Record: ownerRecord(*spec.Owner, at), node: n})
	}
	return n, steps
}

// inherit gives spec what a new entry takes from the directory n, if that is setgid.
func (n *Node) inherit(spec Spec) Spec {
	if n.mode&syscall.S_ISGID != 0 {
		spec.Owner = &Owner{cmp.Or(spec.Owner, &n.tree.options.Owner).UID, n.owner().GID}
		if spec.Mode.IsDir() {
			spec.Mode |= syscall.S_ISGID
		}
	}
	return spec
}

// editEntry readies the directory for a change of name, and returns what is there now.
func (n *Node) editEntry(name string) (*Node, error) {
	if err := CheckName(name); err != nil {
		return nil, err
	}
	if !n.mode.IsDir() {
		return nil, syscall.ENOTDIR
	}
	if err := n.tree.prepare(n); err != nil {
		return nil, err
	}
	if n.top() != n.tree.root {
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

// Make creates an entry.
func (n *Node) Make(name string, spec Spec) (child *Node, err error) {
	if err := spec.check(); err != nil {
		return nil, err
	}
	t := n.tree
	err = t.locked(func() error {
		if err := n.freeEntry(name); err != nil {
			return err
		}
		at := now()
		made, steps := t.newNode(n.inherit(spec), repo.ID{}, at)
		if err := t.change(n.exclusion(append(steps, linkStep(n, name, made, at)), name, spec.Mode.IsDir())...); err != nil {
			return err
		}
		if child = made; spec.Open {
			child.edit = &edit{since: at}
			child.setWriting(1)
		}
		n.listed.noteArrival(name, nil)
		return nil
	})
	return child, err
}

// Link gives the file target another name in this directory.
func (n *Node) Link(name string, target *Node) error {
	t := n.tree
	return t.locked(func() error {
		switch err := n.freeEntry(name); {
		case err != nil:
			return err
		case target.tree != t:
			return syscall.EXDEV
		case target.mode.IsDir():
			return syscall.EPERM
		case target.top() != t.root:
			return syscall.ENOENT
		case len(target.extras().links) >= maxLinks:
			return syscall.EMLINK
		}
		err := t.prepare(target)
		if err == nil {
			err = t.change(n.exclusion([]step{linkStep(n, name, target, now())}, name, false)...)
		}
		if err == nil {
			n.listed.noteArrival(name, nil)
		}
		return err
	})
}

// Remove takes away an empty directory if dir is set, and else any other name.
func (n *Node) Remove(name string, dir bool) error {
	var first judgements
	return n.tree.locked(func() error {
		old, err := n.editEntry(name)
		if err == nil {
			err = old.checkRemovable(dir)
		}
		if err == nil && name == IgnoreFile {
			err = first.need(n, BeforeRemoval)
		}
		if err != nil {
			return err
		}
		return n.tree.change(unlinkStep(n, name, now()))
	})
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
	case dir && !n.isEmpty():
		return syscall.ENOTEMPTY
	}
	return nil
}

// IsEmpty reports whether the directory has no entries.
func (n *Node) IsEmpty() bool {
	n.tree.mu.Lock()
	defer n.tree.mu.Unlock()
	return n.isEmpty()
}
