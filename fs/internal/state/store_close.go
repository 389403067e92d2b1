package state

import (
	"errors"
	"os"
	"path/filepath"
	"strings"

	"github.com/vostfs/vost/internal/durable"
	"github.com/vostfs/vost/repo"
)

// maxNamed is how many local files a closed directory names.
const maxNamed = 100

// Left is what a Live has that its last commit does not.
type Left struct {
	// Pending is set if a later Live has work to do.
	Pending bool
	// Pinned is set if local files need objects that only the pin keeps.
	Pinned bool
	Local  []repo.Path
}

// Leave tells the owner's next Live that this one is about to let go, and is worth waiting for.
func (s *Store) Leave() {
	if p := s.Place(); p != "" {
		_ = p.mark(leavingFile, true) // without it the successor starts with a directory of its own
	}
}

// Touched reports whether the directory may hold changes that no close has seen to.
func (s *Store) Touched() bool { return s.Reserved() || (s.Place() != "" && s.Place().Unsettled()) }

// EnsureDir makes the directory if there is none, for a snapshot of nodes that no caller has changed.
func (s *Store) EnsureDir() error {
	s.setup.Lock()
	defer s.setup.Unlock()
	return s.ensureDir()
}

// Seal records what is left. The journal must be durable.
func (s *Store) Seal(left Left) error {
	p := s.Place()
	if err := errors.Join(s.Files.Sync(), p.removeDrafts(), p.setLocal(left.Local)); err != nil || left.Pending {
		return err
	}
	if !left.Pinned {
		if err := s.Pin.release(); err != nil {
			return err
		}
	}
	return p.mark(unsettledFile, false)
}

func (p Place) setLocal(paths []repo.Path) error {
	if err := p.mark(localFile, len(paths) > 0); err != nil || len(paths) == 0 {
		return err
	}
	var names []byte
	for _, path := range paths[:min(len(paths), maxNamed)] {
		names = append(append(names, path...), 0)
	}
	if err := os.WriteFile(p.file(localFile), names, 0o600); !DiskFull(err) {
		return err
	}
	return nil
}

// removeDrafts deletes the files that a crash kept from getting their names.
func (p Place) removeDrafts() error {
	entries, err := os.ReadDir(string(p))
	for _, e := range entries {
		if strings.Contains(e.Name(), "new-") {
			err = errors.Join(err, durable.Remove(filepath.Join(string(p), e.Name())))
		}
	}
	return err
}

// Park seals the store of a deleted branch, and leaves it for whoever creates the branch name.
func (s *Store) Park(name repo.RefName, left Left) error {
	s.setup.Lock()
	defer s.setup.Unlock()
	d := s.dir.Load()
	// This counts only once the branch file differs, so a crash leaves the state parked or as it was.
	if err := d.Place().write(deletedFile, string(s.branch)); err != nil {
		return err
	}
	if err := d.MoveTo(s.repository, name); err != nil {
		return err
	}
	return errors.Join(d.Place().mark(ownerFile, false), s.Seal(left))
}

// Discard deletes the directory, and closes the store.
func (s *Store) Discard() error {
	s.Journal.Drop()
	if d := s.dir.Load(); d != nil {
		return errors.Join(s.Files.Close(), d.Discard(s.repository))
	}
	return nil
}

// Close gives the directory up as it is. Data files can still be read.
func (s *Store) Close() error {
	s.Journal.Drop()
	s.setup.Lock()
	defer s.setup.Unlock()
	return errors.Join(s.Files.Close(), s.dir.Load().Release())
}
