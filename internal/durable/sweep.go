package durable

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// Sweep calls abandoned for each entry of dir whose name starts with prefix and whose claim, from
// CreateClaimed or MkdirClaimed, is certainly over. On a Shared filesystem, that leaves what another
// host made to that host. The entry is claimed for the duration of the call.
func Sweep(dir, prefix string, abandoned func(*os.File) error) error {
	return SweepMarked(dir, func(path string) (Mark, bool) {
		return markIn(path), strings.HasPrefix(filepath.Base(path), prefix)
	}, abandoned)
}

// SweepMarked is Sweep for the entries that markOf accepts. One without a Mark has only its flock
// to show for it, and so is never swept from a Shared filesystem.
func SweepMarked(dir string, markOf func(path string) (Mark, bool), abandoned func(*os.File) error) error {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for _, e := range entries {
		path := filepath.Join(dir, e.Name())
		mark, ok := markOf(path)
		if !ok {
			continue
		}
		f, openErr := os.Open(path)
		if openErr != nil {
			continue // finished meanwhile, or another user's
		}
		// A name that is not random may have passed to a new file since its Mark was read.
		if isOver(f, mark) {
			if again, ok := markOf(path); ok && again == mark {
				err = errors.Join(err, abandoned(f))
			}
		}
		err = errors.Join(err, f.Close())
	}
	return err
}

func isOver(f *os.File, mark Mark) bool {
	self, err := claimantIn(filepath.Dir(f.Name()))
	if err != nil {
		return false
	}
	if err := Claim(f); errors.Is(err, ErrClaimed) {
		return false
	} else if err != nil {
		self.reach = nobody
	}
	if holder, ok := mark.claimant(); ok {
		return self.outlived(holder)
	}
	return self.reach == everyone
}

// Seize makes sure that no other sweep is at work on a file that Sweep passed as abandoned, also
// where flock cannot, and returns its path from now on. If one was faster it fails with fs.ErrNotExist.
func Seize(f *os.File) (string, error) {
	dir := filepath.Dir(f.Name())
	self, err := claimantIn(dir)
	if flock(f) != nil {
		self.reach = nobody
	}
	if holder, ok := markIn(f.Name()).claimant(); err != nil || (self.reach == everyone && (!ok || holder.reach == everyone)) {
		return f.Name(), err
	}
	path := filepath.Join(dir, Unmarked(f.Name())+markSeparator+string(self.mark()))
	return path, os.Rename(f.Name(), path)
}
