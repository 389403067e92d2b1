// Package journal is the on-disk log of a Live branch. docs/recovery.md describes the format.
//
// A journal is a header line and then frames. A frame holds the records of one change, which
// therefore happens whole or not at all. The first frame is a snapshot of the state; the rest
// are appended. Reading stops at the first appended frame that is not intact.
package journal

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"sync"

	"github.com/vostfs/vost/internal/durable"
)

const (
	// Version is the format that this package writes. It reads the earlier ones too.
	Version     = 2
	magic       = "vost journal "
	frameHeader = 8
	// reserve is how much written space is kept ahead of the end. On a full disk it still takes
	// the changes that free space.
	reserve = 32 << 10
)

// ErrReplaced marks a failure of Create after which the old journal may be gone.
var ErrReplaced = errors.New("cannot finish a new journal")

var castagnoli = sync.OnceValue(func() *crc32.Table { return crc32.MakeTable(crc32.Castagnoli) })

// Sum is the checksum of frames and patches.
func Sum(data []byte) uint32 { return crc32.Checksum(data, castagnoli()) }

func header() []byte { return []byte(magic + strconv.Itoa(Version) + "\n") }

// Frame collects the records of one change. The zero value is empty.
type Frame struct{ data []byte }

// Add appends a record.
func (f *Frame) Add(r *Record) {
	if len(f.data) == 0 {
		f.data = append(f.data, make([]byte, frameHeader)...)
	}
	f.data = r.Encode(f.data)
}

// Empty reports whether the frame has no record.
func (f *Frame) Empty() bool { return len(f.data) == 0 }

// Reset empties the frame, and keeps its memory unless that is large.
func (f *Frame) Reset() {
	if f.data = f.data[:0]; cap(f.data) > 1<<20 {
		f.data = nil
	}
}

func (f *Frame) seal() ([]byte, error) {
	if len(f.data) == 0 {
		return nil, nil
	}
	payload := f.data[frameHeader:]
	if int64(len(payload)) > math.MaxUint32 {
		return nil, errors.New("a change is too large for the journal")
	}
	binary.LittleEndian.PutUint32(f.data, uint32(len(payload)))
	binary.LittleEndian.PutUint32(f.data[4:], Sum(payload))
	return f.data, nil
}

// Log is a journal that is open for appending. Only Sync may run beside its other methods.
type Log struct {
	file *os.File
	Extent
	allocated int64
}

// Create replaces the journal at path, durably, with one that holds only snapshot.
func Create(path string, snapshot *Frame) (*Log, error) {
	frame, err := snapshot.seal()
	if err != nil {
		return nil, err
	}
	data := append(header(), frame...)
	draft, err := durable.Create(filepath.Dir(path), "new-", 0o600)
	if err != nil {
		return nil, err
	}
	defer draft.Discard()
	end := int64(len(data))
	if _, err := draft.Write(append(data, make([]byte, reserve+reserve/2)...)); err != nil {
		return nil, err
	}
	l := &Log{Extent: Extent{Version, end, end}, allocated: end + reserve + reserve/2}
	if err := draft.Sync(); err != nil {
		return nil, err
	}
	if err = draft.Commit(path); err == nil {
		err = durable.SyncDir(filepath.Dir(path))
	}
	if err == nil {
		l.file, err = os.OpenFile(path, os.O_WRONLY, 0)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrReplaced, err)
	}
	return l, nil
}

// Resume opens the journal at path for appending after what Replay read, and makes that much
// durable. Unlike Create it needs no free space.
func Resume(path string, read Extent) (*Log, error) {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return nil, err
	}
	l := &Log{file: file, Extent: read}
	// Frames that lie behind a torn one must not come back when the gap is filled.
	if l.allocated, err = file.Seek(0, io.SeekEnd); err == nil {
		_, err = file.WriteAt(make([]byte, max(l.allocated-l.end, 0)), l.end)
	}
	// Each format only adds to the last, so the frames can stay.
	if err == nil && read.version != Version {
		_, err = file.WriteAt(header(), 0)
	}
	if err == nil {
		err = errors.Join(l.Sync(), durable.SyncDir(filepath.Dir(path)))
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return l, nil
}

// Append adds a frame. Once it returns the frame survives the death of the process; after Sync,
// a power cut too. Only an urgent frame may use up the reserve.
func (l *Log) Append(f *Frame, urgent bool) error {
	data, err := f.seal()
	if err != nil || len(data) == 0 {
		return err
	}
	end := l.end + int64(len(data))
	if end+reserve > l.allocated {
		n, err := l.file.WriteAt(make([]byte, end+2*reserve-l.allocated), l.allocated)
		if l.allocated += int64(n); err != nil && (!urgent || end > l.allocated) {
			return err
		}
	}
	if _, err := l.file.WriteAt(data, l.end); err != nil {
		return err
	}
	l.end = end
	return nil
}

// Overgrown reports whether a new snapshot would pay for itself.
func (l *Log) Overgrown() bool { return l.end > 2*l.snapshot+1<<20 }

// Appended reports whether the journal holds more than its snapshot.
func (l *Log) Appended() bool { return l.end > l.snapshot }

// Sync makes the frames durable. On a Log that was closed it does nothing: the snapshot that
// replaced it holds them.
func (l *Log) Sync() error {
	if err := durable.SyncData(l.file); !errors.Is(err, os.ErrClosed) {
		return err
	}
	return nil
}

// Close closes the file without syncing it.
func (l *Log) Close() error { return l.file.Close() }
