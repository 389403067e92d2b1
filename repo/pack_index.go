package repo

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"sort"

	"golang.org/x/sys/unix"
)

const (
	indexMagic  = "\xfftOc\x00\x00\x00\x02"
	indexFanout = len(indexMagic)
	indexIDs    = indexFanout + 256*4
	largeOffset = 1 << 31
)

// packIndex is a version 2 pack index.
type packIndex struct {
	data    []byte // mapped until the packIndex is collected
	count   int
	idSize  int
	offsets int // where the 32-bit offsets start; the 64-bit ones follow them
}

func openPackIndex(path string, format Format) (*packIndex, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	data, err := unix.Mmap(int(f.Fd()), 0, max(int(info.Size()), 1), unix.PROT_READ, unix.MAP_PRIVATE)
	if err != nil {
		return nil, fmt.Errorf("map %s: %w", path, err)
	}
	x, err := parsePackIndex(data[:info.Size()], format)
	if err != nil {
		_ = unix.Munmap(data)
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	runtime.AddCleanup(x, func(data []byte) { _ = unix.Munmap(data) }, data)
	return x, nil
}

func parsePackIndex(data []byte, format Format) (*packIndex, error) {
	if len(data) < indexIDs || string(data[:indexFanout]) != indexMagic {
		return nil, fail(ErrCorrupt, "not a version 2 pack index")
	}
	x := &packIndex{data: data, idSize: format.Size()}
	for first := range 256 {
		n := x.fanout(first)
		if n < x.count {
			return nil, fail(ErrCorrupt, "pack index is not sorted")
		}
		x.count = n
	}
	x.offsets = indexIDs + x.count*(x.idSize+4)
	if len(data) < x.offsets+4*x.count+2*x.idSize {
		return nil, fail(ErrCorrupt, "pack index is truncated")
	}
	return x, nil
}

func (x *packIndex) fanout(first int) int {
	if first < 0 {
		return 0
	}
	return int(binary.BigEndian.Uint32(x.data[indexFanout+4*first:]))
}

// guard ends an access to the mapping. If the file was cut short or rewritten under it, the
// access gives its zero results in place of a crash.
func (x *packIndex) guard(previous bool) {
	debug.SetPanicOnFault(previous)
	_ = recover()
	runtime.KeepAlive(x)
}

// search returns the position of the first id that is not below id.
func (x *packIndex) search(id ID) int {
	defer x.guard(debug.SetPanicOnFault(true))
	low, high := x.fanout(int(id.raw[0])-1), x.fanout(int(id.raw[0]))
	return low + sort.Search(high-low, func(i int) bool {
		return bytes.Compare(x.data[indexIDs+(low+i)*x.idSize:][:x.idSize], id.raw[:x.idSize]) >= 0
	})
}

func (x *packIndex) id(i int) ID {
	defer x.guard(debug.SetPanicOnFault(true))
	return IDFromBytes(x.data[indexIDs+i*x.idSize:][:x.idSize])
}

// offset returns where object i starts in the pack; 0, which no object has, if the index is bad.
func (x *packIndex) offset(i int) int64 {
	defer x.guard(debug.SetPanicOnFault(true))
	small := binary.BigEndian.Uint32(x.data[x.offsets+4*i:])
	if small < largeOffset {
		return int64(small)
	}
	at := x.offsets + 4*x.count + 8*int(small-largeOffset)
	if at+8 > len(x.data) {
		return 0
	}
	return int64(binary.BigEndian.Uint64(x.data[at:]))
}

// eachOffset ends early if the index was cut short.
func (x *packIndex) eachOffset(visit func(i int, offset int64)) {
	defer x.guard(debug.SetPanicOnFault(true))
	for i := range x.count {
		if small := binary.BigEndian.Uint32(x.data[x.offsets+4*i:]); small < largeOffset {
			visit(i, int64(small))
		} else {
			visit(i, x.offset(i))
		}
	}
}

func (x *packIndex) crc(i int) uint32 {
	defer x.guard(debug.SetPanicOnFault(true))
	return binary.BigEndian.Uint32(x.data[indexIDs+x.count*x.idSize+4*i:])
}

func (x *packIndex) find(id ID) (offset int64, ok bool) {
	if i := x.search(id); i < x.count && x.id(i) == id {
		return x.offset(i), true
	}
	return 0, false
}

// packSum returns the checksum of the pack that the index belongs to.
func (x *packIndex) packSum() ID {
	defer x.guard(debug.SetPanicOnFault(true))
	return IDFromBytes(x.data[len(x.data)-2*x.idSize:][:x.idSize])
}
