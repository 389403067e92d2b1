package repo

import (
	"errors"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/vostfs/vost/internal/durable"
)

// Delete removes a ref, loose and packed, with its reflog. It does not follow a symbolic ref.
// It fails with ErrNotFound if there is none, and ErrMoved if expect does not hold.
func (r *Refs) Delete(name RefName, expect Condition) error {
	if name == HEAD {
		return fail(ErrInvalidName, "refusing to delete HEAD")
	}
	if err := name.Check(); err != nil {
		return err
	}
	if v, err := r.value(name); err == nil && v == (refValue{}) {
		return fail(ErrNotFound, "ref %s not found", name)
	}
	defer r.pruneDirs(name)
	lock, _, err := r.lockIf(name, expect)
	if err != nil {
		return err
	}
	defer lock.Release()
	return r.unpack(name, func() error {
		if err := durable.Remove(r.path(name)); err != nil {
			return err
		}
		return errors.Join(durable.SyncDir(filepath.Dir(r.path(name))), durable.Remove(r.logPath(name)))
	})
}

// pruneDirs removes the directories above a deleted ref while they are empty.
func (r *Refs) pruneDirs(name RefName) {
	for _, root := range []string{r.dirOf(name), filepath.Join(r.dirOf(name), "logs")} {
		for dir := Path(name).Dir(); strings.Count(string(dir), "/") > 1 && syscall.Rmdir(filepath.Join(root, string(dir))) == nil; {
			dir = dir.Dir()
		}
	}
}

// DeleteUnlessCurrent is Delete, but fails with ErrCurrentBranch for the branch that HEAD names or
// that a work tree has checked out.
func (r *Refs) DeleteUnlessCurrent(name RefName, expect Condition) error {
	head, err := r.Symbolic(HEAD)
	if err != nil {
		return err
	}
	if head == name || r.repository.CheckedOutAt(name) != "" {
		return fail(ErrCurrentBranch, "cannot delete %s: it is the current branch", name.Short())
	}
	return r.Delete(name, expect)
}
