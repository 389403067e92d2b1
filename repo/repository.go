package repo

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
)

// Repository is an open repository.
type Repository struct {
	Objects *Objects
	Refs    *Refs

	gitDir, commonDir, workTree *place // the first two are one, except in a linked work tree
	config                      atomic.Pointer[Config]
	maintainAfter               atomic.Int64 // Unix time before which Maintain does nothing
}

// GitDir returns the absolute path of the directory that holds HEAD and the index.
func (r *Repository) GitDir() string { return r.gitDir.path() }

// CommonDir returns the directory that holds objects, refs and config. It differs from GitDir
// only in a linked work tree.
func (r *Repository) CommonDir() string { return r.commonDir.path() }

// WorkTree returns the absolute path of the work tree, or "" for a bare repository.
func (r *Repository) WorkTree() string { return r.workTree.path() }

// FollowMoves keeps the repository usable when its directory, or one above it, is renamed: from
// now on GitDir, CommonDir and WorkTree return the present path at each call. A write that is under
// way during the rename may fail, and can be repeated. It holds the directories open until Close.
// It does nothing except on Linux.
func (r *Repository) FollowMoves() error {
	return errors.Join(r.gitDir.follow(), r.commonDir.follow(), r.workTree.follow())
}

// Format returns the repository's hash function.
func (r *Repository) Format() Format { return r.Objects.format }

// Close closes the packs. The Repository must not be used afterwards.
func (r *Repository) Close() error {
	r.Objects.promisor.close()
	return errors.Join(r.Objects.closePacks(), r.gitDir.close(), r.commonDir.close(), r.workTree.close())
}

func (o *Objects) closePacks() (err error) {
	if seen := o.scanned.Swap(nil); seen != nil {
		for _, p := range seen.packs {
			if file, ok := p.file.(io.Closer); ok {
				err = errors.Join(err, file.Close())
			}
		}
	}
	return err
}

// Sweep removes what vost processes left behind when they died: unfinished object files, and
// lock files that are provably theirs. It never touches those of git, or of a living process.
func (r *Repository) Sweep() error { return errors.Join(r.Objects.sweep(), r.Refs.sweepLocks()) }

// Checkout is a work tree and the branch that it has checked out.
type Checkout struct {
	Dir    string
	Branch RefName
}

// Checkouts lists the work trees of the repository, linked ones too, that are on a branch.
func (r *Repository) Checkouts() []Checkout {
	var found []Checkout
	add := func(gitDir, dir string) {
		if head, err := readRefFile(filepath.Join(gitDir, "HEAD")); err == nil && head.target != "" && dir != "" {
			found = append(found, Checkout{dir, head.target})
		}
	}
	if r.gitDir == r.commonDir {
		add(r.GitDir(), r.WorkTree())
	} else if bare, _ := r.Config().Bool("core.bare", false); !bare {
		add(r.CommonDir(), impliedWorkTree(r.CommonDir()))
	}
	linked, _ := os.ReadDir(filepath.Join(r.CommonDir(), "worktrees")) // usually missing
	for _, e := range linked {
		gitDir := filepath.Join(r.CommonDir(), "worktrees", e.Name())
		if file, err := readPointer(filepath.Join(gitDir, "gitdir"), ""); err == nil {
			add(gitDir, strings.TrimSuffix(file, "/.git"))
		}
	}
	return found
}

// CheckedOutAt returns the work tree that has branch checked out, or "".
func (r *Repository) CheckedOutAt(branch RefName) string {
	for _, c := range r.Checkouts() {
		if c.Branch == branch {
			return c.Dir
		}
	}
	return ""
}
