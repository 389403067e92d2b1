package repo

import (
	"fmt"
	"io"
)

// Blob reads one blob. ReadAt is safe for concurrent use; Read and Seek are not.
type Blob struct {
	*io.SectionReader
	file io.Closer // nil unless the blob has a file of its own open
}

func newBlob(r io.ReaderAt, size int64) *Blob {
	return &Blob{SectionReader: io.NewSectionReader(r, 0, size)}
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
	if err != nil && err != io.EOF {
		err = fmt.Errorf("object %s: %w", r.id, err)
	}
	return n, err
}
