package fs

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	iofs "io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/internal/durable"
	"github.com/vostfs/vost/repo"
)

// The files of a store, besides its data files.
const (
	journalFile = "journal"
	branchFile  = "branch"
	ownerFile   = "owner"
	// unsettledFile exists from the first change until a Close that leaves nothing pending.
	unsettledFile = "unsettled"
	// localFile exists if the last Close left local files.
	localFile = "local"
)

const (
	// maxStores is how many Lives may have one branch open at once.
	maxStores = 1000
	// handoverWait is how long a Live waits for the last one of its owner to finish closing.
	handoverWait = time.Minute
)

// store is the directory that keeps one Live: vost/live/<hash of the branch>/<n>.
type store struct {
	claim *os.File

	moving sync.RWMutex
	dir    string // guarded by moving

	// Guarded by the Live's mu.
	files    map[journal.FileID]*dataFile
	lastFile journal.FileID
	spool    *dataFile
}

func storesDir(r *repo.Repository) string { return filepath.Join(r.CommonDir(), "vost", "live") }

func branchStoresDir(r *repo.Repository, branch repo.RefName) string {
	return filepath.Join(storesDir(r), fmt.Sprintf("%.12x", sha256.Sum256([]byte(branch))))
}

// subdirs lists dir. One that is missing, or is another user's, has nothing for us.
func subdirs(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, iofs.ErrNotExist) || errors.Is(err, iofs.ErrPermission) {
		return nil, nil
	}
	var dirs []string
	for _, e := range entries {
		if e.IsDir() {
			dirs = append(dirs, filepath.Join(dir, e.Name()))
		}
	}
	return dirs, err
}

// allStores lists the store directories of every branch.
func allStores(r *repo.Repository) ([]string, error) {
	branches, err := subdirs(storesDir(r))
	var all []string
	for _, dir := range branches {
		dirs, listErr := subdirs(dir)
		all, err = append(all, dirs...), errors.Join(err, listErr)
	}
	return all, err
}

func storeHas(dir, name string) bool {
	_, err := os.Lstat(filepath.Join(dir, name))
	return err == nil
}

// storeText returns "" for a file that is missing or unreadable.
func storeText(dir, name string) string {
	data, _ := os.ReadFile(filepath.Join(dir, name))
	return strings.TrimSuffix(string(data), "\n")
}

// claimStore returns nil if another Live has the store, or it is another user's.
func claimStore(dir string, wait time.Duration) (*store, error) {
	claim, err := os.Open(dir)
	if errors.Is(err, iofs.ErrNotExist) || errors.Is(err, iofs.ErrPermission) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	for deadline := time.Now().Add(wait); ; time.Sleep(5 * time.Millisecond) {
		switch err := durable.Claim(claim); {
		case err == nil:
			return &store{claim: claim, dir: dir, files: map[journal.FileID]*dataFile{}}, nil
		case !errors.Is(err, durable.ErrClaimed):
			return nil, errors.Join(err, claim.Close())
		case time.Now().After(deadline) || !durable.SameFile(claim, dir):
			return nil, claim.Close()
		}
	}
}

// claimFor is claimStore, but waits if the holder has the same owner, since that one is closing.
func claimFor(dir, owner string) (*store, error) {
	if owner != "" && storeText(dir, ownerFile) == owner {
		return claimStore(dir, handoverWait)
	}
	return claimStore(dir, 0)
}

// findStore returns the store that a Live of branch should take over, or nil. The owner's own
// comes first, then one with pending changes, then one with local files, then the newest.
func findStore(r *repo.Repository, branch repo.RefName, options LiveOptions) (*store, error) {
	dirs, err := subdirs(branchStoresDir(r, branch))
	if err != nil {
		return nil, err
	}
	rank := func(dir string) int {
		return slices.Index([]bool{storeText(dir, ownerFile) == options.Owner, storeHas(dir, unsettledFile), storeHas(dir, localFile), true}, true)
	}
	written := func(dir string) (at time.Time) {
		if info, err := os.Stat(filepath.Join(dir, journalFile)); err == nil {
			at = info.ModTime()
		}
		return at
	}
	slices.SortStableFunc(dirs, func(a, b string) int { return cmp.Or(cmp.Compare(rank(a), rank(b)), written(b).Compare(written(a))) })
	for _, dir := range dirs {
		if !storeHas(dir, journalFile) {
			continue
		}
		if options.ReadOnly {
			return &store{dir: dir, files: map[journal.FileID]*dataFile{}}, nil
		}
		if s, err := claimFor(dir, options.Owner); s != nil || err != nil {
			return s, err
		}
	}
	return nil, nil
}

// createStore claims an empty store, which only its owner can read.
func createStore(r *repo.Repository, branch repo.RefName) (*store, error) {
	parent := branchStoresDir(r, branch)
	if err := durable.MkdirAll(parent, 0o777); err != nil {
		return nil, err
	}
	for i := range maxStores {
		dir := filepath.Join(parent, strconv.Itoa(i))
		if err := durable.MkdirAll(dir, 0o700); err != nil {
			return nil, err
		}
		s, err := claimStore(dir, 0)
		if err != nil {
			return nil, err
		}
		if s == nil {
			continue
		}
		if !storeHas(dir, journalFile) {
			if err := s.setBranch(branch); err != nil {
				return nil, errors.Join(err, s.close())
			}
			return s, nil
		}
		if err := s.close(); err != nil {
			return nil, err
		}
	}
	return nil, fmt.Errorf("branch %s is open more than %d times", branch.Short(), maxStores)
}

func (s *store) path() string {
	s.moving.RLock()
	defer s.moving.RUnlock()
	return s.dir
}

func (s *store) open(name string, flag int) (*os.File, error) {
	s.moving.RLock()
	defer s.moving.RUnlock()
	return os.OpenFile(filepath.Join(s.dir, name), flag, 0o600)
}

// mark creates or removes an empty file.
func (s *store) mark(name string, present bool) error {
	if path := filepath.Join(s.path(), name); !present {
		return durable.Remove(path)
	} else if !storeHas(s.path(), name) {
		return os.WriteFile(path, nil, 0o600)
	}
	return nil
}

func (s *store) setBranch(branch repo.RefName) error {
	return durable.WriteFile(filepath.Join(s.path(), branchFile), []byte(branch+"\n"), 0o600)
}

func (s *store) setOwner(owner string) error {
	if storeText(s.path(), ownerFile) == owner {
		return nil
	}
	return os.WriteFile(filepath.Join(s.path(), ownerFile), []byte(owner+"\n"), 0o600)
}

// moveTo makes the store one of another branch. If a crash comes between its two steps, the
// branch file is right and Recover completes the move.
func (s *store) moveTo(r *repo.Repository, branch repo.RefName) error {
	parent := branchStoresDir(r, branch)
	if err := errors.Join(durable.MkdirAll(parent, 0o777), s.setBranch(branch)); err != nil {
		return err
	}
	s.moving.Lock()
	defer s.moving.Unlock()
	old := s.dir
	for i := 0; filepath.Dir(s.dir) != parent; i++ {
		dir := filepath.Join(parent, strconv.Itoa(i))
		if err := os.Rename(old, dir); err == nil {
			s.dir = dir
		} else if !errors.Is(err, iofs.ErrExist) || i == maxStores {
			return err
		}
	}
	return errors.Join(durable.SyncDir(parent), durable.SyncDir(filepath.Dir(old)))
}

func (s *store) close() error {
	if s == nil || s.claim == nil {
		return nil
	}
	var err error
	for _, f := range s.files {
		err = errors.Join(err, f.release())
	}
	return errors.Join(err, s.claim.Close())
}
