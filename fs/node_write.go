package fs

import (
	"cmp"
	"errors"
	"os"
	"syscall"

	"github.com/vostfs/vost/fs/internal/journal"
)

// maxFileSize is 16 TiB, as on ext4.
const maxFileSize = 1 << 44

// OpenWriter says that the file is open for writing. Until the matching CloseWriter, commits keep
// its previous version, and another writer's version waits to be merged.
func (n *Node) OpenWriter() error {
	l := n.live
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.Writable() {
		return syscall.EROFS
	}
	if err := l.prepare(n); err != nil {
		return err
	}
	n.writers++
	l.writers++
	return nil
}

// CloseWriter ends an OpenWriter or a Create.
func (n *Node) CloseWriter() error {
	l := n.live
	n.io.Lock()
	defer n.io.Unlock()
	l.mu.Lock()
	defer l.mu.Unlock()
	if n.writers == 0 {
		return syscall.EBADF
	}
	l.writers--
	if n.writers--; n.writers > 0 {
		return nil
	}
	if len(l.stale) > 0 {
		l.tidySoon()
	}
	if l.root.marks&dirty != 0 {
		l.touch()
	}
	return n.releaseStaged()
}

func (n *Node) releaseStaged() error {
	if n.body == nil || n.body.staged == nil || n.writers > 0 {
		return nil
	}
	return n.body.staged.release()
}

// editContent runs one change of a file's content, with the Live locked. If the disk is full, it
// frees what it can and tries once more.
func (n *Node) editContent(work func() error) error {
	attempt := func() error {
		n.io.Lock()
		defer n.io.Unlock()
		err := n.lockSized()
		defer n.live.mu.Unlock()
		switch {
		case n.mode.IsDir():
			return syscall.EISDIR
		case !n.mode.IsRegular():
			return syscall.EINVAL
		}
		// A file whose object is damaged can still be overwritten; work checks if it must.
		if prepareErr := n.live.prepare(n); prepareErr != nil {
			return prepareErr
		}
		if workErr := work(); !errors.Is(workErr, errNeedsSize) {
			err = workErr
		}
		return cmp.Or(err, n.releaseStaged())
	}
	err := attempt()
	if l := n.live; diskFull(err) && l.committing.TryLock() {
		tidyErr := l.tidy(0)
		if l.committing.Unlock(); tidyErr == nil {
			err = attempt()
		}
	}
	return err
}

var errNeedsSize = errors.New("the size is not known")

// WriteAt writes to a file, as io.WriterAt does.
func (n *Node) WriteAt(data []byte, offset int64) (int, error) {
	if offset < 0 || offset > maxFileSize-int64(len(data)) {
		return 0, syscall.EFBIG
	}
	written := 0
	for written < len(data) {
		part := data[written:min(written+maxPatchBytes, len(data))]
		if err := n.editContent(func() error { return n.write(part, offset+int64(written)) }); err != nil {
			return written, err
		}
		written += len(part)
	}
	return written, nil
}

func (n *Node) write(data []byte, offset int64) error {
	if n.size == unknownSize {
		return errNeedsSize
	}
	l, c := n.live, n.content()
	small := c.staged == nil && len(c.patches) < maxPatches && c.patched+int64(len(data)) <= maxPatchBytes
	// While a commit reads a staged file, it can only be patched.
	if small || (c.staged != nil && n.marks&frozen != 0) {
		s, err := l.store.spoolPatch(n, data, offset, now())
		if err != nil {
			return l.noteWrite(err)
		}
		return l.change(n.beginEdit(s)...)
	}
	return n.editStaged(func(file *os.File) (int64, int64, error) {
		count, err := file.WriteAt(data, offset)
		return max(c.size, offset+int64(len(data))), int64(count), err
	})
}

// Truncate sets a file's size.
func (n *Node) Truncate(size int64) error {
	if size < 0 || size > maxFileSize {
		return syscall.EFBIG
	}
	return n.editContent(func() error {
		steps := []step{{Record: journal.Record{Op: journal.Resize, Size: size, Time: now()}, node: n}}
		if size > 0 && n.size == unknownSize {
			return errNeedsSize
		}
		if size > 0 {
			steps = n.beginEdit(steps...)
		}
		if n.body != nil && n.body.staged != nil {
			n.live.tidySoon()
		}
		return n.live.change(steps...)
	})
}

// CopyFrom makes size bytes at offset the same as those at the same offset of source, by sharing
// its blob. It returns how many, which is 0 if they cannot be shared and must be copied.
func (n *Node) CopyFrom(source *Node, offset, size int64) (int64, error) {
	err := source.lockSized()
	id, total, commit, shareable := source.id, source.size, source.live.base, source.body == nil && source.mode.IsRegular()
	// A blob that came from another commit, and is itself still pending, is pinned only there.
	shareable = shareable && (source.live == n.live || source.live.pin.onlyBase()) && source.live.repository == n.live.repository
	source.live.mu.Unlock()
	if size = min(size, total-offset); err != nil || !shareable || size <= 0 {
		return 0, err
	}
	err = n.editContent(func() error {
		c := n.content()
		if c.size != offset || (offset > 0 && (c.blob != id || c.limit != offset || len(c.patches) > 0)) {
			size = 0
			return nil
		}
		if err := n.live.pin.add(commit); err != nil {
			return err
		}
		return n.live.change(step{Record: journal.Record{Op: journal.UseBlob, ID: id, Size: offset + size, Length: total, Time: now()}, node: n})
	})
	return size, err
}

// Sync makes the node, and every name in the Live, survive a power cut. It does not commit.
func (n *Node) Sync() error {
	l := n.live
	n.io.Lock()
	defer n.io.Unlock()
	l.mu.Lock()
	files := map[*dataFile]bool{}
	if b := n.body; b != nil {
		if b.promised = true; b.staged != nil {
			files[b.staged] = true
		}
		for _, p := range b.patches {
			files[p.file] = true
		}
	}
	l.mu.Unlock()
	for f := range files {
		// A data file is deleted only once its content is durable elsewhere.
		if err := f.sync(); err != nil && !errors.Is(err, os.ErrNotExist) {
			l.mu.Lock()
			defer l.mu.Unlock()
			return l.noteWrite(err)
		}
	}
	return l.syncJournal()
}
