package repo

import (
	"bufio"
	"errors"
	"io"
	"io/fs"
	"sync"

	"github.com/klauspost/compress/flate"
)

// maxInflation is deflate's best possible ratio. A header that claims more is lying.
const maxInflation = 1032

// inflater reads zlib data at some offset of a file. They are pooled, since setting one up
// costs more than inflating a typical object.
type inflater struct {
	source fileCursor
	input  *bufio.Reader
	flate  io.ReadCloser
}

// fileCursor reads a file with pread, in steps of a size that fits the object at hand.
type fileCursor struct {
	file   io.ReaderAt
	offset int64
	step   int64
}

func (c *fileCursor) Read(p []byte) (int, error) {
	n, err := c.file.ReadAt(p[:min(int64(len(p)), c.step)], c.offset)
	if c.offset += int64(n); n > 0 {
		err = nil
	}
	return n, err
}

var inflaters = sync.Pool{New: func() any {
	z := &inflater{}
	z.input = bufio.NewReaderSize(&z.source, 64<<10)
	z.flate = flate.NewReader(z.input)
	return z
}}

func newInflater(file io.ReaderAt, offset int64) *inflater {
	z, _ := inflaters.Get().(*inflater)
	z.source = fileCursor{file, offset, 1024}
	z.input.Reset(&z.source)
	return z
}

func (z *inflater) release() {
	z.source.file = nil
	inflaters.Put(z)
}

// position is the offset in the file of the next byte of input.
func (z *inflater) position() int64 { return z.source.offset - int64(z.input.Buffered()) }

// start begins the zlib stream at the current position.
func (z *inflater) start() error {
	if err := skipZlibHeader(z.input); err != nil {
		return err
	}
	resetter, _ := z.flate.(flate.Resetter)
	return resetter.Reset(z.input, nil)
}

// readAll inflates the size bytes that remain. The callers check the result against the
// object's id, which makes zlib's own checksum redundant.
func (z *inflater) readAll(size int64) ([]byte, error) {
	z.source.step = max(size/2, 1024)
	data := make([]byte, size)
	_, err := io.ReadFull(z.flate, data)
	return data, inflateError(err)
}

func skipZlibHeader(r *bufio.Reader) error {
	h, err := r.Peek(2)
	if err != nil {
		return inflateError(err)
	}
	if h[0]&0x0f != 8 || h[1]&0x20 != 0 || (int(h[0])<<8|int(h[1]))%31 != 0 {
		return fail(ErrCorrupt, "corrupt zlib header")
	}
	_, err = r.Discard(2)
	return err
}

// inflateError tells a failing disk from bad data.
func inflateError(err error) error {
	if _, disk := errors.AsType[*fs.PathError](err); err == nil || disk {
		return err
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return fail(ErrCorrupt, "data is truncated")
	}
	return fail(ErrCorrupt, "corrupt data: %v", err)
}
