// Package worktree keeps a directory of files, git's index and the trees of a
// repository in step: it finds changes, stages them and checks trees out.
//
// Nothing here overwrites an edit or an untracked file unless told to discard
// that very path, and nothing is written through a symlink. Bytes are copied as
// they are: there is no line-ending conversion and there are no filters.
package worktree

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"github.com/vostfs/vost/repo"
)

// ErrBare means that the repository has no work tree.
var ErrBare = errors.New("this operation must be run in a work tree")

// A Tree is a work tree with its index. It is not safe for concurrent use.
type Tree struct {
	*Index
	repo     *repo.Repository
	objects  *repo.Objects
	locking  sync.Mutex
	lock     *repo.Lock  // guarded by locking
	file     fs.FileInfo // of the index as read; nil if there was none
	fileMode bool        // the executable bit on disk can be trusted
	// racyFrom is the index's own mtime. A file as new as that may have been
	// changed again in the same tick of the clock, with no trace in its stat data.
	racyFrom  timestamp
	refreshed bool // some stat data was brought up to date
}

// Open reads the index of r's work tree, for a caller that will not change it.
func Open(r *repo.Repository) (*Tree, error) {
	if r.WorkTree() == "" {
		return nil, ErrBare
	}
	t := &Tree{repo: r, objects: r.Objects, Index: &Index{format: r.Format(), trees: treeCache{}}}
	var err error
	if t.fileMode, err = r.Config().Bool("core.fileMode", true); err != nil {
		return nil, err
	}
	if err := t.load(); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s: %w", indexPath(r), err)
	}
	return t, nil
}

// Lock is Open under git's lock on the index, for a caller that will Save.
// The caller must call Close.
func Lock(r *repo.Repository) (*Tree, error) {
	if r.WorkTree() == "" {
		return nil, ErrBare
	}
	lock, err := r.Lock(indexPath(r))
	if err != nil {
		return nil, err
	}
	t, err := Open(r)
	if err != nil {
		lock.Release()
		return nil, err
	}
	t.lock = lock
	return t, nil
}

func indexPath(r *repo.Repository) string { return filepath.Join(r.GitDir(), "index") }

func (t *Tree) load() error {
	f, err := os.Open(indexPath(t.repo))
	if err != nil {
		return err
	}
	defer f.Close()
	if t.file, err = f.Stat(); err != nil {
		return err
	}
	if t.file.Size() > maxIndexSize {
		return fmt.Errorf("the index is larger than %d bytes: %w", maxIndexSize, repo.ErrLimit)
	}
	t.racyFrom = stamp(t.file.ModTime())
	data := make([]byte, t.file.Size())
	if _, err := f.ReadAt(data, 0); err != nil {
		return err
	}
	t.Index, err = parseIndex(t.format, data)
	return err
}

// Save writes the index and gives up the lock. The objects that it names must be durable.
func (t *Tree) Save() error {
	defer t.Close()
	t.smudgeRacy()
	t.locking.Lock()
	defer t.locking.Unlock()
	if t.lock == nil {
		return errors.New("the index is not locked")
	}
	return t.lock.Commit(t.encode())
}

// Close gives up the lock, if Save has not. It alone may be called from another
// goroutine, as on a signal.
func (t *Tree) Close() {
	t.locking.Lock()
	defer t.locking.Unlock()
	if t.lock != nil {
		t.lock.Release()
		t.lock = nil
	}
}

// Remember saves what an unlocked Tree has learned about unchanged files, so that
// the next scan need not read them. That only saves time, so it gives up quietly
// if the index is read-only, in use, or no longer the one that was read.
func (t *Tree) Remember() {
	path := indexPath(t.repo)
	if _, err := os.Lstat(path + ".lock"); err == nil || !t.refreshed || os.Getenv("GIT_OPTIONAL_LOCKS") == "0" {
		return
	}
	var err error
	if t.lock, err = t.repo.Lock(path); err != nil {
		return
	}
	defer t.Close()
	if now, err := os.Stat(path); err == nil && os.SameFile(now, t.file) && now.ModTime().Equal(t.file.ModTime()) {
		_ = t.Save()
	}
}

func (t *Tree) abs(path repo.Path) string { return t.repo.WorkTree() + "/" + string(path) }
