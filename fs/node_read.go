package fs

import (
	"errors"
	"fmt"
	"io"
	iofs "io/fs"
	"syscall"
)

// ReadAt reads a file's content, as io.ReaderAt does.
func (n *Node) ReadAt(p []byte, offset int64) (int, error) {
	count, err := n.readAt(p, offset)
	if size := len(p); err != nil && err != io.EOF { //nolint:errorlint // a wrapped EOF is a damaged object
		n.live.mu.Lock()
		defer n.live.mu.Unlock()
		n.noteRead(err, func() { _, _ = n.ReadAt(make([]byte, size), offset) })
	}
	return count, err
}

// noteRead keeps a failure of the storage for Status, which calls again to see whether it lasts.
func (n *Node) noteRead(err error, again func()) {
	if _, refusal := err.(syscall.Errno); !refusal { //nolint:errorlint // only a bare errno is a refusal
		n.live.trouble.read, n.live.trouble.reread = fmt.Errorf("cannot read /%s: %w", n.path(), err), again
	}
}

// recheckRead forgets the last failure to read, unless it happens again.
func (l *Live) recheckRead() {
	l.mu.Lock()
	again := l.trouble.reread
	l.trouble.read, l.trouble.reread = nil, nil
	if l.mu.Unlock(); again != nil {
		again()
	}
}

// readEntries is entries for a caller's own reading.
func (n *Node) readEntries() (*listing, error) {
	ls, err := n.entries()
	if err != nil {
		n.noteRead(err, func() { _, _ = n.List(0, 1) })
	}
	return ls, err
}

func (n *Node) readAt(p []byte, offset int64) (int, error) {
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
