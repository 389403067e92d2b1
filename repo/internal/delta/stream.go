package delta

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"sort"

	"github.com/vostfs/vost/repo/internal/fault"
	"github.com/vostfs/vost/repo/internal/inflate"
)

// MaxStreamedOps bounds the index that is kept for the deltas of one large blob.
const MaxStreamedOps = 4_000_000

// reader reads the result of a delta without building it.
type reader struct {
	base, delta io.ReaderAt
	ops         []instruction // a literal's offset is into the delta
	ends        []int64       // where each op ends in the result
}

// Stream gives the result without building it. It indexes delta's instructions, and takes their
// number off budget.
func Stream(base, delta *io.SectionReader, budget *int) (*io.SectionReader, error) {
	input := bufio.NewReader(io.NewSectionReader(delta, 0, delta.Size()))
	head, _ := input.Peek(2 * binary.MaxVarintLen64) // short at the end, which the parsers notice
	baseSize, size, n, err := Header(head)
	if err != nil || baseSize != base.Size() {
		return nil, errCorrupt()
	}
	r := &reader{base: base, delta: delta}
	var position, end int64
	for {
		if _, err := input.Discard(n); err != nil {
			return nil, inflate.Classify(err)
		}
		if position += int64(n); position == delta.Size() {
			break
		}
		if head, err = input.Peek(maxOp); len(head) == 0 {
			return nil, inflate.Classify(err)
		}
		var op instruction
		if op, n = nextOp(head, baseSize); n == 0 {
			return nil, errCorrupt()
		}
		if op.literal {
			op.offset, n = position+1, 1+int(op.size)
		}
		if *budget--; *budget < 0 {
			return nil, fault.Errorf(fault.ErrLimit, "deltas have more than %d instructions", MaxStreamedOps)
		}
		end += int64(op.size)
		r.ops, r.ends = append(r.ops, op), append(r.ends, end)
	}
	if end != size {
		return nil, errCorrupt()
	}
	return io.NewSectionReader(r, 0, size), nil
}

func (r *reader) ReadAt(p []byte, offset int64) (int, error) {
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
			return n, errors.Join(errCorrupt(), err)
		}
		n += len(part)
	}
	return n, nil
}
