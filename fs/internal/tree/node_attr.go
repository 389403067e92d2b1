package tree

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"syscall"
	"time"

	"github.com/vostfs/vost/fs/internal/journal"
)

// maxXattrBytes bounds the names and values of one node's extended attributes, together.
const maxXattrBytes = 256 << 10

// ErrNoXattr means that a node has no such extended attribute.
var ErrNoXattr = errors.New("no such attribute")

// Attr is what stat reports.
type Attr struct {
	Mode                Mode
	Owner               Owner
	Size, Stored        int64
	Links, Device       uint32
	Atime, Mtime, Ctime time.Time
}

// Attr returns the attributes. If the object that gives the size cannot be read it returns the
// error, and all but the size.
func (n *Node) Attr() (a Attr, err error) {
	err = n.tree.locked(func() error {
		rare := n.extras()
		a = Attr{
			Mode: n.mode.Public(), Owner: n.owner(), Links: 1 + uint32(len(rare.links)), Device: rare.device,
			Atime: time.Unix(0, cmp.Or(rare.atime, n.mtime)), Mtime: time.Unix(0, n.mtime), Ctime: time.Unix(0, n.ctime),
		}
		if n.slot == nil && n != n.tree.root {
			a.Links = 0
		}
		if n.body != nil {
			a.Size, a.Stored = n.body.Size(), n.body.Stored()
		} else if !n.mode.IsDir() {
			a.Size, a.Stored = max(n.size, 0), max(n.size, 0)
		}
		return n.sized()
	})
	return a, err
}

func (n *Node) owner() Owner { return *cmp.Or(n.extras().owner, &n.tree.options.Owner) }

// editAttr runs one change of a node's metadata.
func (n *Node) editAttr(build func() (journal.Record, error)) error {
	return n.tree.locked(func() error {
		if err := n.tree.prepare(n); err != nil {
			return err
		}
		r, err := build()
		if err != nil {
			return err
		}
		return n.tree.change(step{Record: r, node: n})
	})
}

// Chmod sets the permission bits.
func (n *Node) Chmod(permissions Mode) error {
	return n.editAttr(func() (journal.Record, error) {
		return journal.Record{Op: journal.Chmod, Mode: uint32(permissions), Time: now()}, nil
	})
}

// Chown sets the user and the group; one that is nil stays.
func (n *Node) Chown(uid, gid *uint32) error {
	return n.editAttr(func() (journal.Record, error) {
		old := n.owner()
		return ownerRecord(Owner{*cmp.Or(uid, &old.UID), *cmp.Or(gid, &old.GID)}, now()), nil
	})
}

// SetTimes sets the access and modification times; one that is nil stays.
func (n *Node) SetTimes(atime, mtime *time.Time) error {
	return n.editAttr(func() (journal.Record, error) {
		r := journal.Record{Op: journal.SetTimes, Time: n.mtime, At: now(), Offset: cmp.Or(n.extras().atime, n.mtime)}
		if mtime != nil {
			r.Time = unixNano(*mtime)
		}
		if atime != nil {
			r.Offset = unixNano(*atime)
		}
		// Zero stands for "the same as the mtime".
		switch r.Offset {
		case r.Time:
			r.Offset = 0
		case 0:
			r.Offset = 1
		}
		return r, nil
	})
}

// Xattr returns an extended attribute, or ErrNoXattr.
func (n *Node) Xattr(name string) (string, error) {
	n.tree.mu.Lock()
	defer n.tree.mu.Unlock()
	if value, ok := n.extras().xattrs[name]; ok {
		return value, nil
	}
	return "", ErrNoXattr
}

// Xattrs returns the names of the extended attributes, sorted.
func (n *Node) Xattrs() []string {
	n.tree.mu.Lock()
	defer n.tree.mu.Unlock()
	return slices.Sorted(maps.Keys(n.extras().xattrs))
}

// XattrMode says whether SetXattr needs the attribute to be new, or to exist.
type XattrMode uint8

// The modes of setxattr.
const (
	XattrAny XattrMode = iota
	XattrCreate
	XattrReplace
)

// SetXattr sets an extended attribute.
func (n *Node) SetXattr(name, value string, mode XattrMode) error {
	return n.editAttr(func() (r journal.Record, err error) {
		total := len(name) + len(value)
		for other, value := range n.extras().xattrs {
			if other != name {
				total += len(other) + len(value)
			}
		}
		switch _, exists := n.extras().xattrs[name]; {
		case exists && mode == XattrCreate:
			err = syscall.EEXIST
		case !exists && mode == XattrReplace:
			err = ErrNoXattr
		case total > maxXattrBytes:
			err = syscall.ENOSPC
		}
		return journal.Record{Op: journal.SetXattr, Name: name, Value: value, Time: now()}, err
	})
}

// RemoveXattr removes an extended attribute, or fails with ErrNoXattr.
func (n *Node) RemoveXattr(name string) error {
	return n.editAttr(func() (r journal.Record, err error) {
		if _, exists := n.extras().xattrs[name]; !exists {
			err = ErrNoXattr
		}
		return journal.Record{Op: journal.RemoveXattr, Name: name, Time: now()}, err
	})
}
