package fs

import (
	"errors"
	iofs "io/fs"
	"syscall"
)

// ReadAt reads a file's content, as io.ReaderAt does.
func (n *Node) ReadAt(p []byte, offset int64) (int, error) {
	for attempt := 0; ; attempt++ {
		err := n.lockSized()
		c, dir := n.content(), n.mode.IsDir()
		n.live.mu.Unlock()
		switch {
		case err != nil:
			return 0, err
		case dir:
			return 0, syscall.EISDIR
		case offset < 0:
			return 0, syscall.EINVAL
		}
		count, err := c.ReadAt(p, offset)
		// The content may have moved under the read: a commit made it a blob and deleted its data
		// file, or a truncation cut that file short.
		if moved := errors.Is(err, iofs.ErrNotExist) || errors.Is(err, errShortData); !moved || attempt == 8 {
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
	case a.Mode&unixKind != unixSymlink:
		return "", syscall.EINVAL
	case a.Size > maxLinkTarget:
		return "", syscall.ENAMETOOLONG
	}
	target := make([]byte, a.Size)
	_, err = n.ReadAt(target, 0)
	return string(target), err
}
