package tree

import (
	"syscall"

	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/repo"
)

func (n *Node) key() journal.Key {
	if n == nil {
		return 0
	}
	if n == n.tree.root {
		return journal.Root
	}
	return journal.Key(n.inode)
}

func (s *step) encode(frame *journal.Frame) {
	if s.Node, s.Dir = s.node.key(), s.dir.key(); s.file != nil {
		s.File = s.file.ID()
	}
	frame.Add(&s.Record)
}

func linkStep(dir *Node, name string, n *Node, at nanoseconds) step {
	return step{Record: journal.Record{Op: journal.Link, Name: name, Time: at}, dir: dir, node: n}
}

func unlinkStep(dir *Node, name string, at nanoseconds) step {
	return step{Record: journal.Record{Op: journal.Unlink, Name: name, Time: at}, dir: dir}
}

func flagsStep(n *Node, flags uint32) step {
	return step{Record: journal.Record{Op: journal.SetFlags, Mode: flags}, node: n}
}

func baseStep(commit repo.ID) step { return step{Record: journal.Record{Op: journal.Base, ID: commit}} }

func ownerRecord(owner Owner, at nanoseconds) journal.Record {
	return journal.Record{Op: journal.SetOwner, Offset: int64(owner.UID), Size: int64(owner.GID), Time: at}
}

// record makes a change: first in the journal, so that a failure leaves nothing to undo.
// The store must be reserved.
func (t *Tree) record(steps ...step) error {
	urgent := true
	for i := range steps {
		steps[i].encode(&t.frame)
		urgent = urgent && freesSpace(steps[i].Op)
	}
	if err := t.append(urgent); err != nil {
		return err
	}
	for i := range steps {
		t.apply(&steps[i])
	}
	return nil
}

// freesSpace reports whether op is part of deleting, truncating or replacing a file. Only those may
// use the journal's reserve, which commits that fail every second would otherwise eat.
func freesSpace(op journal.Op) bool {
	return op == journal.Unlink || op == journal.Link || op == journal.Resize || op == journal.UseBlob || op == journal.SetFlags || op == journal.Mark
}

func (t *Tree) append(urgent bool) error {
	defer t.frame.Reset()
	return t.Store().Journal.Append(&t.frame, urgent, t.snapshot)
}

// change is record for a caller's own change.
func (t *Tree) change(steps ...step) error {
	if err := t.noteWrite(t.record(steps...)); err != nil {
		return err
	}
	if t.root.is(dirty) {
		t.options.Host.Changed()
	}
	if t.Store().Journal.Overgrown() {
		t.options.Host.Untidy()
	}
	return nil
}

// derive makes changes that need not wait for the journal, because they can be worked out again
// from the branch: those of other writers, and the end of a commit. work applies steps with
// perform, and sees each at once. They then go into the journal as one frame.
func (t *Tree) derive(work func()) {
	t.outside = true
	work()
	t.outside = false
	t.Store().Journal.Note(&t.frame)
	t.frame.Reset()
}

func (t *Tree) perform(steps ...step) {
	for i := range steps {
		steps[i].encode(&t.frame)
		t.apply(&steps[i])
	}
}

// reserved returns the detour that readies the store for a record, if it is not ready.
func (t *Tree) reserved() error {
	if store := t.Store(); !store.Reserved() {
		return detour(func() (*Listing, error) { return nil, t.failedWrite(store.Reserve()) })
	}
	return nil
}

// prepare readies n for a change by a caller: the journal knows n and, for a directory, all its entries.
func (t *Tree) prepare(n *Node) error {
	switch store := t.Store(); {
	case t.closed, t.options.ReadOnly, t.refusing.Load() && n.writers == 0:
		return syscall.EROFS
	case n.top().is(replaced | freed):
		return syscall.ESTALE // the kernel then looks the path up again
	case !store.Adopted():
		return detour(func() (*Listing, error) { return nil, t.failedWrite(store.Adopt()) })
	}
	if err := t.Store().Journal.Start(t.snapshot); err != nil {
		return t.noteWrite(err)
	}
	if !n.mode.IsDir() {
		n = n.parent()
	}
	return t.expand(n)
}

// expand makes dir and the directories above it listed.
func (t *Tree) expand(dir *Node) error {
	if dir == nil || dir.listed != nil {
		return nil
	}
	ls, err := dir.entries()
	if err == nil {
		err = t.expand(dir.parent())
	}
	if err != nil {
		return err
	}
	if encodeListing(&t.frame, ls, nil); !t.outside {
		if err := t.append(true); err != nil {
			return t.noteWrite(err)
		}
	}
	dir.listed = ls
	return nil
}
