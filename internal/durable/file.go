// Package durable is the one way that vost puts a file on disk: under a temporary name, synced,
// and then renamed, so that a crash leaves the old file or the new one and never a mixture.
package durable

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// randomLength is how many random characters make a name unique.
const randomLength = 12

// File is a new file that takes its final name on Commit.
type File struct {
	*os.File
	done bool
}

// Create starts a file in dir, with a random name that begins with prefix.
// The caller must call Commit or Discard; Discard after Commit does nothing.
func Create(dir, prefix string, perm fs.FileMode) (*File, error) {
	f, err := os.OpenFile(filepath.Join(dir, prefix+rand.Text()[:randomLength]), os.O_RDWR|os.O_CREATE|os.O_EXCL, perm)
	if err != nil {
		return nil, err
	}
	return &File{File: f}, nil
}

// Commit syncs and closes the file and renames it to path. The name itself is durable once the
// caller has called SyncDir on path's directory.
func (f *File) Commit(path string) error {
	if err := f.Sync(); err != nil {
		return err
	}
	if err := os.Rename(f.Name(), path); err != nil {
		return err
	}
	f.done = true
	return f.Close()
}

// Discard removes the file unless it was committed. It is best effort: the file was never
// visible, so a leftover loses nothing.
func (f *File) Discard() {
	if !f.done {
		f.done = true
		_ = os.Remove(f.Name())
		_ = f.Close()
	}
}

// WriteFile replaces path with data, and returns once both the content and the name are durable.
func WriteFile(path string, data []byte, perm fs.FileMode) error {
	dir := filepath.Dir(path)
	f, err := Create(dir, ".vost-new-", perm)
	if err != nil {
		return err
	}
	defer f.Discard()
	if _, err := f.Write(data); err != nil {
		return err
	}
	if err := f.Commit(path); err != nil {
		return err
	}
	return SyncDir(dir)
}

// SyncDir makes the names in dir durable. A filesystem that cannot sync directories is no error.
func SyncDir(dir string) error {
	d, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer d.Close()
	if err := d.Sync(); err != nil && !errors.Is(err, syscall.EINVAL) && !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	return nil
}

// MkdirAll is os.MkdirAll, with each directory that it creates made durable.
func MkdirAll(dir string, perm fs.FileMode) error {
	err := os.Mkdir(dir, perm)
	if errors.Is(err, fs.ErrNotExist) && filepath.Dir(dir) != dir {
		if err := MkdirAll(filepath.Dir(dir), perm); err != nil {
			return err
		}
		err = os.Mkdir(dir, perm)
	}
	if errors.Is(err, fs.ErrExist) {
		return nil
	}
	if err != nil {
		return err
	}
	return SyncDir(filepath.Dir(dir))
}

// Remove is os.Remove, with a missing file counted as removed.
func Remove(path string) error {
	if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
