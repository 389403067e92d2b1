package repo

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/vostfs/vost/internal/durable"
	"github.com/vostfs/vost/repo/internal/deflate"
)

// tempPrefix starts the names of unfinished files in the object directory. It is not git's
// "tmp_", because `git gc --prune=now` deletes those under their writer.
const tempPrefix = "vost-tmp-"

// packWriter builds one pack. One goroutine at a time may write; any may call has and holder.
type packWriter struct {
	objects *Objects
	file    *durable.File
	out     *packOutput
	pack    *pack  // the unfinished file, for reading back
	name    string // of the finished files; if empty, it comes from the checksum
	mends   bool   // it has good copies of objects that are damaged in another pack

	mu      sync.Mutex // guards changes to what follows, and is never held across I/O
	entries map[ID]packPlace
	lent    bool // a reader may be using out
	closed  bool
}

type packPlace struct {
	offset int64
	crc    uint32
}

func newPackWriter(o *Objects) (*packWriter, error) {
	file, err := durable.CreateClaimed(o.dir(), tempPrefix, 0o444)
	if err != nil {
		return nil, err
	}
	reader, err := os.Open(file.Name())
	if err != nil {
		file.Discard()
		return nil, err
	}
	out := &packOutput{file: file.File, reader: reader, written: packHeaderSize}
	return &packWriter{objects: o, file: file, out: out, pack: &pack{path: file.Name(), file: out}, entries: map[ID]packPlace{}}, nil
}

func packEntryHeader(kind Type, size int64) []byte {
	header := append(make([]byte, 0, 16), byte(kind)<<4|byte(size&15))
	if size > 15 {
		header[0] |= 0x80
		header = binary.AppendUvarint(header, uint64(size>>4))
	}
	return header
}

func packEntryOf(obj object) []byte {
	return deflate.Bytes(packEntryHeader(obj.kind, int64(len(obj.data))), obj.data)
}

func (p *packWriter) has(id ID) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	_, ok := p.entries[id]
	return ok
}

// enter lists an entry that is completely in out.
func (p *packWriter) enter(id ID, place packPlace) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.entries[id] = place
}

// add appends an entry that is already encoded.
func (p *packWriter) add(id ID, entry []byte) error {
	if p.has(id) {
		return nil
	}
	start := p.out.size()
	if _, err := p.out.Write(entry); err != nil {
		return err
	}
	p.enter(id, packPlace{start, crc32.ChecksumIEEE(entry)})
	return nil
}

func (p *packWriter) addObject(id ID, obj object) error { return p.add(id, packEntryOf(obj)) }

// addStream appends a blob of size bytes. Its id is known only at the end, so it is written
// first, and taken back if wanted then says no.
func (p *packWriter) addStream(r io.Reader, size int64, wanted func(ID) bool) (ID, error) {
	start, crc := p.out.size(), crc32.NewIEEE()
	out, hasher := io.MultiWriter(p.out, crc), p.objects.format.NewHasher(BlobType, size)
	_, err := out.Write(packEntryHeader(BlobType, size))
	if err == nil {
		err = deflate.Stream(out, io.TeeReader(r, hasher), size)
	}
	if err != nil {
		return ID{}, errors.Join(err, p.out.truncate(start))
	}
	id := hasher.ID()
	if p.has(id) || !wanted(id) {
		return id, p.out.truncate(start)
	}
	p.enter(id, packPlace{start, crc.Sum32()})
	return id, nil
}

// holder returns id's entry, ready to be read, or nil.
func (p *packWriter) holder(id ID) holder {
	p.mu.Lock()
	defer p.mu.Unlock()
	place, ok := p.entries[id]
	if !ok || p.closed {
		return nil
	}
	p.lent = true
	return packed{p.objects, packSpot{p.pack, place.offset}}
}

// finish makes the pack durable under its final name. A .keep file shields it from `git gc`
// until the caller passes it to releaseKeep; it is nil if there is none to release.
func (p *packWriter) finish() (keep *os.File, err error) {
	if len(p.entries) == 0 {
		p.discard()
		return nil, nil
	}
	sum, err := p.seal()
	if err != nil {
		return nil, err
	}
	index, err := durable.CreateClaimed(p.objects.dir(), tempPrefix, 0o444)
	if err != nil {
		return nil, err
	}
	defer index.Discard()
	var both errgroup.Group
	both.Go(p.file.Sync)
	both.Go(func() error { return errors.Join(p.writeIndex(index, sum), index.Sync()) })
	err = both.Wait()
	dir := p.objects.packDir()
	if err := errors.Join(err, durable.MkdirAll(dir, 0o777)); err != nil {
		return nil, err
	}
	stem := filepath.Join(dir, p.stem(IDFromBytes(sum)))
	if keep, err = takeKeep(stem + ".keep"); err != nil {
		return nil, err
	}
	// The index comes last: git takes a pack to exist once it has one.
	if err = p.file.Commit(stem + ".pack"); err == nil {
		err = index.Commit(stem + ".idx")
		if _, statErr := os.Lstat(stem + ".idx"); err != nil && keep != nil && errors.Is(statErr, os.ErrNotExist) {
			err = errors.Join(err, durable.Remove(stem+".pack"))
		}
	}
	if err == nil {
		err = durable.SyncDir(dir)
	}
	if err != nil {
		return nil, errors.Join(err, releaseKeep(keep))
	}
	p.objects.rescan()
	p.close(true)
	return keep, nil
}

func (p *packWriter) stem(sum ID) string {
	switch {
	case p.name != "":
		return p.name
	case p.mends:
		return mendedPrefix + sum.String()
	}
	return "pack-" + sum.String()
}

// seal writes the header, which holds the count, and then the checksum of the whole.
func (p *packWriter) seal() ([]byte, error) {
	if err := p.out.flush(); err != nil {
		return nil, err
	}
	header := binary.BigEndian.AppendUint32([]byte("PACK\x00\x00\x00\x02"), uint32(len(p.entries)))
	if _, err := p.file.WriteAt(header, 0); err != nil {
		return nil, err
	}
	hash := p.objects.format.NewHash()
	if _, err := io.CopyBuffer(hash, io.NewSectionReader(p.file, 0, p.out.size()), make([]byte, 256<<10)); err != nil {
		return nil, err
	}
	sum := hash.Sum(nil)
	_, err := p.file.WriteAt(sum, p.out.size())
	return sum, err
}

func (p *packWriter) writeIndex(file io.Writer, packSum []byte) error {
	ids := slices.SortedFunc(maps.Keys(p.entries), ID.Compare)
	data := []byte(indexMagic)
	count := 0
	for first := range 256 {
		for count < len(ids) && int(ids[count].raw[0]) == first {
			count++
		}
		data = binary.BigEndian.AppendUint32(data, uint32(count))
	}
	var crcs, offsets, large []byte
	for _, id := range ids {
		place := p.entries[id]
		small := uint32(place.offset)
		if place.offset >= largeOffset {
			small = largeOffset | uint32(len(large)/8)
			large = binary.BigEndian.AppendUint64(large, uint64(place.offset))
		}
		data = append(data, id.raw[:id.size]...)
		crcs = binary.BigEndian.AppendUint32(crcs, place.crc)
		offsets = binary.BigEndian.AppendUint32(offsets, small)
	}
	data = slices.Concat(data, crcs, offsets, large, packSum)
	hash := p.objects.format.NewHash()
	hash.Write(data)
	_, err := file.Write(hash.Sum(data))
	return err
}

// close ends lookups. A finished pack stays open for a Blob that may be reading it, until it is collected.
func (p *packWriter) close(finished bool) {
	p.mu.Lock()
	keepOpen := p.closed || (finished && p.lent)
	p.closed = true
	p.mu.Unlock()
	if !keepOpen {
		_ = p.out.reader.Close() // only read
	}
}

// discard does nothing to a finished pack.
func (p *packWriter) discard() {
	p.close(false)
	p.file.Discard()
}
