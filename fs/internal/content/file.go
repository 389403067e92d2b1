package content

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

// ErrMoved means that the bytes of a Content are no longer where it had them. If it was taken
// without Hold, a newer one can be read.
var ErrMoved = errors.New("does not hold what the journal says")

// File is a data file: a spool, or the base of one staged Body.
type File struct {
	id    journal.FileID
	files *Files
	// open is the file while it is being written. Otherwise each use opens it, so that the number
	// of pending files is not bound by descriptors.
	open  atomic.Pointer[os.File]
	named atomic.Bool // its directory entry is durable
	spool atomic.Bool

	size    atomic.Int64 // unknownSize after a write that failed
	used    atomic.Int64 // bytes written, which is less than size if it has holes
	wanted  atomic.Int64 // the bytes that patches point at, or 1 for each that has it as its base
	readers atomic.Int64 // the Contents that hold it
	spoiled atomic.Int64 // how often it was changed in spite of readers
}

const unknownSize = -1

// ID returns the file's number in the journal.
func (f *File) ID() journal.FileID { return f.id }

// Name returns the file's name in its directory.
func (f *File) Name() string { return dataPrefix + strconv.FormatUint(uint64(f.id), 10) }

// at calls work with the file's path.
func (f *File) at(work func(path string) error) error {
	return f.files.dir.Use(func(dir string) error { return work(filepath.Join(dir, f.Name())) })
}

func (f *File) openAs(flag int) (file *os.File, err error) {
	err = f.at(func(path string) (err error) {
		file, err = os.OpenFile(path, flag, 0o600)
		return err
	})
	return file, err
}

func (f *File) moved() error {
	return f.at(func(path string) error { return fmt.Errorf("%s %w", path, ErrMoved) })
}

func (f *File) inUse() bool { return f.wanted.Load() > 0 || f.readers.Load() > 0 }

// Drop ends the hold that Stage and Store give their caller.
func (f *File) Drop() { f.wanted.Add(-1) }

// use calls work with the file open: as file, unless that is nil or has been closed.
func (f *File) use(file *os.File, work func(*os.File) error) error {
	if file != nil {
		if err := work(file); !errors.Is(err, os.ErrClosed) {
			return err
		}
	}
	file, err := f.openAs(os.O_RDONLY)
	if err != nil {
		return err
	}
	return errors.Join(work(file), file.Close())
}

// readFull fills p. No read should reach the end of the file.
func (f *File) readFull(p []byte, offset int64) error {
	open := f.open.Load()
	if open == nil && f.spool.Load() {
		open = f.files.reader(f)
	}
	err := f.use(open, func(file *os.File) error {
		_, err := file.ReadAt(p, offset)
		return err
	})
	if errors.Is(err, io.EOF) || errors.Is(err, os.ErrNotExist) {
		return f.moved()
	}
	return err
}

// writer returns the file, and keeps it open until Close.
func (f *File) writer() (*os.File, error) {
	if file := f.open.Load(); file != nil {
		return file, nil
	}
	file, err := f.openAs(os.O_RDWR)
	if err == nil {
		f.open.Store(file)
	}
	return file, err
}

// Close gives the descriptor back. The file can still be used.
func (f *File) Close() error {
	if file := f.open.Swap(nil); file != nil {
		return file.Close()
	}
	return nil
}

// Sync makes the content and the name durable.
func (f *File) Sync() error {
	if err := f.use(f.open.Load(), durable.SyncData); err != nil || f.named.Load() {
		return err
	}
	err := f.files.dir.Use(durable.SyncDir)
	f.named.Store(err == nil)
	return err
}

// An Edit changes a staged file in place. It returns the new size, and how many bytes it wrote.
type Edit func(*os.File) (size, written int64, err error)

// Edit runs edit, and returns the new size. One caller at a time may edit or stage a file.
func (f *File) Edit(edit Edit) (int64, error) {
	file, err := f.writer()
	if err != nil {
		return 0, err
	}
	size, written, err := edit(file)
	if f.used.Add(written); err != nil {
		size = unknownSize // so that the next Stage cuts off what was written past the end
	}
	f.size.Store(size)
	return size, err
}

func linkOrCopy(from, to string) error {
	if os.Link(from, to) == nil {
		return nil
	}
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	target, err := durable.Create(filepath.Dir(to), "new-", 0o600)
	if err != nil {
		return err
	}
	defer target.Discard()
	if _, err := io.Copy(target.File, source); err != nil {
		return err
	}
	return target.Commit(to)
}
