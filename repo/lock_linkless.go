package repo

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/vostfs/vost/internal/durable"
	"github.com/vostfs/vost/internal/usertext"
)

// Where there are no hard links, a lock file holds its token's name. It keeps that content to the
// end, so the locked file's new content takes its place from a staging file.

// lacksLinks reports whether err may mean that the filesystem cannot make that kind of link.
func lacksLinks(err error) bool {
	return errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EXDEV) || errors.Is(err, errors.ErrUnsupported)
}

// stagingPath is beside the locked file, which may be on another filesystem than the token.
// Git takes no such name for a ref.
func stagingPath(token, beside string) string {
	return filepath.Join(filepath.Dir(beside), "."+durable.Unmarked(token)+".lock")
}

// namesToken reports whether the lock file at path was made, without a hard link, for token.
func namesToken(path, token string) bool {
	name := durable.Unmarked(token)
	if target, err := os.Readlink(path); err == nil {
		return target == name
	}
	text, err := usertext.ReadFile(path, int64(len(name)))
	return err == nil && string(text) == name
}

// tryLinkless creates the lock file and its content in one step, if the filesystem has any way to.
func (l *Lock) tryLinkless() error {
	lock, name := l.path+".lock", durable.Unmarked(l.token.Name())
	if _, err := os.Lstat(lock); err == nil {
		return fs.ErrExist
	}
	// A power cut must not leave the lock without its token.
	if err := durable.SyncDir(filepath.Dir(l.token.Name())); err != nil {
		return err
	}
	l.staging = stagingPath(l.token.Name(), l.path)
	err := writeNew(l.staging, []byte(name))
	if err == nil {
		if err = durable.RenameNew(l.staging, lock); err == nil {
			return nil
		}
	}
	if removeErr := durable.Remove(l.staging); removeErr != nil || !errors.Is(err, errors.ErrUnsupported) {
		return errors.Join(err, removeErr)
	}
	if err = os.Symlink(name, lock); !lacksLinks(err) {
		return err
	}
	// A crash in the middle of this leaves an empty lock, which could be git's and so has to stay.
	return writeNew(lock, []byte(name))
}

// writeNew creates a file with synced content, or leaves none.
func writeNew(path string, data []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if err = errors.Join(writeSynced(file, data), file.Close()); err != nil {
		return errors.Join(err, durable.Remove(path))
	}
	return nil
}
