package repo

import (
	"bufio"
	"cmp"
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
)

const (
	// tempPrefix starts the names of unfinished files in the object directory. It is not git's
	// "tmp_", because `git gc --prune=now` deletes those under their writer.
	tempPrefix = "vost-tmp-"
)

// packWriter builds one pack.
type packWriter struct {
	objects *Objects
	file    *durable.File
	pack    *pack  // the unfinished file, for reading back
	name    string // of the finished files; if empty, it comes from the checksum

	mu      sync.Mutex // guards what follows, and is held for the whole of an append
	out     *bufio.Writer
	end     int64
	entries map[ID]packPlace
}

type packPlace struct {
	offset int64
	crc    uint32
}

func newPackWriter(o *Objects) (*packWriter, error) {
	file, err := durable.CreateClaimed(o.dir, tempPrefix, 0o444)
	if err != nil {
		return nil, err
	}
	return &packWriter{
		objects: o, file: file, pack: &pack{path: file.Name(), file: file},
		out: bufio.NewWriterSize(io.NewOffsetWriter(file, packHeaderSize), 256<<10),
		end: packHeaderSize, entries: map[ID]packPlace{},
	}, nil
}

func packEntryHeader(kind Type, size int64) []byte {
	header := append(make([]byte, 0, 16), byte(kind)<<4|byte(size&15))
	if size > 15 {
		header[0] |= 0x80
		header = binary.AppendUvarint(header, uint64(size>>4))
	}
	return header
}

// add appends an entry that is already encoded.
func (p *packWriter) add(id ID, entry []byte) error {
	crc := crc32.ChecksumIEEE(entry)
	p.mu.Lock()
	defer p.mu.Unlock()
	if _, ok := p.entries[id]; ok {
		return nil
	}
	if _, err := p.out.Write(entry); err != nil {
		return err
	}
	p.entries[id] = packPlace{p.end, crc}
	p.end += int64(len(entry))
	return nil
}

func (p *packWriter) addObject(id ID, obj object) error {
	return p.add(id, compress(packEntryHeader(obj.kind, int64(len(obj.data))), obj.data))
}

// addStream appends a blob of size bytes. Its id is known only at the end, so it is written
// first, and taken back if wanted then says no.
func (p *packWriter) addStream(r io.Reader, size int64, wanted func(ID) bool) (ID, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if err := p.out.Flush(); err != nil {
		return ID{}, err
	}
	file, crc := io.NewOffsetWriter(p.file, p.end), crc32.NewIEEE()
	out, hasher := io.MultiWriter(file, crc), p.objects.format.NewHasher(BlobType, size)
	_, err := out.Write(packEntryHeader(BlobType, size))
	if err == nil {
		err = compressStream(out, io.TeeReader(r, hasher), size)
	}
	id := hasher.ID()
	if _, known := p.entries[id]; err != nil || known || !wanted(id) {
		return id, errors.Join(err, p.file.Truncate(p.end))
	}
	length, err := file.Seek(0, io.SeekCurrent)
	p.entries[id] = packPlace{p.end, crc.Sum32()}
	p.end += length
	p.out.Reset(io.NewOffsetWriter(p.file, p.end))
	return id, err
}

// holder returns id's entry, ready to be read, or nil.
func (p *packWriter) holder(id ID) holder {
	p.mu.Lock()
	defer p.mu.Unlock()
	place, ok := p.entries[id]
	if !ok {
		return nil
	}
	_ = p.out.Flush() // the error is sticky, and finish reports it
	return packed{p.objects, packSpot{p.pack, place.offset}}
}

// finish makes the pack durable under its final name. A .keep file shields it from `git gc`
// until the caller passes it to releaseKeep; it is nil if there is none to release.
func (p *packWriter) finish() (keep *os.File, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.entries) == 0 {
		p.file.Discard()
		return nil, nil
	}
	sum, err := p.seal()
	if err != nil {
		return nil, err
	}
	index, err := durable.CreateClaimed(p.objects.dir, tempPrefix, 0o444)
	if err != nil {
		return nil, err
	}
	defer index.Discard()
	var both errgroup.Group
	both.Go(p.file.Sync)
	both.Go(func() error { return errors.Join(p.writeIndex(index, sum), index.Sync()) })
	dir := filepath.Join(p.objects.dir, "pack")
	if err := errors.Join(both.Wait(), durable.MkdirAll(dir, 0o777)); err != nil {
		return nil, err
	}
	stem := filepath.Join(dir, cmp.Or(p.name, "pack-"+IDFromBytes(sum).String()))
	if keep, err = takeKeep(stem + ".keep"); err != nil {
		return nil, err
	}
	// The index comes last: git takes a pack to exist once it has one.
	if err = p.file.Commit(stem + ".pack"); err == nil {
		err = index.Commit(stem + ".idx")
	}
	if err == nil {
		err = durable.SyncDir(dir)
	}
	if err != nil {
		return nil, errors.Join(err, releaseKeep(keep))
	}
	p.objects.rescan()
	return keep, nil
}

// seal writes the header, which holds the count, and then the checksum of the whole.
func (p *packWriter) seal() ([]byte, error) {
	if err := p.out.Flush(); err != nil {
		return nil, err
	}
	header := binary.BigEndian.AppendUint32([]byte("PACK\x00\x00\x00\x02"), uint32(len(p.entries)))
	if _, err := p.file.WriteAt(header, 0); err != nil {
		return nil, err
	}
	hash := p.objects.format.NewHash()
	if _, err := io.CopyBuffer(hash, io.NewSectionReader(p.file, 0, p.end), make([]byte, 256<<10)); err != nil {
		return nil, err
	}
	sum := hash.Sum(nil)
	_, err := p.file.WriteAt(sum, p.end)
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

func (p *packWriter) discard() { p.file.Discard() }
