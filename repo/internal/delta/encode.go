package delta

import (
	"bytes"
	"encoding/binary"
	"math/bits"
)

const (
	// blockSize is the shortest run that is looked for in a base.
	blockSize = 16
	// The most that one instruction carries.
	maxLiteral = 0x7f
	maxCopy    = 0x10000
)

// Encode returns the instructions that turn base into target, or nil if they would take
// more than limit bytes. base must be smaller than 4 GiB.
func Encode(base, target []byte, limit int) []byte {
	out := binary.AppendUvarint(binary.AppendUvarint(nil, uint64(len(base))), uint64(len(target)))
	// Most edits touch one place, so only what lies between the common ends is indexed.
	head := commonPrefix(base, target)
	tail := commonSuffix(base[head:], target[head:])
	out = appendCopy(out, 0, head)
	blocks := indexBlocks(base[head : len(base)-tail])
	rest := target[head : len(target)-tail]
	for at := 0; at+blockSize <= len(rest) && len(out)+at <= limit+blockSize; {
		from, ok := blocks.find(rest[at:])
		if !ok {
			at++
			continue
		}
		from += head
		back := commonSuffix(base[:from], rest[:at])
		length := commonPrefix(base[from:], rest[at:])
		out = appendCopy(appendLiteral(out, rest[:at-back]), from-back, back+length)
		rest, at = rest[at+length:], 0
	}
	if len(out)+len(rest) > limit {
		return nil
	}
	if out = appendCopy(appendLiteral(out, rest), len(base)-tail, tail); len(out) > limit {
		return nil
	}
	return out
}

// blockIndex finds the aligned blocks of data by their content.
type blockIndex struct {
	data  []byte
	slots []uint32 // an offset; 0 is also what an empty slot holds, which find's comparison covers
	shift int
}

func indexBlocks(data []byte) blockIndex {
	width := bits.Len(uint(len(data)/blockSize)) + 1
	x := blockIndex{data, make([]uint32, 1<<width), 64 - width}
	// Backwards, so that the first of equal blocks wins: it starts the longest run.
	for at := (len(data)/blockSize - 1) * blockSize; at >= 0; at -= blockSize {
		*x.slot(data[at:]) = uint32(at)
	}
	return x
}

func (x blockIndex) slot(block []byte) *uint32 {
	const odd = 0x9e3779b97f4a7c15
	mixed := bits.RotateLeft64(binary.LittleEndian.Uint64(block)*odd, 29) ^ binary.LittleEndian.Uint64(block[8:])
	return &x.slots[mixed*odd>>x.shift]
}

func (x blockIndex) find(block []byte) (offset int, ok bool) {
	offset = int(*x.slot(block))
	return offset, bytes.HasPrefix(x.data[offset:], block[:blockSize])
}

// compareStride is how many bytes are compared at once before the exact end of a run is sought.
const compareStride = 64

func commonPrefix(a, b []byte) int {
	n, most := 0, min(len(a), len(b))
	for n+compareStride <= most && bytes.Equal(a[n:n+compareStride], b[n:n+compareStride]) {
		n += compareStride
	}
	for n < most && a[n] == b[n] {
		n++
	}
	return n
}

func commonSuffix(a, b []byte) int {
	n, most := 0, min(len(a), len(b))
	for n+compareStride <= most && bytes.HasSuffix(a[:len(a)-n], b[len(b)-n-compareStride:len(b)-n]) {
		n += compareStride
	}
	for n < most && a[len(a)-n-1] == b[len(b)-n-1] {
		n++
	}
	return n
}

func appendLiteral(out, text []byte) []byte {
	for len(text) > 0 {
		n := min(len(text), maxLiteral)
		out, text = append(append(out, byte(n)), text[:n]...), text[n:]
	}
	return out
}

func appendCopy(out []byte, offset, length int) []byte {
	for ; length > 0; offset, length = offset+maxCopy, length-maxCopy {
		code := len(out)
		out = append(out, 0x80)
		fields := uint64(offset) | uint64(min(length, maxCopy)%maxCopy)<<32
		for bit := range 6 {
			if b := byte(fields >> (8 * bit)); b != 0 {
				out[code] |= 1 << bit
				out = append(out, b)
			}
		}
	}
	return out
}
