// Package journal is the on-disk log of a Live branch. docs/recovery.md describes the format.
//
// A journal is a header line and then frames. A frame holds the records of one change, which
// therefore happens whole or not at all. The first frame is a snapshot of the state; the rest
// are appended. Reading stops at the first appended frame that is not intact.
package journal

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"sync"

	"github.com/vostfs/vost/internal/durable"
)

const (
	// Version is the format that this package reads and writes.
	Version     = 1
	magic       = "vost journal "
	frameHeader = 8
	// reserve is how much written space is kept ahead of the end. On a full disk it still takes
	// the changes that free space.
	reserve = 32 << 10
)

// ErrVersion means that a journal was written in a format that this release does not know.
var ErrVersion = errors.New("written by a newer vost")

var castagnoli = sync.OnceValue(func() *crc32.Table { return crc32.MakeTable(crc32.Castagnoli) })

// Sum is the checksum of frames and patches.
func Sum(data []byte) uint32 { return crc32.Checksum(data, castagnoli()) }

// Frame collects the records of one change. The zero value is empty.
type Frame struct{ data []byte }

// Add appends a record.
func (f *Frame) Add(r *Record) {
	if len(f.data) == 0 {
		f.data = append(f.data, make([]byte, frameHeader)...)
	}
	f.data = r.Encode(f.data)
}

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

// CheckVersion fails with ErrVersion unless a journal that starts with head can be read.
func CheckVersion(head []byte) error {
	line, _, _ := bytes.Cut(head, []byte("\n"))
	digits, ok := bytes.CutPrefix(line, []byte(magic))
	version, err := strconv.Atoi(string(digits))
	switch {
	case !ok || err != nil || version < 1:
		return errors.New("not a vost journal")
	case version > Version:
		return fmt.Errorf("%w (format %d; this one reads %d)", ErrVersion, version, Version)
	}
	return nil
}

// Replay calls apply with the records of each intact frame of a journal, in order.
func Replay(data []byte, apply func([]Record) error) error {
	if err := CheckVersion(data); err != nil {
		return err
	}
	_, data, _ = bytes.Cut(data, []byte("\n"))
	var records []Record
	for first := true; ; first = false {
		payload := intactFrame(data)
		if len(payload) == 0 && first {
			return errors.New("its snapshot is damaged")
		}
		if len(payload) == 0 {
			return nil
		}
		data, records = data[frameHeader+len(payload):], records[:0]
		for len(payload) > 0 {
			r, rest, err := decode(payload)
			if err != nil {
				return err
			}
			records, payload = append(records, r), rest
		}
		if err := apply(records); err != nil {
			return err
		}
	}
}

func intactFrame(data []byte) []byte {
	if len(data) < frameHeader || int64(binary.LittleEndian.Uint32(data)) > int64(len(data)-frameHeader) {
		return nil
	}
	payload := data[frameHeader:][:binary.LittleEndian.Uint32(data)]
	if Sum(payload) != binary.LittleEndian.Uint32(data[4:]) {
		return nil
	}
	return payload
}

// Log is a journal that is open for appending. Only Sync may run beside its other methods.
type Log struct {
	file      *os.File
	snapshot  int64 // where the first frame ends
	end       int64
	allocated int64
}

// Create replaces the journal at path, durably, with one that holds only snapshot.
func Create(path string, snapshot *Frame) (*Log, error) {
	frame, err := snapshot.seal()
	if err != nil {
		return nil, err
	}
	data := append([]byte(magic+strconv.Itoa(Version)+"\n"), frame...)
	draft, err := durable.Create(filepath.Dir(path), "new-", 0o600)
	if err != nil {
		return nil, err
	}
	defer draft.Discard()
	end := int64(len(data))
	if _, err := draft.Write(append(data, make([]byte, reserve+reserve/2)...)); err != nil {
		return nil, err
	}
	l := &Log{snapshot: end, end: end, allocated: end + reserve + reserve/2}
	if err = draft.Commit(path); err == nil {
		err = durable.SyncDir(filepath.Dir(path))
	}
	if err == nil {
		l.file, err = os.OpenFile(path, os.O_WRONLY, 0)
	}
	if err != nil {
		return nil, err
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

// Current reports whether the Log is still the journal at its path, which a Create that failed
// may or may not have replaced.
func (l *Log) Current() bool { return durable.SameFile(l.file, l.file.Name()) }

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
