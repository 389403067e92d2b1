package durable

import (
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

// Claim marks an open file or directory as belonging to this process, until f is closed or the
// process dies. That is how leftovers of a crash are told from work in progress.
// It fails with ErrClaimed if someone else has it, or if the name no longer leads to f.
func Claim(f *os.File) error {
	err := syscall.Flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
	if errors.Is(err, syscall.EWOULDBLOCK) {
		return ErrClaimed
	}
	if err != nil {
		return fmt.Errorf("lock %s: %w", f.Name(), err)
	}
	if !SameFile(f, f.Name()) {
		return ErrClaimed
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

// CreateClaimed is Create followed by Claim.
func CreateClaimed(dir, prefix string, perm fs.FileMode) (*File, error) {
	for attempt := 0; ; attempt++ {
		f, err := Create(dir, prefix, perm)
		if err != nil {
			return nil, err
		}
		if err = Claim(f.File); err == nil {
			return f, nil
		}
		f.Discard()
		// A sweep took the file for abandoned between its creation and the claim.
		if !errors.Is(err, ErrClaimed) || attempt == 16 {
			return nil, err
		}
	}
}

// Sweep calls abandoned for each entry of dir whose name starts with prefix and that nobody
// claims. The entry is claimed for the duration of the call.
func Sweep(dir, prefix string, abandoned func(*os.File) error) error {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for _, e := range entries {
		if !strings.HasPrefix(e.Name(), prefix) {
			continue
		}
		f, openErr := os.Open(filepath.Join(dir, e.Name()))
		if openErr != nil {
			continue // finished meanwhile, or another user's
		}
		if Claim(f) == nil {
			err = errors.Join(err, abandoned(f))
		}
		err = errors.Join(err, f.Close())
	}
	return err
}
