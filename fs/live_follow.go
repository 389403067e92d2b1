package fs

import (
	"context"
	"errors"
	"fmt"
	iofs "io/fs"
	"path/filepath"

	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/internal/durable"
	"github.com/vostfs/vost/repo"
)

// Refresh shows the commits that other writers have made, merged with what is pending.
func (l *Live) Refresh() error {
	l.mu.Lock()
	branch, base, settled := l.branch, l.base, !l.baseLost && len(l.stale) == 0
	if l.intent != nil {
		base, settled = l.intent.commit, false
	}
	l.mu.Unlock()
	// This is the usual case, and must not wait for a commit in progress.
	if tip, err := l.repository.Refs.Read(branch); err == nil && tip == base && settled {
		return nil
	}
	l.committing.Lock()
	defer l.committing.Unlock()
	if l.isClosed() {
		return nil
	}
	return l.follow(holdOpen)
}

// follow makes the branch's tip the base. The caller holds committing.
func (l *Live) follow(open openFiles) error {
	err := l.followTip()
	if errors.Is(err, repo.ErrNotFound) && l.loseBase() {
		err = l.followTip()
	}
	if err == nil {
		err = l.reconcile(open)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	// A merge that renamed or rewrote one of our files is a change like any other.
	if l.log == nil && l.unsaved && l.mayBePending() && !l.options.ReadOnly && err == nil {
		_ = l.noteWrite(l.openJournal()) // it can be merged again, so it need not hold up a commit
	}
	if l.trouble.follow = err; err != nil {
		l.retrySoon()
	}
	return err
}

// loseBase reports whether the base turns out to be gone. Until the first change nothing pins it,
// so a forced update and a gc can both come before the branch is followed.
func (l *Live) loseBase() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.repository.Objects.Rescan(); l.baseLost || l.base.IsZero() || l.repository.Objects.Has(l.base) {
		return false
	}
	l.baseTree, l.baseLost = repo.ID{}, true
	return true
}

// findBase takes back a base that was only unreadable, as in a damaged pack that has been repaired.
func (l *Live) findBase() error {
	if !l.baseLost || l.options.ReadOnly {
		return nil
	}
	if !l.repository.Objects.Has(l.base) {
		return nil
	}
	tree, err := l.repository.Objects.TreeOf(l.base)
	if err == nil {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.baseTree, l.baseLost = tree, false
	}
	return err
}

func (l *Live) followTip() error {
	objects := l.repository.Objects
	tip, err := l.repository.Refs.Read(l.branch)
	if err != nil {
		return err
	}
	if err := l.findBase(); err != nil {
		return err
	}
	if err := l.resolveIntent(tip); err != nil {
		return err
	}
	if tip == l.base && !l.baseLost {
		return nil
	}
	if tip.IsZero() && !l.options.ReadOnly {
		if rescued, err := l.rescue(); rescued || err != nil {
			return err
		}
	}
	tree, err := objects.TreeOf(tip)
	if err == nil {
		err = objects.Prefetch(context.Background(), tree) // a clone without trees must not fetch under the lock
	}
	if err != nil {
		return err
	}
	forward := false
	if l.pin.started() && !l.baseLost {
		if forward, err = objects.IsAncestor(l.base, tip); err != nil {
			return err
		}
	}
	// What is pending now, or becomes so before the lock below, points into the old base. Without
	// the pin the files are still right; they are only exposed to a gc.
	if err := l.pin.move(tip, !forward); err != nil {
		l.options.Log.Warn("cannot move the pin", "error", err)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.absorb(func() error {
		clean := !l.mayBePending()
		c := checkout{live: l, at: now(), commit: tip, pending: !clean && !l.options.ReadOnly}
		if err := c.directory(l.root, "", l.baseTree, tree); err != nil {
			return fmt.Errorf("cannot show commit %s: %w", tip.Short(), err)
		}
		l.perform(step{Record: journal.Record{Op: journal.Base, ID: tip}})
		l.baseTree, l.baseLost = tree, false
		if l.options.ReadOnly {
			return nil
		}
		// Their changes have marked directories, and may have changed what is ignored.
		if clean && len(l.stale) == 0 && !c.conflicted && !l.rescan {
			l.root.clearDirty()
			l.pin.settle()
		} else {
			l.touch()
		}
		return nil
	})
}

func (n *Node) clearDirty() {
	if n.marks&(dirty|moved) == 0 {
		return
	}
	if n.marks &^= dirty | moved; n.listed != nil {
		n.listed.removed = nil
		for _, s := range n.listed.byName {
			s.node.clearDirty()
		}
	}
}

// resolveIntent settles a commit that was interrupted, by a crash or an error.
func (l *Live) resolveIntent(tip repo.ID) error {
	l.mu.Lock()
	pending := l.intent
	l.mu.Unlock()
	if pending == nil {
		return nil
	}
	objects := l.repository.Objects
	tree, err := objects.TreeOf(pending.commit)
	landed := false
	if err == nil {
		landed, err = objects.IsAncestor(pending.commit, tip)
	} else if errors.Is(err, repo.ErrNotFound) {
		err = nil // it never became durable
	}
	if err != nil {
		return err
	}
	if landed {
		// The move may not have been synced, and the data files are about to go.
		dir := filepath.Dir(filepath.Join(l.repository.CommonDir(), string(l.branch)))
		if err := durable.SyncDir(dir); err != nil && !errors.Is(err, iofs.ErrNotExist) {
			return err
		}
		return l.land(tree)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.absorb(func() error {
		l.perform(step{Record: journal.Record{Op: journal.Base, ID: l.base}})
		return nil
	})
}
