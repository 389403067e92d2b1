package mount

import (
	"cmp"
	"errors"
	"slices"
	"sync"
	"syscall"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/repo"
)

// branches holds a mount's Lives. One is opened when its branch is first looked at, and stays open,
// so that its files keep their inode numbers.
type branches struct {
	fsys    *filesystem
	options fs.LiveOptions

	mu     sync.Mutex
	byName map[repo.RefName]*fs.Live
	all    []*fs.Live // also those that no name leads to any more
	closed bool
}

// recover takes over what crashed mounts left pending, and unless the mount is manual commits it.
func (b *branches) recover() error {
	lives, err := fs.Recover(b.fsys.repository, b.options)
	for _, live := range lives {
		if !b.options.Manual {
			_, flushErr := live.Flush("", true)
			if flushErr == nil {
				err = errors.Join(err, live.Close())
				continue
			}
			b.fsys.log.Error("recovered changes stay pending", "error", flushErr)
		}
		b.keep(live)
	}
	return err
}

func (b *branches) keep(live *fs.Live) {
	if name := live.Tip().Name; b.byName[name] == nil {
		b.byName[name] = live
	}
	b.all = append(b.all, live)
	b.guard(live, b.fsys.repository.Checkouts())
}

// guard makes a branch read-only while it is checked out in a work tree, or does not exist.
func (b *branches) guard(live *fs.Live, checkouts []repo.Checkout) {
	tip := live.Tip()
	checkedOut := slices.ContainsFunc(checkouts, func(c repo.Checkout) bool { return c.Branch == tip.Name })
	live.Refuse((checkedOut && !b.options.UpdateWorkTree) || (tip.ID.IsZero() && b.fsys.currentBranch() != tip.Name))
}

// open returns the Live of a branch that exists.
func (b *branches) open(name repo.RefName) (*fs.Live, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.closed {
		return nil, syscall.ENOTCONN
	}
	b.rekey(name)
	if live := b.byName[name]; live != nil {
		if live.Tip().ID.IsZero() { // it was deleted, and is back
			err := live.Refresh()
			b.guard(live, b.fsys.repository.Checkouts())
			return live, err
		}
		return live, nil
	}
	// A Live whose branch was deleted under pending changes has taken this name.
	if i := slices.IndexFunc(b.all, func(l *fs.Live) bool { return name.Under(repo.Branch("recovered")) && l.Tip().Name == name }); i >= 0 {
		b.byName[name] = b.all[i]
		return b.all[i], nil
	}
	live, err := fs.OpenLive(b.fsys.repository, name, b.options)
	if err == nil {
		b.keep(live)
	}
	return live, err
}

// rekey forgets name if its Live has moved to another.
func (b *branches) rekey(name repo.RefName) {
	if live := b.byName[name]; live != nil && live.Tip().Name != name {
		delete(b.byName, name)
	}
}

// lives returns the open Lives, sorted by name; only those of one branch unless it is "".
func (b *branches) lives(only repo.RefName) []*fs.Live {
	b.mu.Lock()
	lives := slices.Clone(b.all)
	b.mu.Unlock()
	lives = slices.DeleteFunc(lives, func(l *fs.Live) bool { return only != "" && l.Tip().Name != only })
	slices.SortStableFunc(lives, func(x, y *fs.Live) int { return cmp.Compare(x.Tip().Name, y.Tip().Name) })
	return lives
}

// refresh has every Live follow its branch. A failure is in that Live's status, and is retried.
func (b *branches) refresh() {
	checkouts := b.fsys.repository.Checkouts()
	for _, live := range b.lives("") {
		if err := live.Refresh(); err != nil {
			b.fsys.log.Error("cannot follow a branch", "branch", live.Tip().Name, "error", err)
		}
		b.guard(live, checkouts)
	}
}

func (b *branches) remove(live *fs.Live) error {
	if err := live.Delete(); err != nil {
		return err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.drop(live.Tip().Name)
}

// drop closes the Live of a branch that no longer exists.
func (b *branches) drop(name repo.RefName) error {
	b.rekey(name)
	live := b.byName[name]
	if live == nil {
		return nil
	}
	delete(b.byName, name)
	b.all = slices.DeleteFunc(b.all, func(l *fs.Live) bool { return l == live })
	return live.Close()
}

func (b *branches) rename(live *fs.Live, name repo.RefName) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	old := live.Tip().Name
	if err := b.drop(name); err != nil {
		return err
	}
	if err := live.Rename(name); err != nil {
		return err
	}
	b.rekey(old)
	b.byName[name] = live
	return nil
}

// close commits everything. It returns the branches that moved, and what each Live leaves.
func (b *branches) close() (moved []repo.Ref, left []fs.Status, err error) {
	b.mu.Lock()
	b.closed = true
	b.mu.Unlock()
	for _, live := range b.lives("") {
		// Close tries again, and reports the failure.
		if tip, _ := live.Flush("", true); !tip.ID.IsZero() {
			moved = append(moved, tip)
		}
		status, statusErr := live.Status()
		left, err = append(left, status), errors.Join(err, statusErr, live.Close())
	}
	return moved, left, err
}
