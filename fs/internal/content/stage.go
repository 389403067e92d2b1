package content

import (
	"errors"
	"io"
	"os"
)

// Ready returns the data file that holds exactly c, if there is one.
func (c *Content) Ready() *File {
	if b := &c.body; b.staged != nil && len(b.patches) == 0 && b.limit == b.size && b.staged.size.Load() == b.size {
		return b.staged
	}
	return nil
}

// Spoil makes the other Contents of c's data file fail with ErrMoved, so that it can be written in
// place although they hold it.
func (c *Content) Spoil() {
	if f := c.body.staged; f != nil && f.readers.Load() > 0 {
		c.spoiled = f.spoiled.Add(1)
	}
}

// Stage returns a data file that holds exactly c: its own, or else a new one. The caller must
// call Drop on it. Whatever a crash leaves in the file, the records of c describe the same bytes.
func (s *Files) Stage(c *Content) (f *File, err error) {
	b := &c.body
	if f = b.staged; f != nil {
		f.wanted.Add(1)
	} else if f, err = s.create(); err != nil {
		return nil, err
	}
	// What is cut off must be gone for good before the file grows again, or a power cut could show
	// it in place of the new bytes.
	cuts := b.staged != nil && (f.size.Load() > b.limit || f.size.Load() == unknownSize)
	moves := (b.promised || !b.blob.IsZero()) && (b.staged == nil || len(b.patches) > 0)
	_, err = f.Edit(c.fill)
	if err == nil && (cuts || moves) {
		err = f.Sync()
	}
	if err != nil {
		f.Drop()
		return nil, err
	}
	return f, nil
}

// Store returns a new, durable data file that holds text. The caller must call Drop on it.
func (s *Files) Store(text []byte) (*File, error) {
	f, err := s.create()
	if err != nil {
		return nil, err
	}
	if _, err = f.Edit(Write(text, 0, 0)); err == nil {
		err = f.Sync()
	}
	if err = errors.Join(err, f.Close()); err != nil {
		f.Drop()
		return nil, err
	}
	return f, nil
}

// Write returns the Edit that puts data at offset of a file of the given size.
func Write(data []byte, offset, size int64) Edit {
	return func(file *os.File) (int64, int64, error) {
		count, err := file.WriteAt(data, offset)
		return max(size, offset+int64(len(data))), int64(count), err
	}
}

// fill is the Edit that makes file hold c. If c is staged, file is its base. Holes stay holes.
func (c *Content) fill(file *os.File) (size, written int64, err error) {
	b := &c.body
	if b.staged == nil {
		base := Content{objects: c.objects, body: Body{blob: b.blob, inline: b.inline, limit: b.limit, size: b.limit}}
		written, err = io.CopyBuffer(io.NewOffsetWriter(file, 0), base.Reader(), buffer(b.limit))
	} else {
		err = file.Truncate(b.limit)
	}
	for i := 0; i < len(b.patches) && err == nil; i++ {
		p := &b.patches[i]
		data := make([]byte, p.size)
		if err = p.file.readFull(data, p.at); err == nil {
			_, err = file.WriteAt(data, p.offset)
		}
	}
	if err == nil {
		err = file.Truncate(b.size)
	}
	return b.size, written + b.patched, err
}
