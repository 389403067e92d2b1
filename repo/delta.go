package repo

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"sort"
)

// maxStreamedDeltaOps bounds the index that is kept for the deltas of one large blob.
const maxStreamedDeltaOps = 4_000_000

func errDelta() error { return fail(ErrCorrupt, "corrupt delta") }

func deltaHeader(delta []byte) (baseSize, size int64, length int, err error) {
	base, n := binary.Uvarint(delta)
	if n <= 0 {
		return 0, 0, 0, errDelta()
	}
	result, m := binary.Uvarint(delta[n:])
	if m <= 0 || base >= 1<<62 || result >= 1<<62 {
		return 0, 0, 0, errDelta()
	}
	return int64(base), int64(result), n + m, nil
}

// deltaOp is one instruction: copy size bytes from the base at offset, or, if literal, take the
// size bytes that follow it in the delta.
type deltaOp struct {
	offset  int64
	size    int32
	literal bool
}

// maxDeltaOp is the longest instruction, without its literal bytes.
const maxDeltaOp = 8

// nextDeltaOp decodes the instruction at the start of delta. Its length is 0 if it is malformed.
func nextDeltaOp(delta []byte, baseSize int64) (op deltaOp, length int) {
	code := delta[0]
	if code&0x80 == 0 {
		return deltaOp{size: int32(code), literal: true}, min(int(code), 1)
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
	if op = (deltaOp{offset: int64(uint32(fields)), size: int32(fields >> 32)}); op.size == 0 {
		op.size = 0x10000
	}
	if op.offset+int64(op.size) > baseSize {
		return op, 0
	}
	return op, length
}

// applyDelta builds the result in spare if that is large enough.
func applyDelta(spare, base, delta []byte, limit int64) ([]byte, error) {
	baseSize, size, n, err := deltaHeader(delta)
	if err != nil || baseSize != int64(len(base)) {
		return nil, errDelta()
	}
	if size > limit {
		return nil, errStream
	}
	out := slices.Grow(spare[:0], int(min(size, streamAbove)))
	for delta = delta[n:]; len(delta) > 0; {
		op, n := nextDeltaOp(delta, baseSize)
		if n == 0 || int64(len(out))+int64(op.size) > size || (op.literal && int(op.size) >= len(delta)) {
			return nil, errDelta()
		}
		if delta = delta[n:]; op.literal {
			out, delta = append(out, delta[:op.size]...), delta[op.size:]
		} else {
			out = append(out, base[op.offset:][:op.size]...)
		}
	}
	if int64(len(out)) != size {
		return nil, errDelta()
	}
	return out, nil
}

// deltaReader reads the result of a delta without building it.
type deltaReader struct {
	base, delta io.ReaderAt
	ops         []deltaOp // a literal's offset is into the delta
	ends        []int64   // where each op ends in the result
}

// streamDelta indexes delta's instructions, and takes their number off budget.
func streamDelta(base, delta *Blob, budget *int) (*Blob, error) {
	input := bufio.NewReader(io.NewSectionReader(delta, 0, delta.Size()))
	head, _ := input.Peek(2 * binary.MaxVarintLen64) // short at the end, which the parsers notice
	baseSize, size, n, err := deltaHeader(head)
	if err != nil || baseSize != base.Size() {
		return nil, errDelta()
	}
	r := &deltaReader{base: base, delta: delta}
	var position, end int64
	for {
		if _, err := input.Discard(n); err != nil {
			return nil, inflateError(err)
		}
		if position += int64(n); position == delta.Size() {
			break
		}
		if head, err = input.Peek(maxDeltaOp); len(head) == 0 {
			return nil, inflateError(err)
		}
		var op deltaOp
		if op, n = nextDeltaOp(head, baseSize); n == 0 {
			return nil, errDelta()
		}
		if op.literal {
			op.offset, n = position+1, 1+int(op.size)
		}
		if *budget--; *budget < 0 {
			return nil, fail(ErrLimit, "deltas have more than %d instructions", maxStreamedDeltaOps)
		}
		end += int64(op.size)
		r.ops, r.ends = append(r.ops, op), append(r.ends, end)
	}
	if end != size {
		return nil, errDelta()
	}
	return newBlob(r, size), nil
}

func (r *deltaReader) ReadAt(p []byte, offset int64) (int, error) {
	n := 0
	for i := sort.Search(len(r.ends), func(i int) bool { return r.ends[i] > offset }); n < len(p); i++ {
		if i == len(r.ops) {
			return n, io.EOF
		}
		op, source := r.ops[i], r.base
		if op.literal {
			source = r.delta
		}
		left := r.ends[i] - offset - int64(n)
		part := p[n:][:min(left, int64(len(p)-n))]
		if got, err := source.ReadAt(part, op.offset+int64(op.size)-left); got < len(part) {
			return n, errors.Join(errDelta(), err)
		}
		n += len(part)
	}
	return n, nil
}
