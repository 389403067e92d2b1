package tree

import (
	"slices"
	"time"

	"github.com/vostfs/vost/fs/internal/content"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/ignore"
)

// Frozen is a copy of those directories of a Tree that may differ from the base, as they were at
// one instant. It is read with no lock. What its reader finds out goes back through Judged and
// Committed. The caller must call Release.
type Frozen struct {
	Root  *FrozenDir
	Base  Base
	Stale map[repo.Path]repo.Entry
	// MayBePending is what Tree.MayBePending said.
	MayBePending bool
	// Open are the files that are open for writing, whether changed or not, and Whole those of them
	// that were synced and then left alone for Options.WholeAfter. Only Merging has them.
	Open, Whole map[repo.Path]bool

	tree   *Tree
	clock  tick
	dirs   []*FrozenDir
	held   []*Pending
	watch  *Watch
	judged bool
	// renamed has the paths of the directories that have an origin.
	renamed origins
}

// FrozenDir is a listed directory.
type FrozenDir struct {
	Items []Item
	// Gone are the names that have a mark, but no file.
	Gone []Item
	// Removed is when names went, if that was only just now.
	Removed map[string]time.Time
	// Partial is set if Items are only the IgnoreFile and the way to a directory further down.
	Partial bool
	// Moved is set if everything in it may differ from the base.
	Moved bool
	// Origin is where the base has it, if it has been renamed since.
	Origin repo.Path
	Rules  Rules
	// Verdict is for the reader to fill in.
	Verdict Verdict

	node    *Node
	version uint32
}

// Rules is what a directory remembers of its IgnoreFile.
type Rules struct {
	// File is nil if there is no such regular file.
	File *Item
	// Judged is what the last judgement read, if Known. Current is set if that is File's content.
	Judged         *ignore.Rules
	Known, Current bool
	// Edited is set if a caller has changed the file since, and Unfinished if that is not over.
	Edited, Unfinished bool
}

// Verdict is what a reader has found out about a directory.
type Verdict struct {
	// Reached is set once the rest is filled in.
	Reached bool
	// Marks are the names whose marks must change.
	Marks map[string]Mark
	// Rules is what the IgnoreFile says, if Known.
	Rules *ignore.Rules
	Known bool
	Findings
}

// Findings hold for a directory and all those above it.
type Findings struct {
	// Unsettled: a commit leaves something in it for the next one.
	Unsettled bool
	// Unjudged: something in it could not be held against all its rules.
	Unjudged bool
	HasLocal bool
}

// Add notes other's findings too.
func (f *Findings) Add(other Findings) {
	f.Unsettled, f.Unjudged, f.HasLocal = f.Unsettled || other.Unsettled, f.Unjudged || other.Unjudged, f.HasLocal || other.HasLocal
}

// Item is one name in a directory.
type Item struct {
	Name string
	Node *Node // nil for an entry of a directory that is not listed
	// Pending is set for a file whose content is no blob, or that is open and has been written.
	Pending *Pending
	// Dir is set for a listed directory, unless nothing in it needs looking at.
	Dir *FrozenDir
	// Changed is the ctime, in nanoseconds.
	Changed int64
	// Mode is 0 for a kind that git does not store.
	Mode repo.Mode
	// ID is the object that the node is exactly, or a submodule's commit.
	ID   repo.ID
	Mark Mark
	// Listed is set for a directory whose entries are nodes, and HasLocal if one of those is local.
	Listed, HasLocal bool
	// Moved is set if the name is new to the node.
	Moved bool
	// Rejected is set if git would reject this content under this name.
	Rejected bool
	// Linked is set for a file that has other names too.
	Linked bool

	in      *Listing
	version uint32
}

// IsDir reports whether the item has entries, as a submodule has too.
func (i *Item) IsDir() bool { return i.Mode.IsDir() || i.Mode == repo.ModeSubmodule }

// Is reports whether the item is exactly the entry e, without looking into a listed directory.
func (i *Item) Is(e repo.Entry) bool { return !i.ID.IsZero() && i.ID == e.ID && i.Mode == e.Mode }

// Pending is a file's content that no commit has.
type Pending struct {
	content.Content
	// Open is set if the file is open for writing.
	Open *Writing
	// WasCommitted is set if it is known to be an edit of a file that a commit had.
	WasCommitted bool

	wanted bool // only during Keep
}

// Writing describes a file that is open for writing, and has changed.
type Writing struct {
	// Committed is what it held before; zero for a new file.
	Committed repo.ID
	// Since is the first change, and Synced the first fsync after the last; zero if there was none.
	Since, Synced time.Time
}

// Version tells one content of one file from all others.
type Version struct {
	node  *Node
	count uint32
}

// Version returns that of the item's content.
func (i *Item) Version() Version { return Version{i.Node, i.version} }

// Overtaken reports whether the file's content has changed since it was frozen.
func (i *Item) Overtaken() bool {
	i.Node.tree.mu.Lock()
	defer i.Node.tree.mu.Unlock()
	return i.Node.version != i.version
}

// Abandoned reports whether the file has lost this name, has become local or has been cut short,
// since it was frozen.
func (i *Item) Abandoned() bool {
	n, ls := i.Node, i.in
	n.tree.mu.Lock()
	defer n.tree.mu.Unlock()
	return ls.get(i.Name) != n || ls.marks[i.Name].mark.Local() || ls.dir.underLocalMark() ||
		(n.version != i.version && n.asBody().Size() < i.Pending.Size())
}

// Reject notes that git would reject the file's content under its name, so it stays local until
// either changes.
func (i *Item) Reject() {
	n := i.Node
	if n == nil {
		return
	}
	n.tree.mu.Lock()
	defer n.tree.mu.Unlock()
	if n.version == i.version {
		n.bits |= rejected
	}
	n.tree.changed(n)
}

// Keep lets go of all content but that of items, so that the other files can be written in place.
func (f *Frozen) Keep(items []*Item) {
	for _, item := range items {
		if item.Pending != nil {
			item.Pending.wanted = true
		}
	}
	f.held = slices.DeleteFunc(f.held, func(p *Pending) bool {
		unwanted := !p.wanted
		if p.wanted = false; unwanted {
			p.Release()
		}
		return unwanted
	})
}

// Release ends the use of f.
func (f *Frozen) Release() {
	if f.Keep(nil); f.watch != nil {
		f.tree.mu.Lock()
		defer f.tree.mu.Unlock()
		f.tree.watch, f.watch = nil, nil
	}
}
