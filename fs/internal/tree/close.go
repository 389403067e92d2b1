package tree

import (
	"errors"
	"slices"
	"weak"

	"github.com/vostfs/vost/fs/internal/state"
	"github.com/vostfs/vost/repo"
)

// Shut makes all further changes by callers fail with EROFS. It reports false if that was so already.
func (t *Tree) Shut() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	was := t.closed
	t.closed = true
	return !was
}

// Closed reports whether Shut has been called.
func (t *Tree) Closed() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.closed
}

// Conflicts returns the paths of our sides of conflicts, for as long as they exist.
func (t *Tree) Conflicts() (paths []repo.Path) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for n := range t.conflicts {
		if n.top() == t.root {
			paths = append(paths, n.path())
		} else {
			delete(t.conflicts, n)
		}
	}
	slices.Sort(paths)
	return paths
}

// Waiting reports whether any path is stale, and whether one of those has no writer left to wait for.
func (t *Tree) Waiting() (stale, ready bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.stale) == 0 {
		return false, false
	}
	open, whole := t.openPaths()
	for path := range t.stale {
		ready = ready || !open[path] || whole[path]
	}
	return true, ready
}

// Save leaves the store of a Tree that is shut as the next one should find it, and gives it up.
// survey is asked only if callers have changed something.
func (t *Tree) Save(survey func() (state.Left, error)) error {
	store := t.Store()
	if !store.Touched() {
		t.saveUntouched()
		return store.Close()
	}
	left, err := survey()
	var nothing bool
	saveErr := t.locked(func() error {
		for n := range t.orphans {
			t.free(n)
		}
		left.Pending = left.Pending || t.intent != nil
		if nothing = t.base.Commit.IsZero() && t.root.isEmpty() && t.intent == nil; nothing || store.Journal.Compact() {
			return nil
		}
		// If there is no room for a snapshot, the old journal serves as well.
		if err := store.Journal.Rewrite(t.snapshot); !store.Journal.Appending() {
			return err
		}
		return nil
	})
	if nothing {
		return store.Discard()
	}
	if err = errors.Join(err, saveErr, t.Tidy(wasteAtRest), t.SyncJournal()); err == nil {
		err = store.Seal(left)
	} else {
		err = errors.Join(err, store.Files.Sync())
	}
	return errors.Join(err, store.Close())
}

// saveUntouched keeps times, inode numbers and marks. A repository that cannot be written is no
// fault here: the next Tree works out again what matters of those.
func (t *Tree) saveUntouched() {
	store, root := t.Store(), t.root
	t.mu.Lock()
	worthIt := !t.base.Commit.IsZero() && (root.listed != nil || root.cached != (weak.Pointer[Listing]{}) || root.inode != RootInode(t.base.Branch))
	t.mu.Unlock()
	if worthIt && (store.Journal.Behind() || store.Place() == "") && store.EnsureDir() == nil {
		_ = t.locked(func() error { return store.Journal.Rewrite(t.snapshot) })
	}
}

// Park leaves all that the Tree has, which must be only its base and local files, to whoever creates
// the branch name, and goes on empty. It reports false, and does nothing, if anything has changed
// since f, which must be for Merging.
func (f *Frozen) Park(name repo.RefName, left state.Left) (parked bool, _ error) {
	t := f.tree
	t.tidying.Lock()
	defer t.tidying.Unlock()
	old := t.Store()
	fresh := old.Fresh()
	err := t.locked(func() error {
		if f.watch.Changed("") || len(t.open) > 0 {
			return nil
		}
		if _, err := t.root.entries(); err != nil {
			return err
		}
		if err := old.Journal.Rewrite(t.snapshot); err != nil {
			return err
		}
		t.store.Store(fresh)
		t.clear()
		parked = true
		return nil
	})
	if !parked {
		return false, err
	}
	return true, errors.Join(old.Park(name, left), old.Close())
}

// clear takes every name away. The nodes keep their content, for those who have them open.
func (t *Tree) clear() {
	t.derive(func() {
		_ = t.expand(t.root) // it is in memory
		for _, name := range t.root.listed.names() {
			t.perform(unlinkStep(t.root, name, now()))
		}
		t.perform(baseStep(repo.ID{}))
	})
	t.base.Tree, t.base.Lost, t.root.listed.marks, t.root.listed.rules = repo.ID{}, false, nil, nil
	clear(t.orphans)
	t.root.clearDirty()
}
