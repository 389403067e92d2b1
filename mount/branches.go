package mount

import (
	"cmp"
	"errors"
	"slices"
	"strings"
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
	working sync.WaitGroup // the reservations and followers, which close waits for

	mu     sync.Mutex // never held while a Live is called
	byName map[repo.RefName]*fs.Live
	all    []*fs.Live // also those that no name leads to any more
	// reserved has the names whose Live is being opened, renamed or closed. Its channels are closed
	// when that ends.
	reserved map[repo.RefName]chan struct{}
	// following has the Lives that are following their branch. A channel stands for one more turn that
	// is wanted, and is closed after it.
	following map[*fs.Live]chan struct{}
	closed    bool
}

func (b *branches) keep(live *fs.Live) {
	b.guard(live, b.fsys.repository.Checkouts())
	name := live.Tip().Name
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.byName[name] == nil {
		b.byName[name] = live
	}
	b.all = append(b.all, live)
}

// guard makes a branch read-only while it is checked out in a work tree, or does not exist.
func (b *branches) guard(live *fs.Live, checkouts []repo.Checkout) {
	tip := live.Tip()
	checkedOut := slices.ContainsFunc(checkouts, func(c repo.Checkout) bool { return c.Branch == tip.Name })
	live.Refuse((checkedOut && !b.options.UpdateWorkTree) || (tip.ID.IsZero() && b.fsys.currentBranch() != tip.Name))
}

// withName runs work while no other caller changes which Live has that name.
func (b *branches) withName(name repo.RefName, work func() error) error {
	released := make(chan struct{})
	for {
		b.mu.Lock()
		other, closed := b.reserved[name], b.closed
		if other == nil && !closed {
			b.reserved[name] = released
			b.working.Add(1)
		}
		b.mu.Unlock()
		if closed {
			return syscall.ENOTCONN
		}
		if other == nil {
			break
		}
		<-other
	}
	defer func() {
		b.mu.Lock()
		defer b.mu.Unlock()
		delete(b.reserved, name)
		close(released)
		b.working.Done()
	}()
	return work()
}

// named returns the open Live of a branch, or nil.
func (b *branches) named(name repo.RefName) *fs.Live {
	b.mu.Lock()
	live := b.byName[name]
	b.mu.Unlock()
	if live == nil || live.Tip().Name == name {
		return live
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.byName[name] == live {
		delete(b.byName, name)
	}
	return nil
}

func (b *branches) setName(name repo.RefName, live *fs.Live) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.byName[name] = live
}

// open returns the Live of a branch that exists.
func (b *branches) open(name repo.RefName) (live *fs.Live, err error) {
	if live = b.named(name); live == nil {
		err = b.withName(name, func() (err error) {
			live, err = b.openReserved(name)
			return err
		})
	} else if live.Tip().ID.IsZero() && b.isBehind(live) { // it was deleted, and is back
		err = live.Refresh()
		b.guard(live, b.fsys.repository.Checkouts())
	}
	return live, err
}

func (b *branches) openReserved(name repo.RefName) (*fs.Live, error) {
	if live := b.named(name); live != nil {
		return live, nil
	}
	if live := b.rescuedAs(name); live != nil {
		b.setName(name, live)
		return live, nil
	}
	live, err := fs.OpenLive(b.fsys.repository, name, b.options)
	if err == nil {
		b.keep(live)
		if b.isBehind(live) { // a refresh during the opening did not see it
			b.fsys.refsMoved.raise()
		}
	}
	return live, err
}

// rescuedAs returns the Live that has taken this name because its branch was deleted, or nil.
func (b *branches) rescuedAs(name repo.RefName) *fs.Live {
	if !strings.HasPrefix(name.Short(), "recovered") {
		return nil
	}
	for _, live := range b.lives("") {
		// It makes the branch before it takes the name, so one that is following is waited for.
		if _ = live.Refresh(); live.Tip().Name == name { // a failure is in its status
			return live
		}
	}
	return nil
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

func (b *branches) remove(live *fs.Live) error {
	name := live.Tip().Name
	return b.withName(name, func() error {
		if err := live.Delete(); err != nil {
			return err
		}
		return b.drop(name)
	})
}

// drop closes the Live of a branch that no longer exists. The caller has reserved the name.
func (b *branches) drop(name repo.RefName) error {
	live := b.named(name)
	if live == nil {
		return nil
	}
	b.mu.Lock()
	delete(b.byName, name)
	b.all = slices.DeleteFunc(b.all, func(l *fs.Live) bool { return l == live })
	b.mu.Unlock()
	return live.Close()
}

func (b *branches) rename(live *fs.Live, name repo.RefName) error {
	return b.withName(name, func() error {
		if err := b.drop(name); err != nil {
			return err
		}
		if err := live.Rename(name); err != nil {
			return err
		}
		b.setName(name, live)
		return nil
	})
}

// announceEnd has the next mount on this directory wait for the Lives, and not start without their files.
func (b *branches) announceEnd() {
	for _, live := range b.lives("") {
		live.Closing()
	}
}

// close commits everything. It returns the branches that moved, and what each Live leaves.
func (b *branches) close() (moved []repo.Ref, left []fs.Status, err error) {
	b.mu.Lock()
	b.closed = true
	b.mu.Unlock()
	b.working.Wait()
	b.announceEnd() // one may have been opened since the mount began to end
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
