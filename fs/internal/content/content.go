package content

import (
	"io"
	"slices"

	"github.com/vostfs/vost/repo"
)

// Content is a file's bytes at one instant. It needs no lock.
type Content struct {
	objects *repo.Objects
	body    Body
	spoiled int64 // of the staged file, at that instant
}

// Content returns b as it is now.
func (b *Body) Content(objects *repo.Objects) Content {
	c := Content{objects: objects, body: *b}
	if c.body.patches = slices.Clip(b.patches); b.staged != nil {
		c.spoiled = b.staged.spoiled.Load()
	}
	return c
}

// Size returns the file's size.
func (c *Content) Size() int64 { return c.body.size }

// Blob returns the object that c starts from, if it does.
func (c *Content) Blob() repo.ID { return c.body.blob }

// Hold keeps c readable until Release: its data files are neither deleted nor written in place.
// The lock of its Body must not have been released since c was taken.
func (c *Content) Hold() { c.count(1) }

// Release ends a Hold.
func (c *Content) Release() { c.count(-1) }

func (c *Content) count(step int64) {
	for _, f := range c.body.files() {
		f.readers.Add(step)
	}
}

// ReadAt reads as io.ReaderAt does.
func (c *Content) ReadAt(p []byte, offset int64) (int, error) {
	b := &c.body
	var end error
	if left := max(b.size-offset, 0); int64(len(p)) > left {
		p, end = p[:left], io.EOF
	}
	n, err := c.readBase(p[:min(int64(len(p)), max(b.limit-offset, 0))], offset)
	if err != nil && err != io.EOF { //nolint:errorlint // a wrapped EOF is a damaged object
		return 0, err
	}
	clear(p[n:])
	for _, patch := range b.patches {
		if from, to := max(patch.offset, offset), min(patch.offset+patch.size, offset+int64(len(p))); from < to {
			if err := patch.file.readFull(p[from-offset:to-offset], patch.at+from-patch.offset); err != nil {
				return 0, err
			}
		}
	}
	return len(p), end
}

func (c *Content) readBase(p []byte, offset int64) (int, error) {
	switch b := &c.body; {
	case len(p) == 0:
		return 0, nil
	case b.staged != nil:
		err := b.staged.readFull(p, offset)
		if err == nil && b.staged.spoiled.Load() != c.spoiled {
			err = b.staged.moved()
		}
		return len(p), err
	case b.inline != "":
		return copy(p, b.inline[min(offset, int64(len(b.inline))):]), nil
	}
	return c.objects.ReadAt(c.body.blob, p, offset)
}

// Reader returns a reader of all of c.
func (c *Content) Reader() *io.SectionReader { return io.NewSectionReader(c, 0, c.Size()) }

// Bytes returns all of c.
func (c *Content) Bytes() ([]byte, error) {
	data := make([]byte, c.Size())
	_, err := c.ReadAt(data, 0)
	return data, err
}

// Hash returns the id that c has as a blob.
func (c *Content) Hash() (repo.ID, error) {
	hasher := c.objects.Format().NewHasher(repo.BlobType, c.Size())
	_, err := io.CopyBuffer(hasher, c.Reader(), buffer(c.Size()))
	return hasher.ID(), err
}

func buffer(size int64) []byte { return make([]byte, min(size+1, 256<<10)) }
