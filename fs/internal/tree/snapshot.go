package tree

import (
	"github.com/vostfs/vost/fs/internal/journal"
)

// snapshot returns the frame that rebuilds the whole state.
func (t *Tree) snapshot() *journal.Frame {
	frame := &journal.Frame{}
	frame.Add(&journal.Record{Op: journal.Base, ID: t.base.Commit})
	encodeNode(frame, t.root, map[*Node]bool{})
	for path, e := range t.stale {
		frame.Add(&journal.Record{Op: journal.Stale, Name: string(path), Mode: uint32(e.Mode), ID: e.ID})
	}
	if t.intent != nil {
		frame.Add(&journal.Record{Op: journal.Intend, ID: t.intent.commit})
		for n, blob := range t.intent.blobs {
			frame.Add(&journal.Record{Op: journal.Settle, Node: n.key(), ID: blob.id, Size: blob.size})
		}
	}
	return frame
}

// encodeListing writes the records that rebuild a listing, and the listed directories below it.
// seen holds the nodes with several names that are already written.
func encodeListing(frame *journal.Frame, ls *Listing, seen map[*Node]bool) {
	dir := ls.dir.key()
	frame.Add(&journal.Record{Op: journal.Expand, Node: dir})
	for _, s := range ls.order {
		n := s.node
		if n == nil {
			continue
		}
		if !seen[n] {
			encodeNode(frame, n, seen)
		}
		if len(n.extras().links) > 0 {
			seen[n] = true
		}
		frame.Add(&journal.Record{Op: journal.Link, Dir: dir, Name: s.name, Node: n.key()})
	}
	for name, m := range ls.marks {
		frame.Add(&journal.Record{Op: journal.Mark, Dir: dir, Name: name, Mode: uint32(m.mark), Time: m.gone})
	}
}

func encodeNode(frame *journal.Frame, n *Node, seen map[*Node]bool) {
	add := func(r journal.Record) {
		r.Node = n.key()
		frame.Add(&r)
	}
	rare := n.extras()
	define := journal.Record{Op: journal.Define, Mode: uint32(n.mode), ID: n.id, Time: n.mtime, At: n.ctime, Sum: rare.device}
	if n == n.tree.root {
		define.Length = int64(n.inode)
	}
	if n.body != nil {
		define.Value = n.body.Text()
	}
	if add(define); n.body != nil {
		n.body.Records(add)
	}
	if n.tree.conflicts[n] {
		add(journal.Record{Op: journal.SetFlags, Mode: conflictFlag})
	}
	if rare.owner != nil {
		add(ownerRecord(*rare.owner, n.ctime))
	}
	for name, value := range rare.xattrs {
		add(journal.Record{Op: journal.SetXattr, Name: name, Value: value, Time: n.ctime})
	}
	if rare.atime != 0 {
		add(journal.Record{Op: journal.SetTimes, Time: n.mtime, At: n.ctime, Offset: rare.atime})
	}
	if n.listed != nil {
		encodeListing(frame, n.listed, seen)
	}
}
