package tree

import (
	"slices"

	"github.com/vostfs/vost/fs/internal/content"
	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/filter"
)

// step is a journal record with the things that it names.
type step struct {
	journal.Record
	node, dir *Node
	file      *content.File
}

// The flags of journal.SetFlags.
const (
	conflictFlag = 1 << iota
	// localFlag is format 1's mark of a local file that a conflict has renamed.
	localFlag
)

// apply is the only code that changes what a Tree stores. A call and its replay after a crash
// both end here, so they cannot differ.
func (t *Tree) apply(s *step) {
	switch s.Op {
	case journal.Define:
		t.define(s)
	case journal.Expand:
		s.node.listed = newListing(s.node, 0)
	case journal.Link:
		t.link(s.dir, s.Name, s.node, s.Time)
	case journal.Unlink:
		t.unlink(s.dir, s.Name, s.Time)
	case journal.Mark:
		s.dir.listed.setMark(s.Name, Mark(s.Mode), s.Time)
	case journal.Chmod, journal.SetOwner, journal.SetTimes, journal.SetXattr, journal.RemoveXattr:
		t.applyAttr(s)
	case journal.SetFlags:
		if t.conflicts[s.node] = true; s.Mode&conflictFlag == 0 {
			delete(t.conflicts, s.node)
		}
	case journal.Patch, journal.Resize, journal.Stage, journal.UseBlob:
		t.applyContent(s)
	case journal.Base:
		t.base.Commit, t.intent, t.overruled = s.ID, nil, t.tick()
	case journal.Stale:
		t.stale[repo.Path(s.Name)] = repo.Entry{Mode: repo.Mode(s.Mode), ID: s.ID}
	case journal.Fresh:
		delete(t.stale, repo.Path(s.Name))
	case journal.Intend:
		t.intent = &intent{commit: s.ID, blobs: map[*Node]storedBlob{}}
	case journal.Settle:
		t.intent.blobs[s.node] = storedBlob{s.ID, s.Size}
	}
}

func (t *Tree) tick() tick {
	t.clock++
	return t.clock
}

func (t *Tree) define(s *step) {
	n := s.node
	n.mode, n.id, n.size, n.mtime, n.ctime = Mode(s.Mode), s.ID, unknownSize, s.Time, s.At
	switch {
	case n == t.root && s.Length >= firstInode:
		n.inode = Inode(s.Length)
	case s.ID.IsZero() && n.mode.Git().Type() == repo.BlobType && n.mode.Git() != 0:
		n.body = content.Inline(s.Value)
	case s.Sum != 0:
		n.editExtras().device = s.Sum
	}
}

func (t *Tree) applyAttr(s *step) {
	n := s.node
	if n.mode.IsDir() && s.Op != journal.SetXattr && s.Op != journal.RemoveXattr {
		t.options.Host.ShapeChanged(n.upward)
	}
	switch n.ctime = s.Time; s.Op {
	case journal.Chmod:
		old := n.mode
		if n.mode = old&Kind | Mode(s.Mode)&^Kind; old.Git() != n.mode.Git() {
			t.changed(n)
		}
	case journal.SetOwner:
		if owner := (Owner{uint32(s.Offset), uint32(s.Size)}); owner != t.options.Owner {
			n.editExtras().owner = &owner
		} else if n.rare != nil {
			n.rare.owner = nil
		}
	case journal.SetTimes:
		if n.mtime, n.ctime = s.Time, s.At; s.Offset != 0 || n.rare != nil {
			n.editExtras().atime = s.Offset
		}
	case journal.SetXattr:
		put(&n.editExtras().xattrs, s.Name, s.Value)
	case journal.RemoveXattr:
		delete(n.extras().xattrs, s.Name)
	}
}

// put stores into a map that may not exist yet.
func put[V string | nanoseconds | marking](m *map[string]V, name string, value V) {
	if *m == nil {
		*m = map[string]V{}
	}
	(*m)[name] = value
}

func (t *Tree) applyContent(s *step) {
	n := s.node
	// Without a time, the same content has only moved.
	if s.Time != 0 {
		if n.edit == nil {
			n.edit = &edit{committed: n.id, since: s.Time}
		}
		n.mtime, n.ctime, n.edit.synced = s.Time, s.Time, 0
		n.bits &^= rejected
		t.changed(n)
	}
	switch s.Op {
	case journal.Patch:
		if n.body == nil {
			n.setBody(n.asBody())
		}
		n.body.Add(content.PatchOf(&s.Record, s.file))
	case journal.Resize:
		n.setBody(n.asBody().Resized(s.Size))
	case journal.Stage:
		n.setBody(n.body.Restaged(s.file, s.Size))
	case journal.UseBlob:
		n.setBody(nil)
		if n.id, n.size = s.ID, s.Size; s.Size != s.Length {
			n.setBody(n.asBody())
		}
	}
	t.disturb(n)
	t.noteOrphan(n)
}

// asBody returns n's content, also if that is a blob.
func (n *Node) asBody() *content.Body {
	if n.body != nil {
		return n.body
	}
	return content.OfBlob(n.id, max(n.size, 0))
}

func (n *Node) setBody(next *content.Body) {
	content.Replace(n.body, next)
	n.body, n.id = next, repo.ID{}
}

// disturb notes that n's content is no longer what a commit in progress read.
func (t *Tree) disturb(n *Node) {
	if n.version++; t.intent != nil {
		delete(t.intent.blobs, n)
	}
}

func (t *Tree) link(dir *Node, name string, n *Node, at nanoseconds) {
	s := dir.listed.byName[name]
	if dir.listed.inheritMark(name, n, at); s == nil {
		s = &slot{name: name}
		dir.listed.add(s)
	} else {
		t.detach(s, at)
	}
	if s.node = n; n.slot == nil {
		n.slot = s
	} else {
		n.editExtras().links = append(n.extras().links, s)
	}
	delete(t.orphans, n)
	if n.bits = n.bits&^(rejected|replaced) | moved; n.mode.IsDir() {
		n.version++
	}
	if at != 0 {
		n.ctime = at
	}
	t.entryChanged(dir, name, at)
}

func (t *Tree) unlink(dir *Node, name string, at nanoseconds) {
	ls := dir.listed
	s := ls.byName[name]
	put(&ls.removed, name, at)
	t.detach(s, at)
	ls.remove(s)
	ls.setMark(name, ls.marks[name].mark, at)
	t.entryChanged(dir, name, at)
}

// detach takes the name s away from its node.
func (t *Tree) detach(s *slot, at nanoseconds) {
	n := s.node
	if n.ctime = at; len(n.extras().links) > 0 {
		rest := slices.DeleteFunc(slices.Collect(n.slots), func(other *slot) bool { return other == s })
		n.slot, n.rare.links = rest[0], rest[1:]
		t.changed(n) // the names that remain may all be local
		return
	}
	if n.slot = nil; t.outside {
		n.bits |= replaced
	}
	t.noteOrphan(n)
}

func (t *Tree) entryChanged(dir *Node, name string, at nanoseconds) {
	if at != 0 {
		dir.mtime, dir.ctime = at, at
	}
	t.markDirty(dir, name)
	t.watch.noteName(dir, name)
	t.options.Host.ShapeChanged(dir.upward)
	t.options.Host.EntryChanged(dir, name, t.outside)
}

// changed marks every name of n for the next commit.
func (t *Tree) changed(n *Node) {
	t.watch.noteContent(n)
	for s := range n.slots {
		if t.markDirty(s.in.dir, s.name); s.name == filter.WorkspaceFile {
			t.options.Host.ShapeChanged(s.in.dir.upward)
		}
	}
}

func (t *Tree) markDirty(dir *Node, name string) {
	at := t.tick()
	if name == IgnoreFile && dir.listed != nil {
		dir.listed.editRules().changed = at
	}
	for ; dir != nil; dir = dir.parent() {
		if dir.bits |= dirty; dir.listed != nil {
			dir.listed.changed = at
		}
	}
}
