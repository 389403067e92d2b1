package fs

import (
	"syscall"

	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/repo"
)

func (n *Node) key() journal.Key {
	if n == nil {
		return 0
	}
	if n == n.live.root {
		return journal.Root
	}
	return journal.Key(n.inode)
}

func (s *step) encode(frame *journal.Frame) {
	if s.Node, s.Dir = s.node.key(), s.dir.key(); s.file != nil {
		s.File = s.file.id
	}
	frame.Add(&s.Record)
}

// record makes a change: first in the journal, so that a failure leaves nothing to undo.
// The journal must be open.
func (l *Live) record(steps ...step) error {
	urgent := true
	for i := range steps {
		s := &steps[i]
		s.encode(&l.frame)
		urgent = urgent && freesSpace(s.Op)
	}
	if err := l.append(urgent); err != nil {
		return err
	}
	for i := range steps {
		l.apply(&steps[i])
	}
	return nil
}

// freesSpace reports whether op is part of deleting, truncating or replacing a file. Only those may
// use the journal's reserve, which commits that fail every second would otherwise eat.
func freesSpace(op journal.Op) bool {
	return op == journal.Unlink || op == journal.Link || op == journal.Resize || op == journal.UseBlob || op == journal.SetFlags
}

// change is record for a caller's own change, which also restarts the wait for quiet.
func (l *Live) change(steps ...step) error {
	if err := l.noteWrite(l.record(steps...)); err != nil {
		return err
	}
	if l.root.marks&dirty != 0 {
		l.touch()
	}
	if l.log.Overgrown() {
		l.tidySoon()
	}
	return nil
}

// noteWrite keeps the outcome of a write to the disk for Status, and passes it on.
func (l *Live) noteWrite(err error) error {
	l.trouble.write = err
	return err
}

func (l *Live) append(urgent bool) error {
	defer l.frame.Reset()
	if l.log == nil { // it was lost while the lock was released
		if err := l.openJournal(); err != nil {
			return err
		}
	}
	return l.log.Append(&l.frame, urgent)
}

// absorb makes changes that need not wait for the journal, because they can be worked out again
// from the branch: those of other writers, and the end of a commit. work applies steps with
// perform, and sees each at once. They then go into the journal as one frame; if that fails, the
// journal on disk still holds a consistent earlier state, and is replaced before the next change.
func (l *Live) absorb(work func() error) error {
	l.absorbing = true
	err := work()
	l.absorbing = false
	if l.log != nil && l.log.Append(&l.frame, true) != nil {
		l.dropJournal()
	}
	l.frame.Reset()
	l.unsaved = l.unsaved || l.log == nil
	return err
}

func (l *Live) perform(steps ...step) {
	for i := range steps {
		steps[i].encode(&l.frame)
		l.apply(&steps[i])
	}
}

// prepare readies n for a change by a caller: the journal is open and knows n and, for a
// directory, all its entries.
func (l *Live) prepare(n *Node) error {
	switch {
	case l.closed, l.options.ReadOnly, l.refusing.Load() && n.writers == 0:
		return syscall.EROFS
	case n.top().marks&replaced != 0:
		return syscall.ESTALE // the kernel then looks the path up again
	}
	if l.log == nil {
		if err := l.noteWrite(l.openJournal()); err != nil {
			return err
		}
	}
	if !n.mode.IsDir() {
		n = n.parent()
	}
	return l.expand(n)
}

// expand makes dir and the directories above it listed.
func (l *Live) expand(dir *Node) error {
	if dir == nil || dir.listed != nil {
		return nil
	}
	if err := l.expand(dir.parent()); err != nil {
		return err
	}
	ls, err := dir.entries()
	if err != nil {
		return err
	}
	encodeListing(&l.frame, ls, nil)
	if !l.absorbing {
		if err := l.append(true); err != nil {
			return l.noteWrite(err)
		}
	}
	dir.listed = ls
	return nil
}

// encodeListing writes the records that rebuild a listing, and the listed directories below it.
// seen holds the nodes with several names that are already written.
func encodeListing(frame *journal.Frame, ls *listing, seen map[*Node]bool) {
	frame.Add(&journal.Record{Op: journal.Expand, Node: ls.dir.key()})
	for _, s := range ls.order {
		n := s.node
		if n == nil {
			continue
		}
		if !seen[n] {
			encodeNode(frame, n, seen)
		}
		if n.rare != nil && len(n.rare.links) > 0 {
			seen[n] = true
		}
		frame.Add(&journal.Record{Op: journal.Link, Dir: ls.dir.key(), Name: s.name, Node: n.key()})
	}
}

func encodeNode(frame *journal.Frame, n *Node, seen map[*Node]bool) {
	add := func(r journal.Record) {
		r.Node = n.key()
		frame.Add(&r)
	}
	define := journal.Record{Op: journal.Define, Mode: uint32(n.mode), ID: n.id, Time: n.mtime, At: n.ctime}
	if n.body == nil {
		add(define)
	} else {
		define.ID, define.Value = repo.ID{}, n.body.inline
		add(define)
		n.encodeBody(add)
	}
	if n.flags != 0 {
		add(journal.Record{Op: journal.SetFlags, Mode: uint32(n.flags)})
	}
	if n.rare != nil {
		for name, value := range n.rare.xattrs {
			add(journal.Record{Op: journal.SetXattr, Name: name, Value: value})
		}
		add(journal.Record{Op: journal.SetTimes, Time: n.mtime, At: n.ctime, Offset: n.rare.atime})
	}
	if n.listed != nil {
		encodeListing(frame, n.listed, seen)
	}
}

// snapshot returns the frame that rebuilds the whole state.
func (l *Live) snapshot() *journal.Frame {
	frame := &journal.Frame{}
	frame.Add(&journal.Record{Op: journal.Base, ID: l.base})
	encodeNode(frame, l.root, map[*Node]bool{})
	for path, e := range l.stale {
		frame.Add(&journal.Record{Op: journal.Stale, Name: string(path), Mode: uint32(e.Mode), ID: e.ID})
	}
	if l.intent != nil {
		frame.Add(&journal.Record{Op: journal.Intend, ID: l.intent.commit})
		for n, blob := range l.intent.blobs {
			frame.Add(&journal.Record{Op: journal.Settle, Node: n.key(), ID: blob.id, Size: blob.size})
		}
	}
	return frame
}
