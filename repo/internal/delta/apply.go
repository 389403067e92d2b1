// Package delta reads and writes the instructions by which a pack stores one object against another.
package delta

import (
	"encoding/binary"
	"slices"

	"github.com/vostfs/vost/repo/internal/fault"
)

// trustedSize is the most that is allocated on the word of a header alone.
const trustedSize = 8 << 20

func errCorrupt() error { return fault.Errorf(fault.ErrCorrupt, "corrupt delta") }

// Header returns the sizes of a delta's base and result, and its own length.
func Header(delta []byte) (baseSize, size int64, length int, err error) {
	base, n := binary.Uvarint(delta)
	if n <= 0 {
		return 0, 0, 0, errCorrupt()
	}
	result, m := binary.Uvarint(delta[n:])
	if m <= 0 || base >= 1<<62 || result >= 1<<62 {
		return 0, 0, 0, errCorrupt()
	}
	return int64(base), int64(result), n + m, nil
}

// instruction is one instruction: copy size bytes from the base at offset, or, if literal, take the
// size bytes that follow it in the delta.
type instruction struct {
	offset  int64
	size    int32
	literal bool
}

// maxOp is the longest instruction, without its literal bytes.
const maxOp = 8

// nextOp decodes the instruction at the start of delta. Its length is 0 if it is malformed.
func nextOp(delta []byte, baseSize int64) (op instruction, length int) {
	code := delta[0]
	if code&0x80 == 0 {
		return instruction{size: int32(code), literal: true}, min(int(code), 1)
	}
	var fields uint64
	length = 1
	for bit := range 7 {
		if code&(1<<bit) != 0 {
			if length == len(delta) {
				return op, 0
			}
			fields |= uint64(delta[length]) << (8 * bit)
			length++
		}
	}
	if op = (instruction{offset: int64(uint32(fields)), size: int32(fields >> 32)}); op.size == 0 {
		op.size = 0x10000
	}
	if op.offset+int64(op.size) > baseSize {
		return op, 0
	}
	return op, length
}

// Apply builds the result in spare if that is large enough. One that is larger than limit fails
// with fault.ErrStream.
func Apply(spare, base, delta []byte, limit int64) ([]byte, error) {
	baseSize, size, n, err := Header(delta)
	if err != nil || baseSize != int64(len(base)) {
		return nil, errCorrupt()
	}
	if size > limit {
		return nil, fault.ErrStream
	}
	out := slices.Grow(spare[:0], int(min(size, trustedSize)))
	for delta = delta[n:]; len(delta) > 0; {
		op, n := nextOp(delta, baseSize)
		if n == 0 || int64(len(out))+int64(op.size) > size || (op.literal && int(op.size) >= len(delta)) {
			return nil, errCorrupt()
		}
		if delta = delta[n:]; op.literal {
			out, delta = append(out, delta[:op.size]...), delta[op.size:]
		} else {
			out = append(out, base[op.offset:][:op.size]...)
		}
	}
	if int64(len(out)) != size {
		return nil, errCorrupt()
	}
	return out, nil
}
