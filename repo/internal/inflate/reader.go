package inflate

import (
	"bufio"
	"errors"
	"io"
	"io/fs"
	"sync"

	"github.com/vostfs/vost/repo/internal/fault"
)

// FirstRead covers an object's header, and all of a typical commit or delta.
const FirstRead = 512

// MaxRatio is deflate's best possible ratio. A header that claims more is lying.
const MaxRatio = 1032

// Reader reads zlib data at some offset of a file. They are pooled, since setting one up
// costs more than inflating a typical object.
type Reader struct {
	source  fileCursor
	input   *bufio.Reader
	decoder Decoder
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

var readers = sync.Pool{New: func() any {
	z := &Reader{}
	z.input = bufio.NewReaderSize(&z.source, FirstRead)
	return z
}}

// NewReader returns a Reader that stands at offset. The caller must Release it.
func NewReader(file io.ReaderAt, offset int64) *Reader {
	z, _ := readers.Get().(*Reader)
	z.Reset(file, offset)
	return z
}

// Reset moves to an offset of a file.
func (z *Reader) Reset(file io.ReaderAt, offset int64) {
	z.source = fileCursor{file, offset, FirstRead}
	z.input.Reset(&z.source)
}

// Release ends the use of z.
func (z *Reader) Release() {
	z.source.file = nil
	readers.Put(z)
}

// Raw gives the bytes at the current position as they are, for a header before the zlib data.
func (z *Reader) Raw() *bufio.Reader { return z.input }

// Position is the offset in the file of the next byte of input.
func (z *Reader) Position() int64 { return z.source.offset - int64(z.input.Buffered()) }

// Fill inflates the start of the zlib stream at the current position into out.
func (z *Reader) Fill(out []byte) (int, error) {
	if err := skipZlibHeader(z.input); err != nil {
		return 0, err
	}
	z.source.step = max(int64(len(out))/3, 2*FirstRead)
	n, err := z.decoder.Fill(out, z.input)
	return n, Classify(err)
}

// ReadAll inflates size bytes. The callers check the result against the object's id, which makes
// zlib's own checksum redundant.
func (z *Reader) ReadAll(size int64) ([]byte, error) {
	data := make([]byte, size)
	_, err := z.Fill(data)
	return data, err
}

func skipZlibHeader(r *bufio.Reader) error {
	h, err := r.Peek(2)
	if err != nil {
		return Classify(err)
	}
	if h[0]&0x0f != 8 || h[1]&0x20 != 0 || (int(h[0])<<8|int(h[1]))%31 != 0 {
		return fault.Errorf(fault.ErrCorrupt, "corrupt zlib header")
	}
	_, err = r.Discard(2)
	return err
}

// Classify tells a failing disk from bad data.
func Classify(err error) error {
	if _, disk := errors.AsType[*fs.PathError](err); err == nil || disk {
		return err
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return fault.Errorf(fault.ErrCorrupt, "data is truncated")
	}
	return fault.Errorf(fault.ErrCorrupt, "corrupt data: %v", err)
}
