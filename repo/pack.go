package repo

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/vostfs/vost/repo/internal/delta"
	"github.com/vostfs/vost/repo/internal/inflate"
)

const (
	packHeaderSize = 12
	// The two kinds of pack entry that are not object types.
	offsetDelta Type = 6
	idDelta     Type = 7
	// maxDeltaChain is above the 4,095 that git writes at most. It also ends cycles.
	maxDeltaChain = 10_000
	cacheEvery    = 16
)

// pack is an open pack file. It is read with pread and not mapped, so that streaming a large
// blob does not count as the process's memory, and a pack cut short is an error and not a crash.
type pack struct {
	path  string
	file  io.ReaderAt
	info  os.FileInfo // nil while the pack is being written
	index *packIndex  // likewise

	window window
}

func openPack(path string, format Format) (*pack, error) {
	index, err := openPackIndex(strings.TrimSuffix(path, ".pack")+".idx", format)
	if err != nil {
		return nil, err
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	info, err := file.Stat()
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return &pack{path: path, file: file, info: info, index: index}, nil
}

func (p *pack) unchanged() bool {
	now, err := os.Stat(p.path)
	return err == nil && os.SameFile(now, p.info) && now.Size() == p.info.Size()
}

func (p *pack) has(id ID) bool {
	_, ok := p.index.find(id)
	return ok
}

// intact reports whether the pack has the header and the final checksum that its index expects,
// which a pack that was cut short does not. Git reads nothing from one that has not.
func (p *pack) intact() bool {
	header, sum := make([]byte, packHeaderSize), make([]byte, p.index.idSize)
	_, headerErr := p.file.ReadAt(header, 0)
	_, sumErr := p.file.ReadAt(sum, max(p.info.Size()-int64(len(sum)), 0))
	version, count := binary.BigEndian.Uint32(header[4:]), binary.BigEndian.Uint32(header[8:])
	return headerErr == nil && string(header[:4]) == "PACK" && (version == 2 || version == 3) && int(count) == p.index.count &&
		sumErr == nil && IDFromBytes(sum) == p.index.packSum()
}

// packSpot is the place of an entry in a pack.
type packSpot struct {
	pack   *pack
	offset int64
}

// packEntry is the header of an entry.
type packEntry struct {
	packSpot
	kind    Type
	size    int64 // of the inflated data; for a delta, that of its instructions
	base    int64 // offset of a delta's base
	content int64 // offset of the zlib stream
}

func entryKind(first byte) Type { return Type(first >> 4 & 7) }

func (e packEntry) isDelta() bool { return e.kind == offsetDelta || e.kind == idDelta }

// open reads the entry's header. The caller releases the inflater, which stands at the content.
func (s packSpot) open() (packEntry, *inflate.Reader, error) {
	if s.offset < packHeaderSize {
		return packEntry{}, nil, s.blame(fail(ErrCorrupt, "bad offset"))
	}
	z := inflate.NewReader(s.pack, s.offset)
	e, err := s.readHeader(z)
	if err != nil {
		z.Release()
		return e, nil, s.blame(err)
	}
	return e, z, nil
}

func (s packSpot) blame(err error) error {
	if err == nil || errors.Is(err, errStream) {
		return err
	}
	return fmt.Errorf("%s at offset %d: %w", s.pack.path, s.offset, err)
}

func (s packSpot) readHeader(z *inflate.Reader) (packEntry, error) {
	first, err := z.Raw().ReadByte()
	e := packEntry{packSpot: s, kind: entryKind(first), size: int64(first & 15)}
	if err == nil && first&0x80 != 0 {
		var high uint64
		if high, err = binary.ReadUvarint(z.Raw()); high >= 1<<58 {
			return e, fail(ErrCorrupt, "corrupt entry size")
		}
		e.size |= int64(high) << 4
	}
	switch {
	case err != nil:
	case e.kind == offsetDelta:
		distance := int64(-1)
		for c := byte(0x80); c&0x80 != 0 && err == nil && distance < s.offset; {
			c, err = z.Raw().ReadByte()
			distance = (distance+1)<<7 | int64(c&0x7f)
		}
		e.base = s.offset - distance
	case e.kind == idDelta && s.pack.index != nil:
		raw := make([]byte, s.pack.index.idSize)
		_, err = io.ReadFull(z.Raw(), raw)
		e.base, _ = s.pack.index.find(IDFromBytes(raw))
	case e.kind < CommitType || e.kind > TagType:
		return e, fail(ErrCorrupt, "unknown entry type %d", e.kind)
	}
	if err == nil && e.isDelta() && (e.base < packHeaderSize || e.base == s.offset) {
		return e, fail(ErrCorrupt, "delta has no base in its pack")
	}
	e.content = z.Position()
	return e, inflate.Classify(err)
}

// load reads the entry's header and inflates its data.
func (s packSpot) load(limit int64) (packEntry, []byte, error) {
	e, z, err := s.open()
	if err != nil {
		return e, nil, err
	}
	defer z.Release()
	switch {
	case e.size > limit:
		return e, nil, errStream
	case s.pack.info != nil && e.size > s.pack.info.Size()*inflate.MaxRatio:
		return e, nil, s.blame(fail(ErrCorrupt, "pack is too short for the entry's size"))
	}
	data, err := z.ReadAll(e.size)
	return e, data, s.blame(err)
}

// packed is an object in a pack.
type packed struct {
	objects *Objects
	packSpot
}

func (p packed) size() (int64, error) {
	e, z, err := p.open()
	if err != nil {
		return 0, err
	}
	defer z.Release()
	if !e.isDelta() {
		return e.size, nil
	}
	head, err := z.ReadAll(min(e.size, 2*binary.MaxVarintLen64))
	if err != nil {
		return 0, p.blame(err)
	}
	_, size, _, err := delta.Header(head)
	return size, p.blame(err)
}

// chain returns the headers from the object down to the entry that is no delta.
func (p packed) chain() ([]packEntry, error) {
	var chain []packEntry
	for spot := p.packSpot; len(chain) < maxDeltaChain; {
		e, z, err := spot.open()
		if err != nil {
			return nil, err
		}
		z.Release()
		if chain = append(chain, e); !e.isDelta() {
			return chain, nil
		}
		spot.offset = e.base
	}
	return nil, p.errChain()
}

func (p packed) errChain() error {
	return p.blame(fail(ErrCorrupt, "delta chain is a cycle, or longer than %d", maxDeltaChain))
}

func (p packed) objectType() (Type, error) {
	chain, err := p.chain()
	if err != nil {
		return 0, err
	}
	return chain[len(chain)-1].kind, nil
}

func (p packed) read(limit int64) (object, error) {
	type step struct {
		spot  packSpot
		delta []byte // nil if it must be loaded again
	}
	var steps []step
	var held int64
	spot := p.packSpot
	obj, found := p.objects.bases.Get(spot)
	for !found {
		if len(steps) == maxDeltaChain || slices.ContainsFunc(steps[max(len(steps)-8, 0):], func(s step) bool { return s.spot == spot }) {
			return obj, p.errChain()
		}
		e, data, err := spot.load(limit)
		if err != nil {
			return obj, err
		}
		if !e.isDelta() {
			if obj = (object{e.kind, data}); len(steps) > 0 {
				p.objects.bases.Add(spot, obj, e.size)
			}
			break
		}
		if held += e.size; held > streamAbove {
			data = nil
		}
		steps = append(steps, step{spot, data})
		spot.offset = e.base
		obj, found = p.objects.bases.Get(spot)
	}
	var spare []byte // a step's result that nothing refers to any more
	shared := true
	for i, s := range slices.Backward(steps) {
		var err error
		if s.delta == nil {
			if _, s.delta, err = s.spot.load(limit); err != nil {
				return obj, err
			}
		}
		base := obj.data
		if obj.data, err = delta.Apply(spare, base, s.delta, limit); err != nil {
			return obj, s.spot.blame(err)
		}
		if spare = nil; !shared {
			spare = base
		}
		// In a walk of history, the tree just read is usually the next one's base. Of a blob's chain
		// a few steps are enough to shorten other reads, and the rest can share two buffers.
		if shared = obj.kind != BlobType || i%cacheEvery == 1; shared {
			p.objects.bases.Add(s.spot, obj, int64(cap(obj.data)))
		}
	}
	return obj, nil
}

func (p packed) stream() (*Blob, error) {
	chain, err := p.chain()
	if err != nil {
		return nil, err
	}
	var blob *Blob
	budget := delta.MaxStreamedOps
	for _, e := range slices.Backward(chain) {
		data := newBlob(inflate.NewSeeker(e.pack.file, e.content, e.size), e.size)
		if e.size < inflate.Chunk {
			_, small, err := e.load(inflate.Chunk)
			if err != nil {
				return nil, err
			}
			data, _ = object{data: small}.stream()
		}
		if e.isDelta() {
			result, err := delta.Stream(blob.SectionReader, data.SectionReader, &budget)
			if err != nil {
				return nil, e.blame(err)
			}
			data = &Blob{SectionReader: result}
		}
		blob = data
	}
	return blob, nil
}
