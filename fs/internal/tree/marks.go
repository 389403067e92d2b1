package tree

import (
	"maps"
	"strings"
	"time"

	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/repo"
)

// Mark says of a name what no ignore rule can, since rules come and go. It belongs to the name and
// not to the node, so it outlasts an editor's save, and stays behind when its owner renames the file.
// The values are part of the journal's format.
type Mark uint8

// The marks.
const (
	Unmarked Mark = iota
	// LocalFile and LocalDir have been ignored. They stay out of commits while they are untracked.
	LocalFile
	LocalDir
	// Removed stays out of commits although it may be tracked: `vost rm --cached`.
	Removed
	// Added goes into the next commit although it may be ignored. For a directory that only means
	// that its entries are judged one by one.
	Added
	// Excluded matched the exclude files, or was litter, when it got its name. The next judgement
	// makes it local, unless the tree's own rules include it.
	Excluded
)

// markOutlasts is how long a name keeps its mark with no file.
const markOutlasts = int64(5 * time.Second)

// LocalMark returns the mark of an ignored file or directory.
func LocalMark(isDir bool) Mark {
	if isDir {
		return LocalDir
	}
	return LocalFile
}

// Local reports whether m keeps an untracked name, and all below it, out of commits.
func (m Mark) Local() bool { return m == LocalFile || m == LocalDir || m == Removed }

type marking struct {
	mark Mark
	gone nanoseconds // since when the name has no file; 0 while it has one
}

func markStep(dir *Node, name string, mark Mark, at nanoseconds) step {
	return step{Record: journal.Record{Op: journal.Mark, Name: name, Mode: uint32(mark), Time: at}, dir: dir}
}

func (ls *Listing) setMark(name string, mark Mark, at nanoseconds) {
	switch {
	case mark == Unmarked:
		delete(ls.marks, name)
	case ls.byName[name] != nil:
		put(&ls.marks, name, marking{mark, 0})
	default:
		put(&ls.marks, name, marking{mark, at})
	}
}

// inheritMark decides whether n, which is about to get the name, gets its mark too.
func (ls *Listing) inheritMark(name string, n *Node, at nanoseconds) {
	m, marked := ls.marks[name]
	switch {
	case !marked:
	case m.expired(at), m.mark == LocalMark(!n.mode.IsDir()):
		delete(ls.marks, name)
	default:
		ls.marks[name] = marking{m.mark, 0}
	}
}

func (m marking) expired(at nanoseconds) bool { return m.gone != 0 && at-m.gone > markOutlasts }

// dropExpired forgets the names that went a while ago. That needs no record, since a replay would
// not let their marks be inherited either.
func (ls *Listing) dropExpired(at nanoseconds) {
	maps.DeleteFunc(ls.removed, func(_ string, gone nanoseconds) bool { return at-gone > int64(SaveTime) })
	maps.DeleteFunc(ls.marks, func(_ string, m marking) bool { return m.expired(at) })
}

// exclusion appends the step that marks a new entry of the listed directory n, or a directory above
// it, if that is Excluded.
func (n *Node) exclusion(steps []step, name string, isDir bool) []step {
	up, excluded := n.tree.options.Host.Excluded(n.path, name, isDir)
	if !excluded || n.underLocalMark() {
		return steps
	}
	for range up {
		n, name = n.parent(), n.slot.name
	}
	if m := n.listed.marks[name]; m.mark != Unmarked && !m.expired(now()) && m.mark != LocalMark(!isDir && up == 0) {
		return steps
	}
	return append(steps, markStep(n, name, Excluded, 0))
}

// LocalBelow returns the names below n that have a local mark, relative to n, and whether each is a directory.
func (n *Node) LocalBelow() map[repo.Path]bool {
	n.tree.mu.Lock()
	defer n.tree.mu.Unlock()
	found, top := map[repo.Path]bool{}, n.path()
	n.walkListed(func(s *slot) {
		if s.in.marks[s.name].mark.Local() {
			found[repo.Path(strings.TrimPrefix(string(s.path()[len(top):]), "/"))] = s.node.mode.IsDir()
		}
	})
	return found
}

// underLocalMark reports whether n, or a directory above it, is marked as local.
func (n *Node) underLocalMark() bool {
	for ; n.slot != nil; n = n.parent() {
		if n.slot.in.marks[n.slot.name].mark.Local() {
			return true
		}
	}
	return false
}

// spreadSteps moves the local mark of the listed directory dir, if it has one, to its entries, so
// that some of them can be tracked.
func spreadSteps(dir *Node) (steps []step) {
	mark := dir.slot.in.marks[dir.slot.name].mark
	if !mark.Local() {
		return nil
	}
	for name, s := range dir.listed.byName {
		if mark == Removed {
			steps = append(steps, markStep(dir, name, Removed, 0))
		} else if dir.listed.marks[name].mark != Removed {
			steps = append(steps, markStep(dir, name, LocalMark(s.node.mode.IsDir()), 0))
		}
	}
	return append(steps, markStep(dir.parent(), dir.slot.name, Unmarked, 0))
}

// MarkLocal marks a name in a directory that a judgement found while that was not listed, if it is
// still the object id.
func (n *Node) MarkLocal(name string, id repo.ID) error {
	t := n.tree
	return t.locked(func() error {
		ls, err := n.entries()
		if err != nil || ls.get(name) == nil || ls.get(name).id != id || ls.marks[name].mark != Unmarked {
			return err
		}
		if err := t.reserved(); err != nil {
			return err
		}
		if err := t.expand(n); err != nil {
			return err
		}
		return t.record(markStep(n, name, LocalMark(ls.get(name).mode.IsDir()), 0))
	})
}

// SetMark marks a name in this directory, on its owner's word. The name need not exist yet.
// Added is passed up to the directories above.
func (n *Node) SetMark(name string, mark Mark) error {
	t := n.tree
	return t.locked(func() error {
		child, err := n.editEntry(name)
		if err == nil && mark == Added {
			err = n.admit(t.change)
		}
		if err == nil {
			err = t.change(markStep(n, name, mark, now()))
		}
		if err == nil && child != nil {
			t.remark(n, name)
			t.watch.noteName(n, name)
		}
		return err
	})
}

// admit marks the listed directory n, and those above it, as Added.
func (n *Node) admit(change func(...step) error) error {
	if n.slot == nil {
		return nil
	}
	parent, name := n.parent(), n.slot.name
	if err := parent.admit(change); err != nil || parent.listed.marks[name].mark == Added {
		return err
	}
	return change(append(spreadSteps(n), markStep(parent, name, Added, 0))...)
}

// remark has the next commit look again at all that a name holds, now that its mark is another.
func (t *Tree) remark(dir *Node, name string) {
	if n := dir.listed.get(name); n != nil && n.mode.IsDir() {
		n.bits |= moved
		n.version++
	}
	t.markDirty(dir, "")
	t.overruled = t.clock
	t.options.Host.Changed()
}
