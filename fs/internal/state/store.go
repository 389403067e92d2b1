package state

import (
	"errors"
	iofs "io/fs"
	"os"
	"sync"
	"sync/atomic"

	"github.com/vostfs/vost/fs/internal/content"
	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/repo"
)

// Store is all that one Live keeps on disk. It has no directory until it needs one.
type Store struct {
	Files   *content.Files
	Journal Journal
	Pin     Pin

	repository *repo.Repository
	owner      string
	dir        atomic.Pointer[Dir]
	// reserved is set once the directory is ready for changes, and adopted once it is the owner's.
	reserved, adopted atomic.Bool

	// setup is held to create, move or give up the directory. It guards branch.
	setup  sync.Mutex
	branch repo.RefName
}

// NewStore returns the store of a Live. dir is what an earlier Live left, or nil.
func NewStore(r *repo.Repository, branch repo.RefName, owner string, dir *Dir) *Store {
	s := &Store{repository: r, branch: branch, owner: owner, Pin: Pin{repository: r}}
	s.Files, s.Journal.store = content.NewFiles(s), s
	if dir != nil {
		s.take(dir)
	}
	return s
}

func (s *Store) take(dir *Dir) {
	dir.within = s.repository
	s.dir.Store(dir)
}

// Fresh returns an empty store for the same branch and owner.
func (s *Store) Fresh() *Store {
	s.setup.Lock()
	defer s.setup.Unlock()
	return NewStore(s.repository, s.branch, s.owner, nil)
}

// Place returns the directory; "" if there is none.
func (s *Store) Place() Place {
	if d := s.dir.Load(); d != nil {
		return d.Place()
	}
	return ""
}

// Use calls work with the directory's path, and keeps it from being moved meanwhile.
func (s *Store) Use(work func(path string) error) error {
	d := s.dir.Load()
	if d == nil {
		return iofs.ErrNotExist
	}
	d.moving.RLock()
	defer d.moving.RUnlock()
	return work(string(d.current()))
}

// Replay calls apply with each change in the directory's journal, and returns what it read.
func (s *Store) Replay(apply func([]journal.Record) error) (data []byte, read journal.Extent, err error) {
	p := s.Place()
	if data, err = os.ReadFile(p.file(journalFile)); err != nil {
		return nil, read, err
	}
	if read, err = journal.Replay(data, apply); err != nil {
		return nil, read, p.unreadable(err)
	}
	s.Journal.replayed = read
	return data, read, nil
}

// Begin tells the store of the commit that the nodes first derive from.
func (s *Store) Begin(base repo.ID) {
	if s.Pin.base = base; s.Place() != "" {
		s.Pin.restore(s.Place())
	}
}

// Reserved reports whether Reserve has succeeded.
func (s *Store) Reserved() bool { return s.reserved.Load() }

// Reserve readies the directory for changes: it exists, says that changes may be pending, and has
// its pin. That takes some syncs, once.
func (s *Store) Reserve() error {
	if s.Reserved() {
		return nil
	}
	s.setup.Lock()
	defer s.setup.Unlock()
	if s.Reserved() {
		return nil
	}
	if err := s.ensureDir(); err != nil {
		return err
	}
	// The marker becomes durable together with the journal's name.
	p := s.Place()
	if err := p.mark(unsettledFile, true); err != nil {
		return err
	}
	// On a full disk, users must still get to delete what fills it.
	if err := s.Pin.start(p); err != nil && (!DiskFull(err) || !p.HasJournal()) {
		return err
	}
	s.bindOnce()
	s.reserved.Store(true)
	return nil
}

// Adopted reports whether Adopt has succeeded.
func (s *Store) Adopted() bool { return s.adopted.Load() }

// Adopt is Reserve for a change that the owner makes, after which the directory is that owner's.
func (s *Store) Adopt() error {
	if s.Adopted() {
		return nil
	}
	if err := s.Reserve(); err != nil {
		return err
	}
	s.setup.Lock()
	defer s.setup.Unlock()
	if err := s.setOwner(); err != nil && !DiskFull(err) {
		return err
	}
	s.adopted.Store(true)
	return nil
}

func (s *Store) ensureDir() error {
	if s.Place() != "" {
		return nil
	}
	d, err := create(s.repository, s.branch)
	if err != nil {
		return err
	}
	s.take(d)
	return s.setOwner()
}

func (s *Store) setOwner() error {
	if p := s.Place(); p.Owner() != s.owner {
		return p.write(ownerFile, s.owner)
	}
	return nil
}

// Reborn reports whether the branch, which exists, is another than the one that the state is of.
func (s *Store) Reborn(branch repo.RefName) bool {
	p := s.Place()
	return p != "" && p.Reborn(s.repository, branch)
}

// Bind ties the directory to the branch as it is now, unless it is tied already and again is not set.
func (s *Store) Bind(again bool) {
	s.setup.Lock()
	defer s.setup.Unlock()
	p := s.Place()
	if p != "" && again {
		_ = p.mark(bornFile, false) // as in bindOnce
	}
	if p != "" && (s.Touched() || p.HasLocal()) {
		s.bindOnce()
	}
}

// bindOnce is best effort: without the tie, only a deletion that nobody saw goes unnoticed.
func (s *Store) bindOnce() {
	p := s.Place()
	if _, bound := p.born(s.repository); bound {
		return
	}
	if tip, err := s.repository.Refs.Read(s.branch); err == nil && !tip.IsZero() {
		_ = errors.Join(p.mark(deletedFile, false), p.bind(s.repository, s.branch))
	}
}

// SetBranch makes the store one of another branch.
func (s *Store) SetBranch(branch repo.RefName) error {
	s.setup.Lock()
	defer s.setup.Unlock()
	if d := s.dir.Load(); d != nil {
		if err := d.MoveTo(s.repository, branch); err != nil {
			return err
		}
	}
	if s.branch = branch; s.Place() != "" {
		s.bindOnce()
	}
	return nil
}
