package tree

import (
	"errors"
	"os"
	"syscall"

	"github.com/vostfs/vost/fs/internal/content"
	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/fs/internal/state"
)

// MaxFileSize is 16 TiB, as on ext4.
const MaxFileSize = 1 << 44

// OpenWriter says that the file is open for writing, until the matching CloseWriter.
func (n *Node) OpenWriter() error {
	t := n.tree
	return t.locked(func() error {
		if !t.Writable() {
			return syscall.EROFS
		}
		err := t.prepare(n)
		if err == nil {
			n.setWriting(1)
		}
		return err
	})
}

// CloseWriter ends an OpenWriter, or a Make that opened the file.
func (n *Node) CloseWriter() error {
	t := n.tree
	var edited []*Node
	n.io.Lock()
	err := t.locked(func() error {
		if n.writers == 0 {
			return syscall.EBADF
		}
		if n.setWriting(-1); n.writers > 0 {
			return nil
		}
		if edited = n.editedRules(); len(t.stale) > 0 {
			t.options.Host.Untidy()
		}
		if t.root.is(dirty) {
			t.options.Host.Changed()
		}
		return n.closeStaged()
	})
	n.io.Unlock()
	for _, dir := range edited {
		t.options.Host.Judge(dir, Routine)
	}
	return err
}

// closeStaged gives back the descriptor of a file that nobody is writing. The caller holds n.io.
func (n *Node) closeStaged() error {
	if n.body == nil || n.body.Staged() == nil || n.writers > 0 {
		return nil
	}
	return n.body.Staged().Close()
}

// editContent runs one change of a file's content. change runs with the Tree locked, and either
// makes it or returns the edit of the staged file that does. If the disk is full, editContent frees
// what it can and tries once more.
func (n *Node) editContent(change func() (content.Edit, error)) error {
	err := n.tryEdit(change)
	if state.DiskFull(err) && n.tree.Tidy(0) == nil {
		err = n.tryEdit(change)
	}
	return err
}

func (n *Node) tryEdit(change func() (content.Edit, error)) error {
	n.io.Lock()
	defer n.io.Unlock()
	var first judgements
	var inPlace content.Edit
	var now content.Content
	err := n.tree.locked(func() (err error) {
		switch {
		case n.mode.IsDir():
			return syscall.EISDIR
		case !n.mode.IsRegular():
			return syscall.EINVAL
		}
		if err = n.tree.prepare(n); err == nil {
			err = n.beginRulesEdit(&first)
		}
		if err == nil {
			inPlace, err = change()
		}
		if inPlace != nil {
			now = n.beginStaging()
		}
		return err
	})
	if inPlace != nil {
		return n.editStaged(&now, inPlace)
	}
	return err
}

// WriteAt writes to a file, as io.WriterAt does.
func (n *Node) WriteAt(data []byte, offset int64) (int, error) {
	if offset < 0 || offset > MaxFileSize-int64(len(data)) {
		return 0, syscall.EFBIG
	}
	written := 0
	for written < len(data) {
		part := data[written:min(written+content.MaxPatchBytes, len(data))]
		if err := n.editContent(func() (content.Edit, error) { return n.write(part, offset+int64(written)) }); err != nil {
			return written, err
		}
		written += len(part)
	}
	return written, nil
}

func (n *Node) write(data []byte, offset int64) (content.Edit, error) {
	t := n.tree
	if err := n.sized(); err != nil {
		return nil, err
	}
	if b := n.asBody(); !b.TakesPatch(len(data)) {
		return content.Write(data, offset, b.Size()), nil
	}
	patch, err := t.Store().Files.Spool(data, offset)
	if err != nil {
		return nil, t.noteWrite(err)
	}
	r, file := patch.Record()
	r.Time = now()
	return nil, n.changePart(step{Record: r, node: n, file: file})
}

// changePart records a change that keeps some of the content. A replay must know a blob's size
// for that, without reading it.
func (n *Node) changePart(s step) error {
	if n.body != nil {
		return n.tree.change(s)
	}
	return n.tree.change(step{Record: journal.Record{Op: journal.UseBlob, ID: n.id, Size: n.size, Length: n.size}, node: n}, s)
}

// Truncate sets a file's size. A file whose object is damaged can still be emptied.
func (n *Node) Truncate(size int64) error {
	if size < 0 || size > MaxFileSize {
		return syscall.EFBIG
	}
	return n.editContent(func() (content.Edit, error) {
		resize := step{Record: journal.Record{Op: journal.Resize, Size: size, Time: now()}, node: n}
		if n.body != nil && n.body.Staged() != nil {
			n.tree.options.Host.Untidy()
		}
		if size == 0 {
			return nil, n.tree.change(resize)
		}
		if err := n.sized(); err != nil {
			return nil, err
		}
		return nil, n.changePart(resize)
	})
}

// Allocate is fallocate. It is done in place, so a commit that is reading the file gives it up.
func (n *Node) Allocate(mode uint32, offset, length int64) error {
	if offset < 0 || length <= 0 || offset > MaxFileSize-length {
		return syscall.EFBIG
	}
	return n.editContent(func() (content.Edit, error) {
		if err := n.sized(); err != nil {
			return nil, err
		}
		return content.Allocate(mode, offset, length), nil
	})
}

// Sync makes the node, and every name in the Tree, survive a power cut.
func (n *Node) Sync() error {
	t := n.tree
	n.io.Lock()
	defer n.io.Unlock()
	var files []*content.File
	t.mu.Lock()
	if n.body != nil {
		files = n.body.Promise()
	}
	t.mu.Unlock()
	for _, f := range files {
		// A data file is deleted only once its content is durable elsewhere.
		if err := f.Sync(); err != nil && !errors.Is(err, os.ErrNotExist) {
			return t.failedWrite(err)
		}
	}
	return t.SyncJournal()
}

// Fsync is Sync on a caller's word, which also says that the file is whole as it is now.
func (n *Node) Fsync() error {
	t := n.tree
	t.mu.Lock()
	version := n.version
	t.mu.Unlock()
	if err := n.Sync(); err != nil {
		return err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if n.edit == nil && n.body != nil { // it was restored
		n.edit = &edit{since: n.ctime}
	}
	if n.edit != nil && n.edit.synced == 0 && n.version == version {
		if n.edit.synced = now(); n.writers > 0 {
			t.options.Host.Changed()
		}
	}
	return nil
}

// SyncJournal makes every change so far durable.
func (t *Tree) SyncJournal() error {
	t.Store().Journal.Sync()
	return t.locked(func() error {
		if store := t.Store(); store.Reserved() && store.Journal.Behind() {
			return t.noteWrite(store.Journal.Start(t.snapshot))
		}
		return nil
	})
}
