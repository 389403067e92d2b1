package fs

import (
	"errors"
	"io"
	"maps"
	"slices"
	"syscall"
	"time"

	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/repo"
)

// maxXattrBytes bounds the names and values of one node's extended attributes, together.
const maxXattrBytes = 256 << 10

// ErrNoXattr means that a node has no such extended attribute.
var ErrNoXattr = errors.New("no such attribute")

// edit runs one change of a node's metadata.
func (n *Node) edit(build func() (journal.Record, error)) error {
	n.live.mu.Lock()
	defer n.live.mu.Unlock()
	if err := n.live.prepare(n); err != nil {
		return err
	}
	r, err := build()
	if err != nil {
		return err
	}
	return n.live.change(step{Record: r, node: n})
}

// Chmod sets the permission bits. Only the owner's execute bit of a file is committed.
func (n *Node) Chmod(permissions UnixMode) error {
	return n.edit(func() (journal.Record, error) {
		return journal.Record{Op: journal.Chmod, Mode: uint32(permissions), Time: now()}, nil
	})
}

// SetTimes sets the access and modification times; one that is nil stays.
func (n *Node) SetTimes(atime, mtime *time.Time) error {
	return n.edit(func() (journal.Record, error) {
		r := journal.Record{Op: journal.SetTimes, Time: n.mtime, At: now(), Offset: n.mtime}
		if mtime != nil {
			r.Time = unixNano(*mtime)
		}
		if atime != nil {
			r.Offset = unixNano(*atime)
		} else if n.rare != nil && n.rare.atime != 0 {
			r.Offset = n.rare.atime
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

func (n *Node) xattrs() map[string]string {
	if n.rare == nil {
		return nil
	}
	return n.rare.xattrs
}

// Xattr returns an extended attribute, or ErrNoXattr.
func (n *Node) Xattr(name string) (string, error) {
	n.live.mu.Lock()
	defer n.live.mu.Unlock()
	if value, ok := n.xattrs()[name]; ok {
		return value, nil
	}
	return "", ErrNoXattr
}

// Xattrs returns the names of the extended attributes, sorted.
func (n *Node) Xattrs() []string {
	n.live.mu.Lock()
	defer n.live.mu.Unlock()
	return slices.Sorted(maps.Keys(n.xattrs()))
}

// XattrMode says whether SetXattr needs the attribute to be new, or to exist.
type XattrMode uint8

// The modes of setxattr.
const (
	XattrAny XattrMode = iota
	XattrCreate
	XattrReplace
)

// SetXattr sets an extended attribute. They are local.
func (n *Node) SetXattr(name, value string, mode XattrMode) error {
	return n.edit(func() (r journal.Record, err error) {
		total := len(name) + len(value)
		for other, value := range n.xattrs() {
			if other != name {
				total += len(other) + len(value)
			}
		}
		switch _, exists := n.xattrs()[name]; {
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
	return n.edit(func() (r journal.Record, err error) {
		if _, exists := n.xattrs()[name]; !exists {
			err = ErrNoXattr
		}
		return journal.Record{Op: journal.RemoveXattr, Name: name, Time: now()}, err
	})
}

// ObjectID returns the id that a file's content has as a blob, or that a directory has in the
// last commit. It is zero for a directory that is in no commit, and for a FIFO or socket.
func (n *Node) ObjectID() (repo.ID, error) {
	l := n.live
	n.io.Lock()
	defer n.io.Unlock()
	l.mu.Lock()
	id, pending, size := n.id, n.body != nil, n.size
	listed, path, tree := n.listed != nil && n.mode.git().IsDir(), n.path(), l.baseTree
	l.mu.Unlock()
	if listed {
		e, err := l.repository.Objects.Lookup(tree, path)
		if !e.Mode.IsDir() {
			e.ID = repo.ID{}
		}
		return e.ID, err
	}
	if !pending {
		return id, nil
	}
	hasher := l.repository.Format().NewHasher(repo.BlobType, size)
	_, err := io.Copy(hasher, io.NewSectionReader(n, 0, size))
	return hasher.ID(), err
}

// Blob returns the blob that a file's content is; zero if the content is pending or it is no file.
func (n *Node) Blob() repo.ID {
	n.live.mu.Lock()
	defer n.live.mu.Unlock()
	if n.body != nil || n.mode.IsDir() {
		return repo.ID{}
	}
	return n.id
}
