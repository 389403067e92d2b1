package tree

import (
	"fmt"
	"strings"

	"github.com/vostfs/vost/fs/internal/content"
	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/fs/internal/state"
	"github.com/vostfs/vost/repo"
)

// Restored says what Restore found.
type Restored struct {
	// Crashed is set if changes may be pending.
	Crashed bool
	// Unsynced are the files that a power cut took back to before their last writes.
	Unsynced []repo.Path
}

// Restore rebuilds the nodes from the store's journal. Whatever it cannot use is set aside before
// anything is overwritten. A read-only Tree takes only the times, and then lets the store go.
func (t *Tree) Restore() (found Restored, err error) {
	store, host := t.Store(), t.options.Host
	t.options.Host = deaf{}
	defer func() { t.options.Host = host }()
	r := t.newReplayer()
	data, read, err := store.Replay(r.frame)
	if err == nil {
		err = r.finish()
	}
	if err != nil {
		return found, err
	}
	if t.options.ReadOnly {
		t.keepOnlyTimes()
		return found, nil
	}
	found.Crashed = store.Place().Unsettled()
	if found.Unsynced, err = t.verify(data, read, found.Crashed); err != nil {
		return found, err
	}
	// Whether the base is gone for good or only unreadable for now shows when the branch is followed.
	if t.base.Tree, err = t.repository.Objects.TreeOf(t.base.Commit); err != nil {
		t.base.Lost = true
	}
	store.Begin(t.base.Commit)
	if read.Version() == 1 {
		t.markFormat1(found.Crashed)
	}
	// A clean close left nothing but local files, which the next commit need not look at.
	all := hasLocal
	if found.Crashed || read.Version() == 1 {
		all |= dirty | moved
	}
	t.root.bits = all
	t.root.walkListed(func(s *slot) {
		if s.node.bits = 0; s.node.listed != nil {
			s.node.bits = all
		}
	})
	return found, nil
}

// markFormat1 adds the marks that format 1 lacks. After a clean close, all content that is no blob
// was local, whatever the rules say by now; only our side of a conflict should not have been.
func (t *Tree) markFormat1(crashed bool) {
	t.root.walkListed(func(s *slot) {
		switch n := s.node; {
		case n.body == nil || s.in.marks[s.name].mark != Unmarked:
		case t.conflicts[n] && !n.underLocalMark():
			s.in.setMark(s.name, Added, 0)
			t.Store().Journal.Drop()
		case !crashed:
			s.in.setMark(s.name, LocalFile, 0)
		}
	})
	if !crashed {
		t.Store().Journal.Drop()
	}
}

// verify takes each file back to before its first write that is not on the disk. After a power
// cut that is no fault, since no later write of the file can have been synced. Anything else is
// damage, and so is a journal that does not end where its intact frames do.
func (t *Tree) verify(data []byte, read journal.Extent, crashed bool) (unsynced []repo.Path, err error) {
	store := t.Store()
	if err := store.Files.Scan(); err != nil {
		return nil, err
	}
	var faults []string
	if tail := read.Tail(data); tail == journal.Damaged || (tail == journal.Torn && !crashed) {
		faults = append(faults, fmt.Sprintf("the journal is damaged at byte %d, so the changes from there on are not shown", read.End()))
	}
	verified := map[*Node]*content.Body{}
	t.root.walkListed(func(s *slot) {
		if n := s.node; n.body != nil && n.slot == s && err == nil {
			var loss content.Loss
			switch verified[n], loss, err = n.body.Verified(crashed); {
			case loss == content.Unwritten && crashed:
				unsynced = append(unsynced, s.path())
			case loss == content.Gap:
				faults = append(faults, fmt.Sprintf("a power cut or damage has left a gap in the data of %q, so its last writes are not shown", s.path()))
			case loss != content.NoLoss:
				faults = append(faults, fmt.Sprintf("the data of %q is damaged, so its last writes are not shown", s.path()))
			}
		}
	})
	if err != nil {
		return nil, err
	}
	for n, body := range verified {
		n.setBody(body)
	}
	if len(faults)+len(unsynced) > 0 {
		store.Journal.Drop()
	}
	if len(faults) > 0 {
		err = t.setAside(data, read, faults)
	}
	return unsynced, err
}

func (t *Tree) setAside(data []byte, read journal.Extent, faults []string) error {
	const maxNamed = 5
	if more := len(faults) - maxNamed; more > 0 {
		faults = append(faults[:maxNamed], fmt.Sprintf("and so with %d more files", more))
	}
	report := strings.Join(faults, "; ")
	damage, err := t.Store().SetAside(data, report, func(dir string) error { return t.salvage(data, read, dir) })
	if err != nil {
		return fmt.Errorf("%s: %s, and cannot be set aside: %w", t.Store().Place(), report, err)
	}
	t.options.Log.Warn("the state on disk is damaged", "branch", t.base.Branch, "damage", report, "set aside in", damage)
	return nil
}

// keepOnlyTimes drops all that is not a git object. Following the branch from a lost base then
// makes the nodes match the tip, and those that already do keep their times.
func (t *Tree) keepOnlyTimes() {
	var gone []*slot
	t.root.walkListed(func(s *slot) {
		if n := s.node; s.in.marks[s.name].mark.Local() || (!n.mode.IsDir() && n.id.IsZero()) {
			gone = append(gone, s)
		}
	})
	for _, s := range gone {
		delete(s.in.marks, s.name)
		s.in.remove(s)
	}
	clear(t.stale)
	clear(t.conflicts)
	t.intent, t.base.Lost = nil, true
	t.store.Store(state.NewStore(t.repository, t.base.Branch, "", nil))
	t.root.clearDirty()
}
