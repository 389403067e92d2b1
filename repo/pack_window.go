package repo

import (
	"io"
	"sync/atomic"

	"github.com/vostfs/vost/repo/internal/inflate"
)

// windowSize holds about a hundred commits.
const windowSize = 16 << 10

// window saves most of the system calls when small neighbouring entries are read in turn, as the
// commits of a history are. Other reads go straight to the file.
type window struct {
	previous atomic.Int64 // the offset of the last read
	held     atomic.Pointer[windowData]
}

type windowData struct {
	offset int64
	data   []byte
}

// ReadAt reads the pack through its window.
func (p *pack) ReadAt(out []byte, offset int64) (int, error) {
	// A pack that is still being written has no index, and its bytes may yet change.
	if len(out) > inflate.FirstRead || p.index == nil {
		return p.file.ReadAt(out, offset)
	}
	step := offset - p.window.previous.Swap(offset)
	w := p.window.held.Load()
	if w == nil || offset < w.offset || offset+int64(len(out)) > w.offset+int64(len(w.data)) {
		if step == 0 || step > inflate.FirstRead || step < -inflate.FirstRead {
			return p.file.ReadAt(out, offset)
		}
		if w = (&windowData{offset, make([]byte, windowSize)}); step < 0 {
			w.offset = max(offset+inflate.FirstRead-windowSize, 0)
		}
		if n, err := p.file.ReadAt(w.data, w.offset); n < windowSize && err != nil {
			return p.file.ReadAt(out, offset)
		}
		p.window.held.Store(w)
	}
	return copy(out, w.data[offset-w.offset:]), nil
}

var _ io.ReaderAt = (*pack)(nil)
