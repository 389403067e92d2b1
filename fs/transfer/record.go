package transfer

import (
	"cmp"
	"encoding/binary"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/vostfs/vost/internal/dirfd"
	"github.com/vostfs/vost/internal/durable"
	"github.com/vostfs/vost/repo"
)

const (
	recordMagic = "vost stat record 1\n"
	// maxRecords is how many directories a repository remembers.
	maxRecords = 64
)

// record remembers the ids of the files in one directory on disk, so that a file that looks the
// same need not be read again. It is only a cache: one that is damaged, or cannot be read or
// written, costs time and nothing else.
//
// Its file is recordMagic; for each entry the path, a NUL, the four numbers of its signature and the
// raw id; and a CRC-32 of all that. Numbers are little-endian.
type record struct {
	path    string
	opened  time.Time
	entries func() map[repo.Path]recorded
}

// signature changes whenever a file does: no program can set ctime back.
type signature [4]uint64

func signatureOf(stat dirfd.Stat) signature {
	return signature{uint64(stat.Size), uint64(stat.Mtime), uint64(stat.Ctime), stat.Number}
}

type recorded struct {
	signature
	id repo.ID
}

// openRecord must be called before the directory is walked. The record loads meanwhile.
func openRecord(r *repo.Repository, dir string) *record {
	if abs, err := filepath.Abs(dir); err == nil {
		dir = abs
	}
	name := r.Format().Hash(repo.BlobType, []byte(dir)).String()
	rec := &record{path: filepath.Join(r.CommonDir(), "vost", "stat", name), opened: time.Now()}
	rec.entries = sync.OnceValue(func() map[repo.Path]recorded {
		data, _ := os.ReadFile(rec.path)
		return decodeRecord(data, r.Format().Size())
	})
	go rec.entries()
	return rec
}

func decodeRecord(data []byte, idSize int) map[repo.Path]recorded {
	end := len(data) - crc32.Size
	if end < len(recordMagic) || string(data[:len(recordMagic)]) != recordMagic ||
		crc32.ChecksumIEEE(data[:end]) != binary.LittleEndian.Uint32(data[end:]) {
		return nil
	}
	text, fixed := string(data[:end]), 8*len(signature{})+idSize
	entries := make(map[repo.Path]recorded, end/(fixed+32))
	for at := len(recordMagic); at < end; at += idSize {
		path, rest, _ := strings.Cut(text[at:], "\x00")
		if len(rest) < fixed {
			return nil
		}
		var e recorded
		at += len(path) + 1
		for i := range e.signature {
			e.signature[i] = binary.LittleEndian.Uint64(data[at:])
			at += 8
		}
		e.id = repo.IDFromBytes(data[at : at+idSize])
		entries[repo.Path(path)] = e
	}
	return entries
}

// recall gives f its id, if the record proves that it has not changed.
func (r *record) recall(f *file) {
	if e, ok := r.entries()[f.rel]; ok && e.signature == signatureOf(f.stat) {
		f.id = e.id
	}
}

// settled reports whether a later write is sure to change a file's times. One that came within the
// same tick of the filesystem's clock would not; where times are whole seconds, a tick may be two.
func (r *record) settled(stat dirfd.Stat) bool {
	tick := 50 * time.Millisecond
	if stat.Ctime%int64(time.Second) == 0 {
		tick += 2 * time.Second
	}
	return max(stat.Ctime, stat.Mtime) < r.opened.Add(-tick).UnixNano()
}

// save replaces the record with those of files whose ids are known, if that is news.
func (r *record) save(files []*file) {
	files = slices.DeleteFunc(slices.Clone(files), func(f *file) bool { return f.id.IsZero() || !r.settled(f.stat) })
	old := r.entries()
	isNews := func(f *file) bool { return old[f.rel] != recorded{signatureOf(f.stat), f.id} }
	if len(files) == len(old) && !slices.ContainsFunc(files, isNews) {
		return
	}
	data := []byte(recordMagic)
	for _, f := range files {
		data = append(append(data, f.rel...), 0)
		for _, number := range signatureOf(f.stat) {
			data = binary.LittleEndian.AppendUint64(data, number)
		}
		data = append(data, f.id.Bytes()...)
	}
	data = binary.LittleEndian.AppendUint32(data, crc32.ChecksumIEEE(data))
	dir := filepath.Dir(r.path)
	if os.MkdirAll(dir, 0o777) == nil && durable.WriteFile(r.path, data, 0o600) == nil {
		forgetOldRecords(dir)
	}
}

func forgetOldRecords(dir string) {
	paths, _ := os.ReadDir(dir)
	if len(paths) <= maxRecords {
		return
	}
	written := func(e os.DirEntry) int64 {
		stat, _ := dirfd.Cwd.Stat(filepath.Join(dir, e.Name()), dirfd.NoFollow)
		return stat.Mtime
	}
	slices.SortFunc(paths, func(a, b os.DirEntry) int { return cmp.Compare(written(b), written(a)) })
	for _, e := range paths[maxRecords:] {
		_ = os.Remove(filepath.Join(dir, e.Name()))
	}
}
