package repo

import (
	"bufio"
	"errors"
	"io"
	"io/fs"
	"sync"

	"github.com/vostfs/vost/repo/internal/inflate"
)

// firstRead covers an object's header, and all of a typical commit or delta.
const firstRead = 512

// maxInflation is deflate's best possible ratio. A header that claims more is lying.
const maxInflation = 1032

// inflater reads zlib data at some offset of a file. They are pooled, since setting one up
// costs more than inflating a typical object.
type inflater struct {
	source  fileCursor
	input   *bufio.Reader
	decoder inflate.Decoder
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
	z.input = bufio.NewReaderSize(&z.source, firstRead)
	return z
}}

func newInflater(file io.ReaderAt, offset int64) *inflater {
	z, _ := inflaters.Get().(*inflater)
	z.seek(file, offset)
	return z
}

func (z *inflater) seek(file io.ReaderAt, offset int64) {
	z.source = fileCursor{file, offset, firstRead}
	z.input.Reset(&z.source)
}

func (z *inflater) release() {
	z.source.file = nil
	inflaters.Put(z)
}

// position is the offset in the file of the next byte of input.
func (z *inflater) position() int64 { return z.source.offset - int64(z.input.Buffered()) }

// fill inflates the start of the zlib stream at the current position into out.
func (z *inflater) fill(out []byte) (int, error) {
	if err := skipZlibHeader(z.input); err != nil {
		return 0, err
	}
	z.source.step = max(int64(len(out))/3, 2*firstRead)
	n, err := z.decoder.Fill(out, z.input)
	return n, inflateError(err)
}

// readAll inflates size bytes. The callers check the result against the object's id, which makes
// zlib's own checksum redundant.
func (z *inflater) readAll(size int64) ([]byte, error) {
	data := make([]byte, size)
	_, err := z.fill(data)
	return data, err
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
