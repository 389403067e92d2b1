// Package content keeps the bytes of files that are not, or not yet, blobs.
//
// A [Body] describes one file's content as a base and patches. Small writes are patches in a
// spool, a data file that all files share, so creating a file costs no file creation on the disk.
// A file that outgrows its patches is staged: it gets a data file of its own, which is then written
// in place. A [Content] is a Body at one instant, and can be read with no lock held.
package content

import (
	"errors"
	iofs "io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"

	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/internal/durable"
)

const (
	dataPrefix = "data-"
	// SpoolSize is where a spool is sealed, and another begun.
	SpoolSize = 32 << 20
)

// Dir is where the data files lie.
type Dir interface {
	// Use calls work with the directory's path, which may change at any other time.
	Use(work func(path string) error) error
}

// Files is the data files of one branch.
type Files struct {
	dir     Dir
	readers spoolReaders

	mu     sync.Mutex
	byID   map[journal.FileID]*File
	last   journal.FileID
	spool  *File
	closed bool
}

// NewFiles returns an empty set. It touches dir only once a file is used.
func NewFiles(dir Dir) *Files { return &Files{dir: dir, byID: map[journal.FileID]*File{}} }

// Named returns the file with this id, as a replay meets it.
func (s *Files) Named(id journal.FileID) *File {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.byID[id] == nil {
		s.byID[id], s.last = &File{id: id, files: s}, max(s.last, id)
	}
	return s.byID[id]
}

// Scan measures the files on disk, after a replay. Those that the journal does not name are
// included, so that no new file takes the place of one.
func (s *Files) Scan() error {
	var entries []os.DirEntry
	err := s.dir.Use(func(path string) (err error) {
		entries, err = os.ReadDir(path)
		return err
	})
	if err != nil {
		return err
	}
	for _, e := range entries {
		digits, ours := strings.CutPrefix(e.Name(), dataPrefix)
		id, err := strconv.ParseUint(digits, 10, 63)
		if !ours || err != nil {
			continue
		}
		info, err := e.Info()
		if err != nil {
			return err
		}
		f := s.Named(journal.FileID(id))
		stat, _ := info.Sys().(*syscall.Stat_t)
		f.size.Store(info.Size())
		f.used.Store(max(stat.Blocks*512, 1))
	}
	return nil
}

// create returns a new file, which lasts until the caller calls Drop.
func (s *Files) create() (*File, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.createLocked()
}

func (s *Files) createLocked() (*File, error) {
	f := &File{id: s.last + 1, files: s}
	file, err := f.openAs(os.O_RDWR | os.O_CREATE | os.O_TRUNC)
	if err != nil {
		return nil, err
	}
	f.open.Store(file)
	f.wanted.Store(1)
	s.byID[f.id], s.last = f, f.id
	return f, nil
}

// Spool appends data to the spool, as a patch at offset. The patch must be in a Body before the
// next call of Garbage.
func (s *Files) Spool(data []byte, offset int64) (Patch, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.spool == nil || s.spool.size.Load() >= SpoolSize {
		if err := s.seal(); err != nil {
			return Patch{}, err
		}
		f, err := s.createLocked()
		if err != nil {
			return Patch{}, err
		}
		f.wanted.Store(0)
		f.spool.Store(true)
		s.spool = f
	}
	f, size, at := s.spool, int64(len(data)), s.spool.size.Load()
	if _, err := f.open.Load().WriteAt(data, at); err != nil {
		return Patch{}, err
	}
	f.size.Add(size)
	return Patch{offset: offset, size: size, file: f, at: at, length: size, sum: journal.Sum(data)}, nil
}

func (s *Files) seal() error {
	f := s.spool
	if s.spool = nil; f == nil {
		return nil
	}
	return f.Close()
}

// Sparse is a set of spools that are mostly dead.
type Sparse map[*File]bool

// Sparse returns the spools whose live patches are worth moving: none, unless more than maxWaste
// bytes would be freed.
func (s *Files) Sparse(maxWaste int64) (Sparse, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	sparse, waste := Sparse{}, int64(0)
	for _, f := range s.byID {
		if wanted, size := f.wanted.Load(), f.size.Load(); f.spool.Load() && wanted > 0 && wanted < size/4 && f.readers.Load() == 0 {
			sparse[f], waste = true, waste+size-wanted
		}
	}
	if waste <= maxWaste {
		return nil, nil
	}
	return sparse, s.seal()
}

// Garbage returns the files that nothing points into. The spool counts once it is larger than
// maxWaste. Nothing can come to point into them again.
func (s *Files) Garbage(maxWaste int64) (garbage []*File, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if f := s.spool; f != nil && !f.inUse() && f.size.Load() > min(maxWaste, MaxPatchBytes) {
		err = s.seal()
	}
	for _, f := range s.byID {
		if !f.inUse() && f != s.spool {
			garbage = append(garbage, f)
		}
	}
	return garbage, err
}

// Remove deletes garbage. The journal must be durable, or a power cut could bring back a file
// whose data is gone.
func (s *Files) Remove(garbage []*File) (err error) {
	for _, f := range garbage {
		err = errors.Join(err, f.Close(), f.at(durable.Remove))
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, f := range garbage {
		delete(s.byID, f.id)
	}
	s.readers.closeAll()
	return err
}

func (s *Files) all() []*File {
	s.mu.Lock()
	defer s.mu.Unlock()
	all := make([]*File, 0, len(s.byID))
	for _, f := range s.byID {
		all = append(all, f)
	}
	return all
}

// Sync makes the files that are in use durable.
func (s *Files) Sync() (err error) {
	for _, f := range s.all() {
		if f.inUse() {
			err = errors.Join(err, f.Sync())
		}
	}
	return err
}

// Preserve keeps in dir all that the files hold beyond what Bodies point at, which is then safe from
// Remove. Spools never change, so they are only linked if the filesystem can.
func (s *Files) Preserve(dir string) (err error) {
	for _, f := range s.all() {
		if f.inUse() && !f.spool.Load() {
			continue
		}
		if keepErr := f.at(func(path string) error { return linkOrCopy(path, filepath.Join(dir, f.Name())) }); !errors.Is(keepErr, iofs.ErrNotExist) {
			err = errors.Join(err, keepErr)
		}
	}
	return err
}

// Close closes every file. They can still be read.
func (s *Files) Close() error {
	s.mu.Lock()
	s.spool, s.closed = nil, true
	s.readers.closeAll()
	s.mu.Unlock()
	var err error
	for _, f := range s.all() {
		err = errors.Join(err, f.Close())
	}
	return err
}
