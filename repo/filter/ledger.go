package filter

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"os"
	"syscall"

	"github.com/vostfs/vost/repo"
)

// scansBeforeIndex is how many lookups search a ledger from its end, where the last tip is, before
// it pays to index it.
const scansBeforeIndex = 32

// ledger is a file of records: a commit's id, its image's id (zeros for nothing), and a CRC-32 of
// both. It is only appended to, and never synced: a record that is lost or damaged is a miss.
type ledger struct {
	path   string
	idSize int
	saved  []byte
	scans  int
	index  map[repo.ID]int
	used   bool // a lookup has succeeded
	fresh  []byte
}

func openLedger(path string, format repo.Format) *ledger {
	l := &ledger{path: path, idSize: format.Size()}
	l.saved, _ = os.ReadFile(path) // one that cannot be read is empty, and save reports the cause
	l.saved = l.saved[:len(l.saved)/l.recordSize()*l.recordSize()]
	return l
}

func (l *ledger) recordSize() int { return 2*l.idSize + crc32.Size }

// locate returns the offset of the last record for commit, or -1.
func (l *ledger) locate(commit repo.ID) int {
	size := l.recordSize()
	if l.scans++; l.scans <= scansBeforeIndex {
		for at, want := len(l.saved)-size, commit.Bytes(); at >= 0; at -= size {
			if l.saved[at] == want[0] && bytes.HasPrefix(l.saved[at:], want) {
				return at
			}
		}
		return -1
	}
	if l.index == nil {
		l.index = make(map[repo.ID]int, len(l.saved)/size)
		for at := 0; at < len(l.saved); at += size {
			l.index[repo.IDFromBytes(l.saved[at:at+l.idSize])] = at
		}
	}
	if at, ok := l.index[commit]; ok {
		return at
	}
	return -1
}

func (l *ledger) find(commit repo.ID) (image repo.ID, ok bool) {
	at := l.locate(commit)
	if at < 0 {
		return repo.ID{}, false
	}
	ids := l.saved[at : at+2*l.idSize]
	ok = crc32.ChecksumIEEE(ids) == binary.BigEndian.Uint32(l.saved[at+len(ids):])
	l.used = l.used || ok
	return repo.IDFromBytes(ids[l.idSize:]), ok
}

func (l *ledger) add(commit, image repo.ID) {
	start := len(l.fresh)
	l.fresh = append(append(l.fresh, commit.Bytes()...), image.Bytes()...)
	if image.IsZero() {
		l.fresh = append(l.fresh, make([]byte, l.idSize)...)
	}
	l.fresh = binary.BigEndian.AppendUint32(l.fresh, crc32.ChecksumIEEE(l.fresh[start:]))
}

func (l *ledger) save() error {
	fresh := l.fresh
	if l.fresh = nil; len(fresh) == 0 {
		return nil
	}
	return appendTo(l.path, fresh, l.recordSize(), false)
}

// appendTo writes data after the last whole record of a file, while no other process does.
func appendTo(path string, data []byte, recordSize int, sync bool) (err error) {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, f.Close()) }()
	if err := syscall.Flock(int(f.Fd()), syscall.LOCK_EX); err != nil {
		return err
	}
	end, err := f.Seek(0, io.SeekEnd)
	if err == nil {
		_, err = f.WriteAt(data, end-end%int64(recordSize))
	}
	if err == nil && sync {
		err = f.Sync()
	}
	return err
}
