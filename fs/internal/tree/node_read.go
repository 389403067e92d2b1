package tree

import (
	"errors"
	"fmt"
	"io"
	"syscall"

	"github.com/vostfs/vost/fs/internal/content"
	"github.com/vostfs/vost/repo"
)

// refusal reports whether err is an answer that a disk would give too, and no failure of the storage.
func refusal(err error) bool {
	_, bare := err.(syscall.Errno) //nolint:errorlint // a wrapped errno is the storage's
	return bare
}

// noteRead passes err on, and keeps a failure of the storage for Trouble, which calls again to see
// whether it lasts. The Tree must be unlocked.
func (n *Node) noteRead(err error, again func()) error {
	if err != nil && err != io.EOF && !refusal(err) { //nolint:errorlint // a wrapped EOF is a damaged object
		n.tree.mu.Lock()
		defer n.tree.mu.Unlock()
		n.tree.trouble.read, n.tree.trouble.reread = fmt.Errorf("cannot read /%s: %w", n.path(), err), again
	}
	return err
}

// sized returns the detour that reads the size of n's blob, unless that is known.
func (n *Node) sized() error {
	id := n.id
	if n.size != unknownSize || id.IsZero() || n.mode.IsDir() {
		return nil
	}
	return detour(func() (*Listing, error) {
		size, err := n.blobSize(id)
		n.tree.mu.Lock()
		defer n.tree.mu.Unlock()
		if err == nil && n.size == unknownSize && n.id == id {
			n.size = size
		}
		return nil, err
	})
}

// content needs the node's size to be known.
func (n *Node) content() content.Content {
	objects := n.tree.repository.Objects
	if n.body != nil {
		return n.body.Content(objects)
	}
	return content.OfBlob(n.id, max(n.size, 0)).Content(objects)
}

// ReadAt reads a file's content, as io.ReaderAt does.
func (n *Node) ReadAt(p []byte, offset int64) (int, error) {
	count, err := n.readAt(p, offset)
	if size := len(p); err != nil && err != io.EOF { //nolint:errorlint // as above
		err = n.noteRead(err, func() { _, _ = n.ReadAt(make([]byte, size), offset) })
	}
	return count, err
}

func (n *Node) readAt(p []byte, offset int64) (int, error) {
	for attempt := 0; ; attempt++ {
		var c content.Content
		err := n.tree.locked(func() error {
			switch c = n.content(); {
			case n.mode.IsDir():
				return syscall.EISDIR
			case offset < 0:
				return syscall.EINVAL
			case n.is(freed):
				return syscall.ESTALE
			}
			return n.sized()
		})
		if err != nil {
			return 0, err
		}
		// The content may have moved under the read: a commit made it a blob and deleted its data
		// file, or a truncation cut that file short.
		if count, err := c.ReadAt(p, offset); !errors.Is(err, content.ErrMoved) || attempt == 8 {
			return count, err
		}
	}
}

// ReadLink returns a symlink's target.
func (n *Node) ReadLink() (string, error) {
	a, err := n.Attr()
	switch {
	case err != nil:
		return "", err
	case a.Mode&Kind != Symlink:
		return "", syscall.EINVAL
	case a.Size > MaxLinkTarget:
		return "", syscall.ENAMETOOLONG
	}
	target := make([]byte, a.Size)
	_, err = n.ReadAt(target, 0)
	return string(target), err
}

// ObjectID returns the id that a file's content has as a blob, or that a directory has in the
// last commit. It is zero for a directory that is in no commit, and for what git cannot store.
func (n *Node) ObjectID() (repo.ID, error) {
	t := n.tree
	t.mu.Lock()
	id, pending, isDir, path, base := n.object(), n.body != nil, n.mode.IsDir(), n.path(), t.base.Tree
	c := n.content()
	c.Hold()
	defer c.Release()
	t.mu.Unlock()
	switch {
	case pending:
		return c.Hash()
	case isDir && id.IsZero():
		e, err := t.repository.Objects.Lookup(base, path)
		return DirID(e), err
	}
	return id, nil
}

// DirID returns the id of e if it is a directory, and else the zero ID.
func DirID(e repo.Entry) repo.ID {
	if e.Mode.IsDir() {
		return e.ID
	}
	return repo.ID{}
}
