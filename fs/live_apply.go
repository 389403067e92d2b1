package fs

import (
	"slices"

	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/filter"
)

// step is a journal record with the things that it names.
type step struct {
	journal.Record
	node, dir *Node
	file      *dataFile
}

// apply is the only code that changes what a Live stores. A call and its replay after a crash
// both end here, so they cannot differ.
func (l *Live) apply(s *step) {
	n := s.node
	if (s.Op == journal.Chmod || s.Op == journal.SetTimes) && n.mode.IsDir() {
		l.tellViews(n)
	}
	switch s.Op {
	case journal.Define:
		n.define(UnixMode(s.Mode), s.ID)
		if n.mtime, n.ctime = s.Time, s.At; s.ID.IsZero() && n.mode.git().Type() == repo.BlobType {
			n.body, n.size = &body{inline: s.Value, limit: int64(len(s.Value))}, int64(len(s.Value))
		}
	case journal.Expand:
		n.listed = newListing(n, 0)
	case journal.Link:
		l.link(s.dir, s.Name, n, s.Time)
	case journal.Unlink:
		l.unlink(s.dir, s.Name, s.Time)
	case journal.Chmod:
		old := n.mode
		if n.mode, n.ctime = n.mode&unixKind|UnixMode(s.Mode)&^unixKind, s.Time; old.git() != n.mode.git() {
			l.changed(n)
		}
	case journal.SetTimes:
		if n.mtime, n.ctime = s.Time, s.At; s.Offset != 0 || n.rare != nil {
			n.rareFields().atime = s.Offset
		}
	case journal.SetXattr, journal.RemoveXattr:
		rare := n.rareFields()
		if rare.xattrs == nil {
			rare.xattrs = map[string]string{}
		}
		if rare.xattrs[s.Name], n.ctime = s.Value, s.Time; s.Op == journal.RemoveXattr {
			delete(rare.xattrs, s.Name)
		}
	case journal.SetFlags:
		if n.flags, l.flagged[n] = nodeFlags(s.Mode), true; n.flags == 0 {
			delete(l.flagged, n)
		}
	case journal.Patch, journal.Resize, journal.Stage, journal.UseBlob:
		l.applyContent(s)
	case journal.Base:
		l.base, l.intent = s.ID, nil
	case journal.Stale:
		l.stale[repo.Path(s.Name)] = repo.Entry{Mode: repo.Mode(s.Mode), ID: s.ID}
	case journal.Fresh:
		delete(l.stale, repo.Path(s.Name))
	case journal.Intend:
		l.intent = &intent{commit: s.ID, blobs: map[*Node]storedBlob{}}
	case journal.Settle:
		l.intent.blobs[n] = storedBlob{s.ID, s.Size}
	}
}

func (l *Live) link(dir *Node, name string, n *Node, at nanoseconds) {
	s := dir.listed.byName[name]
	if s == nil {
		s = &slot{name: name}
		dir.listed.add(s)
	} else {
		l.detach(s)
	}
	if s.node = n; n.slot == nil {
		n.slot = s
	} else {
		n.rareFields().links = append(n.rareFields().links, s)
	}
	delete(l.orphans, n)
	if n.marks &^= rejected | replaced; n.mode.IsDir() {
		n.marks |= moved
	}
	if at != 0 {
		n.ctime = at
	}
	l.entryChanged(dir, name, at)
}

func (l *Live) unlink(dir *Node, name string, at nanoseconds) {
	ls := dir.listed
	s := ls.byName[name]
	if s.node.ctime = at; ls.removed == nil {
		ls.removed = map[string]nanoseconds{}
	}
	ls.removed[name] = at
	l.detach(s)
	ls.remove(s)
	l.entryChanged(dir, name, at)
}

// detach takes the name s away from its node.
func (l *Live) detach(s *slot) {
	n := s.node
	if n.rare != nil && len(n.rare.links) > 0 {
		rest := slices.DeleteFunc(n.slots(), func(other *slot) bool { return other == s })
		n.slot, n.rare.links = rest[0], rest[1:]
		l.changed(n) // the names that remain may all be local
		l.rescan = l.rescan || l.absorbing
		return
	}
	if n.slot = nil; l.absorbing {
		n.marks |= replaced
	}
	if n.body != nil {
		l.orphans[n] = true
	}
}

func (l *Live) entryChanged(dir *Node, name string, at nanoseconds) {
	if at != 0 {
		dir.mtime, dir.ctime = at, at
	}
	l.markDirty(dir, name)
	l.tellViews(dir)
	if l.options.OnEntry != nil {
		l.options.OnEntry(Event{dir, name, l.absorbing})
	}
}

// changed marks every name of n for the next commit.
func (l *Live) changed(n *Node) {
	for _, s := range n.slots() {
		if l.markDirty(s.in.dir, s.name); s.name == filter.WorkspaceFile {
			l.tellViews(s.in.dir)
		}
	}
}

func (l *Live) markDirty(dir *Node, name string) {
	l.reconsider = l.reconsider || name == ignoreFile
	for ; dir != nil; dir = dir.parent() {
		dir.marks |= dirty
	}
}
