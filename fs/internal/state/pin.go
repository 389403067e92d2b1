package state

import (
	"crypto/rand"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/vostfs/vost/repo"
)

// Pin is the ref that keeps a Live's objects from `git gc`, should the branch be forced or
// deleted while pending changes still point into it. It exists from the first change to the close.
type Pin struct {
	repository *repo.Repository
	writing    sync.Mutex // held while the ref is written; taken before mu

	mu    sync.Mutex
	name  repo.RefName // "" until start
	base  repo.ID
	extra []repo.ID // commits outside the base's history that pending changes point into
	// written is set while the ref covers base and extra.
	written bool
}

// restore takes over the pin that an earlier Live left, if it left one.
func (p *Pin) restore(place Place) {
	name := repo.RefName(place.text(pinFile))
	id, err := p.repository.Refs.Read(name)
	p.mu.Lock()
	defer p.mu.Unlock()
	if err == nil && !id.IsZero() && name.Under(repo.PinPrefix) {
		if p.name, p.written = name, id == p.base; id != p.base {
			p.extra = []repo.ID{id}
		}
	}
}

// Started reports whether there is a ref.
func (p *Pin) Started() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.name != ""
}

func (p *Pin) start(place Place) error {
	name := repo.RefName(place.text(pinFile))
	if !name.Under(repo.PinPrefix) {
		name = repo.PinPrefix + repo.RefName(rand.Text())
		if err := place.write(pinFile, string(name)); err != nil {
			return err
		}
	}
	return p.update(func() { p.name = name })
}

// Move pins a new base. With keep set, the old one stays pinned too.
func (p *Pin) Move(base repo.ID, keep bool) error {
	return p.update(func() {
		if keep && !p.base.IsZero() && p.base != base && !slices.Contains(p.extra, p.base) {
			p.extra = append(p.extra, p.base)
		}
		p.written, p.base = p.written && p.base == base, base
	})
}

// Add pins another commit, until the next Trim.
func (p *Pin) Add(commit repo.ID) error {
	return p.update(func() {
		if commit != p.base && !slices.Contains(p.extra, commit) {
			p.extra, p.written = append(p.extra, commit), false
		}
	})
}

// Trim says that nothing is pending, so the next write of the ref need cover only the base.
func (p *Pin) Trim() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.extra = nil
}

// OnlyBase reports whether every blob that the Live points at is in its base's history.
func (p *Pin) OnlyBase() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return len(p.extra) == 0
}

// update makes a change, and then writes the ref if it must.
func (p *Pin) update(change func()) error {
	p.writing.Lock()
	defer p.writing.Unlock()
	p.mu.Lock()
	change()
	name, done, commits := p.name, p.written, append([]repo.ID{p.base}, p.extra...)
	p.mu.Unlock()
	if name == "" || done {
		return nil
	}
	err := p.write(name, commits)
	p.mu.Lock()
	defer p.mu.Unlock()
	p.written = err == nil
	return err
}

func (p *Pin) write(name repo.RefName, commits []repo.ID) error {
	r := p.repository
	switch commits = slices.DeleteFunc(commits, func(id repo.ID) bool { return id.IsZero() || !r.Objects.Has(id) }); len(commits) {
	case 0:
		return nil
	case 1:
		return r.Refs.Update(name, repo.Any, commits[0], "")
	}
	// With a fixed time, writing the same pin again makes no new object.
	c, err := r.NewCommit(repo.ID{}, "Keep the objects of pending changes", time.Unix(0, 0).UTC(), commits...)
	if err != nil {
		return err
	}
	w := r.Objects.NewWriter()
	if _, err = w.PutCommit(c); err == nil {
		err = r.Refs.Publish(w, name, repo.Any, c.ID, "")
	}
	return errors.Join(err, w.Close())
}

func (p *Pin) release() error {
	p.mu.Lock()
	name := p.name
	p.mu.Unlock()
	return deletePin(p.repository, name)
}

func deletePin(r *repo.Repository, name repo.RefName) error {
	if !name.Under(repo.PinPrefix) {
		return nil
	}
	if err := r.Refs.Delete(name, repo.Any); !errors.Is(err, repo.ErrNotFound) {
		return err
	}
	return nil
}
