package fs

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"sync/atomic"

	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/internal/durable"
)

const (
	dataPrefix = "data-"
	spoolSize  = 32 << 20
)

// dataFile holds pending bytes: the patches of many files (a spool), or one file's base (staged).
type dataFile struct {
	id    journal.FileID
	store *store
	// open is the file while it is being written. Otherwise each use opens it, so that the number
	// of pending files is not bound by descriptors.
	open  atomic.Pointer[os.File]
	named atomic.Bool // its directory entry is durable

	// Guarded by the Live's mu.
	size   int64
	used   int64 // bytes written, which is less than size if it has holes
	wanted int64 // bytes that patches point at, or 1 while it is staged
	spool  bool
}

func (f *dataFile) name() string { return dataPrefix + strconv.FormatUint(uint64(f.id), 10) }

// use calls work with the file open.
func (f *dataFile) use(flag int, work func(*os.File) error) error {
	if file := f.open.Load(); file != nil {
		if err := work(file); !errors.Is(err, os.ErrClosed) {
			return err
		}
	}
	file, err := f.store.open(f.name(), flag)
	if err != nil {
		return err
	}
	return errors.Join(work(file), file.Close())
}

func (f *dataFile) ReadAt(p []byte, offset int64) (n int, err error) {
	err = f.use(os.O_RDONLY, func(file *os.File) (err error) {
		n, err = file.ReadAt(p, offset)
		return err
	})
	return n, err
}

var errShortData = errors.New("is shorter than the journal says")

// blame turns the end of the file, which no read should reach, into an error.
func (f *dataFile) blame(err error) error {
	if errors.Is(err, io.EOF) {
		return fmt.Errorf("%s %w", filepath.Join(f.store.path(), f.name()), errShortData)
	}
	return err
}

// writer returns the file, and keeps it open until release.
func (f *dataFile) writer() (*os.File, error) {
	if file := f.open.Load(); file != nil {
		return file, nil
	}
	file, err := f.store.open(f.name(), os.O_RDWR)
	if err == nil {
		f.open.Store(file)
	}
	return file, err
}

func (f *dataFile) release() error {
	if file := f.open.Swap(nil); file != nil {
		return file.Close()
	}
	return nil
}

func (f *dataFile) sync() error {
	if err := f.use(os.O_RDONLY, durable.SyncData); err != nil || f.named.Load() {
		return err
	}
	err := durable.SyncDir(f.store.path())
	f.named.Store(err == nil)
	return err
}

// dataFile returns the file with this id, as a replay meets it.
func (s *store) dataFile(id journal.FileID) *dataFile {
	if s.files[id] == nil {
		s.files[id], s.lastFile = &dataFile{id: id, store: s}, max(s.lastFile, id)
	}
	return s.files[id]
}

func (s *store) newDataFile() (*dataFile, error) {
	f := &dataFile{id: s.lastFile + 1, store: s}
	file, err := s.open(f.name(), os.O_RDWR|os.O_CREATE|os.O_TRUNC)
	if err != nil {
		return nil, err
	}
	f.open.Store(file)
	s.files[f.id], s.lastFile = f, f.id
	return f, nil
}

// spoolPatch appends data to the spool, and returns the step that puts it at offset of n.
func (s *store) spoolPatch(n *Node, data []byte, offset int64, at nanoseconds) (step, error) {
	if s.spool == nil || s.spool.size >= spoolSize {
		if err := s.sealSpool(); err != nil {
			return step{}, err
		}
		f, err := s.newDataFile()
		if err != nil {
			return step{}, err
		}
		s.spool, f.spool = f, true
	}
	f, size := s.spool, int64(len(data))
	if _, err := f.open.Load().WriteAt(data, f.size); err != nil {
		return step{}, err
	}
	f.size += size
	r := journal.Record{Op: journal.Patch, Offset: offset, Size: size, At: f.size - size, Length: size, Sum: journal.Sum(data), Time: at}
	return step{Record: r, node: n, file: f}, nil
}

func (s *store) sealSpool() error {
	f := s.spool
	if s.spool = nil; f == nil {
		return nil
	}
	return f.release()
}
