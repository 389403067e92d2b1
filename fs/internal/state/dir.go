package state

import (
	"errors"
	"fmt"
	iofs "io/fs"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"time"

	"github.com/vostfs/vost/internal/durable"
	"github.com/vostfs/vost/repo"
)

const (
	// An owner waits this long for the last Live of its own to begin closing, and then to finish.
	// One that does not begin belongs to a mount that was detached while it was in use.
	lingerWait   = 1500 * time.Millisecond
	handoverWait = time.Minute
)

// Dir is a state directory that this process has claimed, or that it only reads.
type Dir struct {
	claim *durable.DirClaim // nil if it is only read

	moving sync.RWMutex
	place  Place // guarded by moving
	// within is set once a Store has the directory, which then goes along if the repository is moved.
	within *repo.Repository
}

// Claim returns nil if another Live has the directory, or it is another user's.
func (p Place) Claim() (*Dir, error) {
	d, err := p.tryClaim()
	if errors.Is(err, durable.ErrClaimed) {
		err = nil
	}
	return d, err
}

func (p Place) tryClaim() (*Dir, error) {
	claim, err := durable.ClaimDir(string(p))
	switch {
	case errors.Is(err, iofs.ErrNotExist), errors.Is(err, iofs.ErrPermission):
		return nil, nil
	case err != nil:
		return nil, err
	}
	_ = p.mark(leavingFile, false) // a dead holder's; if it stays, a successor only waits longer
	return &Dir{claim: claim, place: p}, nil
}

// Holder reports whether a Live on this machine has the directory, or else who has it elsewhere.
func (p Place) Holder() (here bool, elsewhere *durable.ElsewhereError) {
	d, err := p.tryClaim()
	_ = d.Release() // at worst its record stays, which names a process that will have ended
	elsewhere, _ = errors.AsType[*durable.ElsewhereError](err)
	return errors.Is(err, durable.ErrClaimed) && elsewhere == nil, elsewhere
}

// ClaimFor is Claim, but waits if the directory is the owner's own and its holder is letting go.
func (p Place) ClaimFor(owner string) (*Dir, error) {
	if owner == "" || p.Owner() != owner {
		return p.Claim()
	}
	for start := time.Now(); ; time.Sleep(5 * time.Millisecond) {
		d, err := p.tryClaim()
		if !errors.Is(err, durable.ErrClaimed) {
			return d, err
		}
		if waited := time.Since(start); waited > handoverWait || (waited > lingerWait && !p.has(leavingFile)) {
			return nil, nil
		}
	}
}

// create claims an empty directory, which only its owner can read.
func create(r *repo.Repository, branch repo.RefName) (*Dir, error) {
	parent := branchDir(r, branch)
	if err := durable.MkdirAll(parent, 0o777); err != nil {
		return nil, err
	}
	for i := range maxPlaces {
		p := Place(filepath.Join(parent, strconv.Itoa(i)))
		if p.HasJournal() {
			continue
		}
		if err := durable.MkdirAll(string(p), 0o700); err != nil {
			return nil, err
		}
		d, err := p.Claim()
		switch {
		case err != nil:
			return nil, err
		case d == nil:
			continue
		case !p.HasJournal():
			if err := errors.Join(p.mark(bornFile, false), p.mark(deletedFile, false), p.write(branchFile, string(branch))); err != nil {
				return nil, errors.Join(err, d.Release())
			}
			return d, nil
		}
		if err := d.Release(); err != nil {
			return nil, err
		}
	}
	return nil, fmt.Errorf("branch %s is open more than %d times", branch.Short(), maxPlaces)
}

// Place returns where the directory is now.
func (d *Dir) Place() Place {
	d.moving.RLock()
	defer d.moving.RUnlock()
	return d.current()
}

func (d *Dir) current() Place {
	if d.within == nil {
		return d.place
	}
	parent, number := filepath.Split(string(d.place))
	return Place(filepath.Join(liveDir(d.within), filepath.Base(parent), number))
}

// MoveTo makes the directory one of another branch. If a crash comes between its two steps, the
// branch file is right, and the place is Misplaced.
func (d *Dir) MoveTo(r *repo.Repository, branch repo.RefName) error {
	parent, old := branchDir(r, branch), d.Place()
	if err := errors.Join(durable.MkdirAll(parent, 0o777), old.write(branchFile, string(branch))); err != nil {
		return err
	}
	if err := errors.Join(old.mark(bornFile, false), d.rename(parent)); err != nil {
		return err
	}
	return errors.Join(durable.SyncDir(parent), durable.SyncDir(filepath.Dir(string(old))))
}

func (d *Dir) rename(parent string) error {
	d.moving.Lock()
	defer d.moving.Unlock()
	d.place = d.current()
	for i := 0; filepath.Dir(string(d.place)) != parent; i++ {
		next := filepath.Join(parent, strconv.Itoa(i))
		if err := os.Rename(string(d.place), next); err == nil {
			d.place = Place(next)
		} else if !errors.Is(err, iofs.ErrExist) || i == maxPlaces {
			return err
		}
	}
	return nil
}

// Discard deletes the directory with all that it holds, and its pin, and releases it.
func (d *Dir) Discard(r *repo.Repository) error {
	p := d.Place()
	// Without its journal, what a crash leaves is only an unfinished directory.
	err := deletePin(r, repo.RefName(p.text(pinFile)))
	if err == nil {
		err = errors.Join(durable.Remove(p.file(journalFile)), os.RemoveAll(string(p)))
	}
	return errors.Join(err, d.Release())
}

// Release gives the claim up. It does nothing on nil.
func (d *Dir) Release() error {
	if d == nil || d.claim == nil {
		return nil
	}
	_ = d.Place().mark(leavingFile, false) // the next holder does it too
	claim := d.claim
	d.claim = nil
	return claim.Release()
}
