package repo

import (
	"hash/crc32"
	"io"
	"math/bits"
	"slices"
	"sync"
	"sync/atomic"
)

// scansBeforeSort is how many entries are found by a pass over the index, before it pays to sort it.
const scansBeforeSort = 64

var checkBuffers = sync.Pool{New: func() any { return new([128 << 10]byte) }}

// packCheck compares a pack's entries with the checksums in its index, which inflates nothing.
// It is safe for concurrent use.
type packCheck struct {
	pack  *pack
	whole func() bool // the pack's own header and trailer are right

	scans atomic.Int64
	// sorted has a number for each entry: its offset, above shift bits of its position in the index.
	sorted func() []uint64
	shift  int

	mu    sync.Mutex
	bases map[int64]bool // guarded by mu; the delta bases whose chains are sound, by offset
}

func newPackCheck(p *pack) *packCheck {
	c := &packCheck{pack: p, whole: sync.OnceValue(p.intact), shift: bits.Len(uint(p.index.count)), bases: map[int64]bool{}}
	c.sorted = sync.OnceValue(func() []uint64 {
		keys := make([]uint64, 0, p.index.count)
		p.index.eachOffset(func(i int, offset int64) {
			if offset < p.info.Size() {
				keys = append(keys, uint64(offset)<<c.shift|uint64(i))
			}
		})
		slices.Sort(keys)
		return keys
	})
	return c
}

// locate returns the position in the index of the one entry that starts at offset, and its end.
func (c *packCheck) locate(offset int64) (position int, end int64, ok bool) {
	size := c.pack.info.Size()
	if end = size - int64(c.pack.index.idSize); offset < packHeaderSize || offset >= end {
		return 0, 0, false
	}
	if c.scans.Add(1) <= scansBeforeSort || bits.Len64(uint64(size))+c.shift > 64 {
		matches := 0
		c.pack.index.eachOffset(func(i int, other int64) {
			if other == offset {
				position, matches = i, matches+1
			} else if other > offset {
				end = min(end, other)
			}
		})
		return position, end, matches == 1
	}
	keys := c.sorted()
	at, _ := slices.BinarySearch(keys, uint64(offset)<<c.shift)
	if at == len(keys) || int64(keys[at]>>c.shift) != offset {
		return 0, 0, false
	}
	if at+1 < len(keys) {
		end = int64(keys[at+1] >> c.shift)
	}
	return int(keys[at] & (1<<c.shift - 1)), end, end > offset
}

// sound reports whether the entry at offset, and every one that it is a delta against, is as it was
// when the pack was indexed.
func (c *packCheck) sound(offset int64) bool {
	var bases []int64
	for ok := c.whole(); ok && len(bases) < maxDeltaChain; bases = append(bases, offset) {
		offset, ok = c.entry(offset)
		c.mu.Lock()
		done := ok && (offset == 0 || c.bases[offset])
		for i := 0; done && i < len(bases); i++ {
			c.bases[bases[i]] = true
		}
		if c.mu.Unlock(); done {
			return true
		}
	}
	return false
}

// entry checks one entry, and returns the offset of its base if it has one.
func (c *packCheck) entry(offset int64) (base int64, ok bool) {
	position, end, ok := c.locate(offset)
	if !ok {
		return 0, false
	}
	buffer, _ := checkBuffers.Get().(*[128 << 10]byte)
	defer checkBuffers.Put(buffer)
	var sum uint32
	var first packEntry
	for at := offset; at < end; {
		part := buffer[:min(end-at, int64(len(buffer)))]
		if _, err := io.ReadFull(io.NewSectionReader(c.pack.file, at, end-at), part); err != nil {
			return 0, false
		}
		if at == offset {
			first.kind = entryKind(part[0])
		}
		sum, at = crc32.Update(sum, crc32.IEEETable, part), at+int64(len(part))
	}
	if ok = sum == c.pack.index.crc(position); !ok || !first.isDelta() {
		return 0, ok
	}
	e, z, err := packSpot{c.pack, offset}.open()
	if err != nil {
		return 0, false
	}
	z.Release()
	return e.base, true
}
