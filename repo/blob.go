package repo

import (
	"fmt"
	"io"
)

// Blob reads one blob. ReadAt is safe for concurrent use; Read and Seek are not.
type Blob struct {
	*io.SectionReader
	file io.Closer // nil unless the blob has a file of its own open
	data []byte    // the content, if it is in memory
}

func newBlob(r io.ReaderAt, size int64) *Blob {
	return &Blob{SectionReader: io.NewSectionReader(r, 0, size)}
}

// WriteTo writes what Read has not yet returned.
func (b *Blob) WriteTo(w io.Writer) (int64, error) {
	if b.data == nil {
		return io.Copy(w, b.SectionReader)
	}
	at, _ := b.Seek(0, io.SeekCurrent) // cannot fail
	n, err := w.Write(b.data[min(at, int64(len(b.data))):])
	_, _ = b.Seek(int64(n), io.SeekCurrent)
	return int64(n), err
}

// Close releases the blob's file.
func (b *Blob) Close() error {
	if b.file == nil {
		return nil
	}
	return b.file.Close()
}

// namedReader puts the object's id into read errors.
type namedReader struct {
	io.ReaderAt
	id ID
}

func (r namedReader) ReadAt(p []byte, offset int64) (int, error) {
	n, err := r.ReaderAt.ReadAt(p, offset)
	if err != nil && err != io.EOF { //nolint:errorlint // a wrapped EOF is a damaged object
		err = fmt.Errorf("object %s: %w", r.id, err)
	}
	return n, err
}
