// Package follow keeps a Tree in step with its branch: it brings in other writers' commits, and
// deals with the branch being renamed or deleted.
//
// The pending changes are frozen and merged with the new tip by repo/merge, with no lock held and
// nothing stored. What the merge asks for is then done to the nodes in one step, unless a caller has
// touched the same paths meanwhile; the merge is then made again, and leaves those paths for later.
package follow

import (
	"errors"
	"fmt"
	iofs "io/fs"
	"log/slog"
	"path/filepath"
	"sync"

	"github.com/vostfs/vost/fs/internal/plan"
	"github.com/vostfs/vost/fs/internal/tree"
	"github.com/vostfs/vost/internal/durable"
	"github.com/vostfs/vost/repo"
)

// Outcome is what one attempt to follow leaves to do.
type Outcome struct {
	Err error
	// Merged is set if the nodes have changed.
	Merged bool
	// Again is set if a path waits for its merge although nobody has it open.
	Again bool
	// Rescued is set if the branch was deleted under pending changes, which must now be committed.
	Rescued bool
}

// Follower moves the base of one Tree.
type Follower struct {
	repository *repo.Repository
	tree       *tree.Tree
	planner    *plan.Planner
	log        *slog.Logger
	report     func(Outcome)

	// mu is held while the base, the branch or the stale paths may change. No call on a node needs it.
	mu      sync.Mutex
	epoch   Epoch
	outcome Outcome // of the attempt in progress
}

// Epoch counts the changes that make a Frozen useless for a commit.
type Epoch uint64

// New returns the Follower of t. report is told of each attempt to follow.
func New(r *repo.Repository, t *tree.Tree, planner *plan.Planner, log *slog.Logger, report func(Outcome)) *Follower {
	return &Follower{repository: r, tree: t, planner: planner, log: log, report: report}
}

// Refresh follows the branch, unless the Tree is shut.
func (f *Follower) Refresh() error {
	// This is the usual case, and must not wait for a commit in progress.
	if f.inStep() {
		return nil
	}
	return f.Retry()
}

// Retry is Refresh for when an attempt has failed or had to wait, and its report is due again.
func (f *Follower) Retry() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.tree.Closed() {
		return nil
	}
	return f.follow(plan.HoldOpen)
}

func (f *Follower) inStep() bool {
	base, intent := f.tree.Base(), f.tree.Intent()
	_, ready := f.tree.Waiting()
	tip, err := f.repository.Refs.Read(base.Branch)
	return err == nil && tip == base.Commit && intent.IsZero() && !base.Lost && !ready && !f.reborn(base, tip)
}

// Freeze follows the branch, and then freezes what is pending, for a commit.
func (f *Follower) Freeze(open plan.OpenFiles) (*tree.Frozen, Epoch, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := f.follow(open); err != nil {
		return nil, 0, err
	}
	return f.tree.Freeze(tree.Committing), f.epoch, nil
}

// Advance runs commit, which may move the base, unless anything has been brought in since epoch.
// Then it fails with repo.ErrMoved.
func (f *Follower) Advance(epoch Epoch, commit func() error) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.epoch != epoch {
		return repo.ErrMoved
	}
	return commit()
}

// Idle runs work while nothing is being brought in.
func (f *Follower) Idle(work func() error) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	return work()
}

// follow makes the branch's tip the base.
func (f *Follower) follow(open plan.OpenFiles) error {
	const rounds = 3
	f.outcome = Outcome{Again: true}
	var err error
	for round := 0; round < rounds && f.outcome.Again && err == nil; round++ {
		f.outcome.Again = false
		if err = f.followTip(open); errors.Is(err, repo.ErrNotFound) && f.loseBase() {
			err = f.followTip(open)
		}
	}
	f.outcome.Err = err
	f.report(f.outcome)
	return err
}

func (f *Follower) followTip(open plan.OpenFiles) error {
	tip, err := f.repository.Refs.Read(f.tree.Base().Branch)
	if err == nil {
		err = errors.Join(f.findBase(), f.resolveIntent(tip))
	}
	if base := f.tree.Base(); err == nil && !f.tree.ReadOnly() && !base.Commit.IsZero() && (tip.IsZero() || f.reborn(base, tip)) {
		tip, err = f.outlive(tip)
	}
	if err != nil {
		return err
	}
	base := f.tree.Base()
	if stale, ready := f.tree.Waiting(); tip != base.Commit || base.Lost || ready || (stale && open == plan.TakeOpen) {
		if err := f.bringIn(tip, open); err != nil {
			return fmt.Errorf("cannot show commit %s: %w", tip.Short(), err)
		}
	}
	f.tree.Store().Bind(base.Commit.IsZero())
	return nil
}

// loseBase reports whether the base turns out to be gone. Until the first change nothing pins it,
// so a forced update and a gc can both come before the branch is followed.
func (f *Follower) loseBase() bool {
	objects, base := f.repository.Objects, f.tree.Base()
	if objects.Rescan(); base.Lost || base.Commit.IsZero() || objects.Has(base.Commit) {
		return false
	}
	f.epoch++
	f.tree.SetBaseTree(repo.ID{}, true)
	return true
}

// findBase takes back a base that was only unreadable, as in a damaged pack that has been repaired.
func (f *Follower) findBase() error {
	base := f.tree.Base()
	if !base.Lost || f.tree.ReadOnly() || !f.repository.Objects.Has(base.Commit) {
		return nil
	}
	id, err := f.repository.Objects.TreeOf(base.Commit)
	if err == nil {
		f.tree.SetBaseTree(id, false)
	}
	return err
}

// resolveIntent settles a commit that was interrupted, by a crash or an error.
func (f *Follower) resolveIntent(tip repo.ID) error {
	objects, commit := f.repository.Objects, f.tree.Intent()
	if commit.IsZero() {
		return nil
	}
	id, err := objects.TreeOf(commit)
	landed := false
	if err == nil {
		landed, err = objects.IsAncestor(commit, tip)
	} else if errors.Is(err, repo.ErrNotFound) {
		err = nil // it never became durable
	}
	if err != nil {
		return err
	}
	if f.epoch++; !landed {
		f.tree.Abandon()
		return nil
	}
	// The move may not have been synced, and the data files are about to go.
	dir := filepath.Dir(filepath.Join(f.repository.CommonDir(), string(f.tree.Base().Branch)))
	if err := durable.SyncDir(dir); err != nil && !errors.Is(err, iofs.ErrNotExist) {
		return err
	}
	return f.tree.Land(id, nil)
}

// movePin pins tip. What is pending points into the old base, so that stays pinned too unless tip
// has it. Without the pin the files are still right; they are only exposed to a gc.
func (f *Follower) movePin(tip repo.ID) (err error) {
	pin, base, forward := &f.tree.Store().Pin, f.tree.Base(), false
	if pin.Started() && !base.Lost {
		if forward, err = f.repository.Objects.IsAncestor(base.Commit, tip); err != nil {
			return err
		}
	}
	if err := pin.Move(tip, !forward); err != nil {
		f.log.Warn("cannot move the pin", "error", err)
	}
	return nil
}
