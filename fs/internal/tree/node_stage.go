package tree

import (
	"cmp"
	"errors"
	"syscall"

	"github.com/vostfs/vost/fs/internal/content"
	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/repo"
)

// beginStaging makes n busy, and returns its content. The caller holds n.io.
func (n *Node) beginStaging() content.Content {
	c := n.content()
	c.Spoil()
	n.bits |= busy
	n.setWriting(0)
	n.tree.disturb(n)
	n.tree.changed(n)
	if n.edit == nil {
		n.edit = &edit{committed: n.id, since: now()}
	}
	n.edit.synced = 0
	return c
}

func stageStep(n *Node, f *content.File, size int64, at nanoseconds) step {
	return step{Record: journal.Record{Op: journal.Stage, Size: size, Time: at}, node: n, file: f}
}

// editStaged gives n, which is busy and has the content c, a data file of its own, and changes that
// in place. The caller holds n.io.
func (n *Node) editStaged(c *content.Content, inPlace content.Edit) error {
	t := n.tree
	f, err := n.stage(c)
	var size int64
	if err == nil {
		size, err = f.Edit(inPlace)
	}
	return t.locked(func() error {
		n.bits &^= busy
		n.setWriting(0)
		switch {
		case err == nil:
			err = t.change(stageStep(n, f, size, now()))
		case !errors.Is(err, errors.ErrUnsupported):
			t.options.Host.Untidy()
			err = t.noteWrite(err)
		}
		return cmp.Or(err, n.closeStaged())
	})
}

// stage makes a data file of n's own hold exactly c, which is its content.
func (n *Node) stage(c *content.Content) (*content.File, error) {
	if f := c.Ready(); f != nil {
		return f, nil
	}
	t := n.tree
	f, err := t.Store().Files.Stage(c)
	if err != nil {
		return nil, err
	}
	defer f.Drop()
	return f, t.locked(func() error { return t.record(stageStep(n, f, c.Size(), 0)) })
}

// KeepCopy gives a local file content of its own in place of a blob, which no commit would keep
// from `git gc`. Writers do not wait for it: if one comes, the copy is dropped.
func (n *Node) KeepCopy() error {
	t := n.tree
	var c content.Content
	var version uint32
	var borrows bool
	err := t.locked(func() error {
		if borrows = !n.blob().IsZero() && !n.mode.IsDir() && !n.is(busy); !borrows {
			return nil
		}
		if err := cmp.Or(n.sized(), t.reserved()); err != nil {
			return err
		}
		if err := t.expand(n.parent()); err != nil {
			return err
		}
		c, version = n.content(), n.version
		c.Hold()
		return nil
	})
	if err != nil || !borrows {
		return err
	}
	defer c.Release()
	store := t.Store()
	f, err := store.Files.Stage(&c)
	if err != nil {
		return err
	}
	defer f.Drop()
	if err := f.Close(); err != nil {
		return err
	}
	return t.locked(func() error {
		if n.version != version || t.Store() != store {
			return nil
		}
		t.changed(n) // so that it gets its mark
		return t.record(stageStep(n, f, c.Size(), 0))
	})
}

// blob returns the object that n's content is, or starts from.
func (n *Node) blob() repo.ID {
	if n.body != nil {
		return n.body.Blob()
	}
	return n.id
}

// CopyFrom makes size bytes at offset the same as those at the same offset of source, by sharing
// its blob. It returns how many, which is 0 if they cannot be shared and must be copied.
func (n *Node) CopyFrom(source *Node, offset, size int64) (int64, error) {
	t, from := n.tree, source.tree
	var id, commit repo.ID
	var total int64
	err := from.locked(func() error {
		// A blob that came from another commit, and is itself still pending, is pinned only there.
		if source.mode.IsRegular() && (from == t || from.Store().Pin.OnlyBase()) && from.repository == t.repository {
			id, total, commit = source.id, source.size, from.base.Commit
		}
		return source.sized()
	})
	if size = min(size, total-offset); err != nil || id.IsZero() || size <= 0 {
		return 0, err
	}
	if t.options.ReadOnly {
		return 0, syscall.EROFS
	}
	t.countSharing(1)
	defer t.countSharing(-1)
	if err := t.Store().Pin.Add(commit); err != nil {
		return 0, err
	}
	err = n.editContent(func() (content.Edit, error) {
		if err := n.sized(); err != nil {
			return nil, err
		}
		if !n.asBody().IsStartOf(id, offset) {
			size = 0
			return nil, nil
		}
		return nil, t.change(step{Record: journal.Record{Op: journal.UseBlob, ID: id, Size: offset + size, Length: total, Time: now()}, node: n})
	})
	return size, err
}

func (t *Tree) countSharing(step int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.sharing += step
}
