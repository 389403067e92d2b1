package tree

import (
	"errors"

	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/repo"
)

// intent is a commit that the branch is about to be moved to. Whether the branch holds it says,
// after a crash, whether the pending changes were committed.
type intent struct {
	commit repo.ID
	blobs  map[*Node]storedBlob // the files whose content it holds
}

type storedBlob struct {
	id   repo.ID
	size int64
}

// Stored is a frozen file, and the blob that a commit has for it.
type Stored struct {
	Item *Item
	ID   repo.ID
}

// Intent returns the commit of the last Intend, until Land or Abandon; else the zero ID.
func (t *Tree) Intent() repo.ID {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.intent == nil {
		return repo.ID{}
	}
	return t.intent.commit
}

// Intend records that the branch is about to be moved to commit, which holds files.
func (t *Tree) Intend(commit repo.ID, files []Stored) error {
	return t.locked(func() error {
		if err := t.reserved(); err != nil {
			return err
		}
		steps := append(make([]step, 0, 1+len(files)), step{Record: journal.Record{Op: journal.Intend, ID: commit}})
		for _, f := range files {
			if n := f.Item.Node; f.Item.Pending != nil && n.version == f.Item.version {
				steps = append(steps, step{Record: journal.Record{Op: journal.Settle, ID: f.ID, Size: f.Item.Pending.Size()}, node: n})
			}
		}
		return t.record(steps...)
	})
}

// Land ends the intent: the branch holds its commit, whose tree is given. The files that have not
// changed since become blobs. files are those of Intend, if they are still at hand.
func (t *Tree) Land(tree repo.ID, files []Stored) error {
	var disturbed []*Node
	t.mu.Lock()
	for _, f := range files {
		n := f.Item.Node
		if n.bits &^= moved; n.version == f.Item.version {
			n.edit = nil
		} else if n.edit != nil && n.slot != nil {
			n.edit.committed, disturbed = f.ID, append(disturbed, n)
		}
	}
	t.derive(func() {
		done := t.intent
		t.perform(baseStep(done.commit))
		t.base.Tree, t.base.Lost = tree, false
		for n, blob := range done.blobs {
			if n.slot != nil {
				t.perform(step{Record: journal.Record{Op: journal.UseBlob, ID: blob.id, Size: blob.size, Length: blob.size}, node: n})
				n.edit = nil
			}
		}
		for _, f := range files {
			t.spendMark(f.Item)
		}
	})
	t.mu.Unlock()
	// These did not become blobs, and a power cut must not take them back to before the commit.
	var err error
	for _, n := range disturbed {
		err = errors.Join(err, n.Sync())
	}
	return err
}

// spendMark ends the Added of a file that has been committed, or a new file of that name would get it.
func (t *Tree) spendMark(item *Item) {
	if item.Mark != Added {
		return
	}
	for s := range item.Node.slots {
		if s.name == item.Name && s.in.marks[s.name].mark == Added {
			t.perform(markStep(s.in.dir, s.name, Unmarked, 0))
		}
	}
}

// Abandon ends the intent: the branch never held its commit.
func (t *Tree) Abandon() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.derive(func() { t.perform(baseStep(t.base.Commit)) })
}

// SetBaseTree says what the base's tree is, now that it can be read; or with lost set that it cannot.
func (t *Tree) SetBaseTree(tree repo.ID, lost bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.base.Tree, t.base.Lost, t.overruled = tree, lost, t.tick()
}
