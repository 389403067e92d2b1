package durable

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
)

// ErrClaimed means that a living process holds the claim.
var ErrClaimed = errors.New("in use by another process")

// markSeparator stands between a claimed file's own name and the Mark that ends it.
const markSeparator = "+"

// Claim marks an open file or directory as belonging to this process, until f is closed or the
// process dies. It fails with ErrClaimed if someone else has it, or if the name no longer leads to f.
// On a Shared filesystem other hosts may not notice; for them there are ClaimDir and Marks.
func Claim(f *os.File) error {
	if err := flock(f); err != nil {
		return err
	}
	if !SameFile(f, f.Name()) {
		return ErrClaimed
	}
	return nil
}

func flock(f *os.File) error {
	err := syscall.Flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
	if errors.Is(err, syscall.EWOULDBLOCK) {
		return ErrClaimed
	}
	if err != nil {
		return fmt.Errorf("lock %s: %w", f.Name(), err)
	}
	return nil
}

// SameFile reports whether path names the open file f.
func SameFile(f *os.File, path string) bool {
	open, err := f.Stat()
	if err != nil {
		return false
	}
	named, err := os.Lstat(path)
	return err == nil && os.SameFile(open, named)
}

// ClaimMarked claims a new file whose name is not free to choose. The caller writes the Mark into
// it, where SweepMarked will look.
func ClaimMarked(f *os.File) (Mark, error) {
	self, err := claimantIn(filepath.Dir(f.Name()))
	if flock(f) != nil {
		self.reach = nobody
	}
	return self.mark(), err
}

// CreateClaimed is Create, for a file that Sweep leaves alone, on any host, until it is closed or
// the process dies. That is how leftovers of a crash are told from work in progress.
func CreateClaimed(dir, prefix string, perm fs.FileMode) (*File, error) {
	f, err := createClaimed(dir, prefix, func(path string) (*os.File, error) {
		return os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL, perm)
	})
	if err != nil {
		return nil, err
	}
	return &File{File: f}, nil
}

// MkdirClaimed is CreateClaimed for a directory, which only its owner can enter.
func MkdirClaimed(dir, prefix string) (*os.File, error) {
	return createClaimed(dir, prefix, func(path string) (*os.File, error) {
		if err := os.Mkdir(path, 0o700); err != nil {
			return nil, err
		}
		f, err := os.Open(path)
		if errors.Is(err, fs.ErrNotExist) {
			return nil, ErrClaimed
		} else if err != nil {
			return nil, errors.Join(err, Remove(path))
		}
		return f, nil
	})
}

func createClaimed(dir, prefix string, create func(path string) (*os.File, error)) (*os.File, error) {
	const maxAttempts = 16
	self, err := claimantIn(dir)
	if err != nil {
		return nil, err
	}
	for range maxAttempts {
		f, err := create(filepath.Join(dir, prefix+rand.Text()[:randomLength]+markSeparator+string(self.mark())))
		// ErrClaimed means that a sweep took the file for abandoned between its creation and the claim.
		if errors.Is(err, ErrClaimed) {
			continue
		}
		if err != nil || self.reach == nobody {
			return f, err
		}
		if err = Claim(f); err == nil {
			return f, nil
		} else if !errors.Is(err, ErrClaimed) {
			self.reach = nobody // the next name says that it has no flock
		}
		if err := errors.Join(f.Close(), Remove(f.Name())); err != nil {
			return nil, err
		}
	}
	return nil, fmt.Errorf("create a file in %s: %w", dir, ErrClaimed)
}

func markIn(name string) Mark {
	_, mark, _ := strings.Cut(filepath.Base(name), markSeparator)
	return Mark(mark)
}

// Unmarked returns the part of a claimed file's base name that Seize does not change.
func Unmarked(path string) string {
	name, _, _ := strings.Cut(filepath.Base(path), markSeparator)
	return name
}
