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

	gitDir, commonDir, workTree string
	config                      atomic.Pointer[Config]
	maintainAfter               atomic.Int64 // Unix time before which Maintain does nothing
}

// GitDir returns the absolute path of the directory that holds HEAD and the index.
func (r *Repository) GitDir() string { return r.gitDir }

// CommonDir returns the directory that holds objects, refs and config. It differs from GitDir
// only in a linked work tree.
func (r *Repository) CommonDir() string { return r.commonDir }

// WorkTree returns the absolute path of the work tree, or "" for a bare repository.
func (r *Repository) WorkTree() string { return r.workTree }

// Format returns the repository's hash function.
func (r *Repository) Format() Format { return r.Objects.format }

// Close closes the packs. The Repository must not be used afterwards.
func (r *Repository) Close() error {
	r.Objects.promisor.close()
	return r.Objects.closePacks()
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
		add(r.gitDir, r.workTree)
	} else if bare, _ := r.Config().Bool("core.bare", false); !bare {
		add(r.commonDir, impliedWorkTree(r.commonDir))
	}
	linked, _ := os.ReadDir(filepath.Join(r.commonDir, "worktrees")) // usually missing
	for _, e := range linked {
		gitDir := filepath.Join(r.commonDir, "worktrees", e.Name())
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
