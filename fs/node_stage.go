package fs

import (
	"errors"
	"io"
	"os"
	"syscall"

	"github.com/vostfs/vost/fs/internal/journal"
)

// unlocked runs slow work on n's content with the Live unlocked. The caller holds n.io.
func (n *Node) unlocked(work func() error) error {
	l := n.live
	l.disturb(n)
	n.marks |= busy
	l.mu.Unlock()
	err := work()
	l.mu.Lock()
	n.marks &^= busy
	return err
}

// stage makes a data file of n's own hold exactly its content. If n is frozen it has none yet.
func (n *Node) stage() error {
	l, c := n.live, n.content()
	f := c.staged
	if f != nil && len(c.patches) == 0 && c.limit == c.size && f.size == c.size {
		return nil
	}
	if f == nil {
		var err error
		if f, err = l.store.newDataFile(); err != nil {
			return err
		}
	}
	f.wanted++ // or tidy could delete it while it is being filled
	defer func() { f.wanted-- }()
	// What is cut off must be gone for good before the file grows again, or a power cut could show
	// it in place of the new bytes.
	cuts := c.staged != nil && (f.size > c.limit || f.size == unknownSize)
	moves := (c.promised || !c.blob.IsZero()) && (c.staged == nil || len(c.patches) > 0)
	// Until the record below, the journal describes the same content, whatever a crash leaves in f.
	err := n.unlocked(func() error {
		file, err := f.writer()
		if err == nil {
			err = c.fill(file)
		}
		if err == nil && (cuts || moves) {
			err = f.sync()
		}
		return err
	})
	if err != nil {
		l.tidySoon()
		return err
	}
	if f.size, f.used = c.size, f.used+c.patched; c.staged == nil {
		f.used += c.limit
	}
	return l.record(step{Record: journal.Record{Op: journal.Stage, Size: c.size}, node: n, file: f})
}

// fill makes file hold c. If c is staged, file is its base. Holes stay holes.
func (c *content) fill(file *os.File) error {
	if c.staged == nil {
		base := content{objects: c.objects, blob: c.blob, size: c.limit, body: body{inline: c.inline, limit: c.limit}}
		if _, err := io.CopyBuffer(io.NewOffsetWriter(file, 0), base.reader(), make([]byte, min(c.limit+1, 256<<10))); err != nil {
			return err
		}
	} else if err := file.Truncate(c.limit); err != nil {
		return err
	}
	for _, p := range c.patches {
		data := make([]byte, p.size)
		if _, err := p.file.ReadAt(data, p.at); err != nil {
			return p.file.blame(err)
		}
		if _, err := file.WriteAt(data, p.offset); err != nil {
			return err
		}
	}
	return file.Truncate(c.size)
}

// editStaged changes n's own data file in place. work returns the new size, and how many bytes
// it wrote.
func (n *Node) editStaged(work func(*os.File) (size, written int64, err error)) error {
	l := n.live
	if err := n.stage(); err != nil {
		return l.noteWrite(err)
	}
	f := n.body.staged
	var size, written int64
	err := n.unlocked(func() error {
		file, err := f.writer()
		if err == nil {
			size, written, err = work(file)
		}
		return err
	})
	if f.size, f.used = size, f.used+written; err != nil {
		f.size = unknownSize // so that the next stage cuts off what was written past the end
		if errors.Is(err, errors.ErrUnsupported) {
			return err
		}
		return l.noteWrite(err)
	}
	return l.change(step{Record: journal.Record{Op: journal.Stage, Size: size, Time: now()}, node: n, file: f})
}

// AllocateMode holds the flags of fallocate.
type AllocateMode uint32

// Allocate is fallocate: it reserves space, punches a hole or zeroes a range, as far as the
// filesystem of the repository can.
func (n *Node) Allocate(mode AllocateMode, offset, length int64) error {
	if offset < 0 || length <= 0 || offset > maxFileSize-length {
		return syscall.EFBIG
	}
	for {
		wait := false
		err := n.editContent(func() error {
			if n.size == unknownSize {
				return errNeedsSize
			}
			if wait = n.marks&frozen != 0; wait {
				return nil
			}
			return n.editStaged(func(file *os.File) (int64, int64, error) { return allocate(file, mode, offset, length) })
		})
		if !wait {
			return err
		}
		n.live.awaitCommit()
	}
}

func (l *Live) awaitCommit() {
	l.committing.Lock()
	defer l.committing.Unlock()
}
