package fs

import (
	"crypto/rand"
	"errors"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/vostfs/vost/internal/durable"
	"github.com/vostfs/vost/repo"
)

// pinFile holds the name of a store's pin.
const pinFile = "pin"

// pin is the ref that keeps a Live's objects from `git gc`, should the branch be forced or
// deleted while pending changes still point into it. It exists from the first change to Close.
type pin struct {
	repository *repo.Repository

	mu    sync.Mutex
	name  repo.RefName // "" until start
	base  repo.ID
	extra []repo.ID // commits outside the base's history that pending changes point into
	// written is set while the ref covers base and extra.
	written bool
}

// restore takes over the pin that an earlier Live left, if it left one.
func (p *pin) restore(s *store, base repo.ID) {
	name := repo.RefName(storeText(s.path(), pinFile))
	if id, err := p.repository.Refs.Read(name); err == nil && !id.IsZero() && name.Under(repo.PinPrefix) {
		if p.name, p.base, p.written = name, base, id == base; id != base {
			p.extra = []repo.ID{id}
		}
	}
}

func (p *pin) started() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.name != ""
}

func (p *pin) start(s *store, base repo.ID) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.name == "" {
		name := repo.RefName(storeText(s.path(), pinFile))
		if !name.Under(repo.PinPrefix) {
			name = repo.PinPrefix + repo.RefName(rand.Text())
			if err := durable.WriteFile(filepath.Join(s.path(), pinFile), []byte(name+"\n"), 0o600); err != nil {
				return err
			}
		}
		p.name, p.base = name, base
	}
	return p.write()
}

// move pins a new base. With keep set, the old one stays pinned too.
func (p *pin) move(base repo.ID, keep bool) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if keep && !p.base.IsZero() && !slices.Contains(p.extra, p.base) {
		p.extra = append(p.extra, p.base)
	}
	p.written, p.base = p.written && p.base == base, base
	return p.write()
}

// add pins another commit, until the next settle.
func (p *pin) add(commit repo.ID) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if commit != p.base && !slices.Contains(p.extra, commit) {
		p.extra, p.written = append(p.extra, commit), false
	}
	return p.write()
}

// settle says that nothing is pending, so the next write of the ref need cover only the base.
func (p *pin) settle() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.extra = nil
}

func (p *pin) write() error {
	if p.name == "" || p.written {
		return nil
	}
	r := p.repository
	commits := slices.DeleteFunc(append([]repo.ID{p.base}, p.extra...), func(id repo.ID) bool { return id.IsZero() || !r.Objects.Has(id) })
	var err error
	if len(commits) == 1 {
		err = r.Refs.Update(p.name, repo.Any, commits[0], "")
	} else if len(commits) > 1 {
		err = p.writeJoined(commits)
	}
	p.written = err == nil
	return err
}

func (p *pin) writeJoined(commits []repo.ID) error {
	c, err := p.repository.NewCommit(repo.ID{}, "Keep the objects of pending changes", time.Now().UTC(), commits...)
	if err != nil {
		return err
	}
	w := p.repository.Objects.NewWriter()
	if _, err = w.PutCommit(c); err == nil {
		err = p.repository.Refs.Publish(w, p.name, repo.Any, c.ID, "")
	}
	return errors.Join(err, w.Close())
}

func (p *pin) release() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.name == "" {
		return nil
	}
	if err := p.repository.Refs.Delete(p.name, repo.Any); !errors.Is(err, repo.ErrNotFound) {
		return err
	}
	return nil
}

// onlyBase reports whether every blob that the Live points at is in its base's history.
func (p *pin) onlyBase() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return len(p.extra) == 0
}
