package tree

import (
	"errors"
	"maps"
	"time"

	"github.com/vostfs/vost/fs/internal/content"
)

// How many dead bytes the spools may hold before their live patches are moved out.
const (
	WasteWhileOpen = content.SpoolSize
	wasteAtRest    = 64 << 10
)

// OrphanGrace is how long a file with no name is left alone, since a lookup that found it just
// before may still be on its way.
const OrphanGrace = time.Second

func (t *Tree) noteOrphan(n *Node) {
	if _, known := t.orphans[n]; !known && n.slot == nil && n.body != nil {
		t.orphans[n] = now()
	}
}

// Forget says that nobody will use the node again if it is unlinked, which frees its content.
func (n *Node) Forget() {
	t := n.tree
	t.mu.Lock()
	defer t.mu.Unlock()
	if _, orphan := t.orphans[n]; orphan && !t.open[n] {
		t.free(n)
		t.options.Host.Untidy()
	}
}

func (t *Tree) free(n *Node) {
	delete(t.orphans, n)
	delete(t.conflicts, n)
	n.setBody(&content.Body{})
	n.bits |= freed
	t.disturb(n)
}

// Orphans returns the unlinked files that still have content and are past their grace, and
// whether there are younger ones.
func (t *Tree) Orphans() (old []*Node, more bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for n, since := range t.orphans {
		if now()-since < int64(OrphanGrace) {
			more = true
		} else {
			old = append(old, n)
		}
	}
	return old, more
}

// Tidy keeps the store in proportion to the state: it compacts the journal and the spools, and
// deletes the data files that nothing wants.
func (t *Tree) Tidy(maxWaste int64) error {
	t.tidying.Lock()
	defer t.tidying.Unlock()
	store := t.Store()
	var garbage []*content.File
	err := t.locked(func() error {
		// Unless it is open, the journal on disk may still point at any of the files.
		if t.Store() != store || !store.Journal.Appending() {
			return nil
		}
		err := t.compact(maxWaste)
		if store.Journal.Appending() {
			var sealErr error
			garbage, sealErr = store.Files.Garbage(maxWaste)
			err = errors.Join(err, sealErr)
		}
		return err
	})
	if len(garbage) == 0 {
		return err
	}
	if syncErr := t.SyncJournal(); syncErr != nil {
		return errors.Join(err, syncErr)
	}
	return errors.Join(err, store.Files.Remove(garbage))
}

func (t *Tree) compact(maxWaste int64) error {
	store := t.Store()
	sparse, err := store.Files.Sparse(maxWaste)
	switch {
	case err != nil:
		return err
	case len(sparse) > 0:
		return t.evacuate(sparse)
	case store.Journal.Overgrown():
		return store.Journal.Rewrite(t.snapshot)
	}
	return nil
}

// evacuate copies the patches that live in sparse spools to a new one.
func (t *Tree) evacuate(sparse content.Sparse) (err error) {
	store, copies := t.Store(), map[*Node]*content.Body{}
	t.root.walkListed(func(s *slot) {
		if n := s.node; err == nil && n.body != nil && !n.is(busy) && n.slot == s {
			var next *content.Body
			if next, err = n.body.Evacuated(sparse, store.Files); next != nil {
				copies[n] = next
			}
		}
	})
	if err != nil || len(copies) == 0 {
		return err
	}
	if err := content.SyncPatches(maps.Values(copies)); err != nil {
		return err
	}
	for n, body := range copies {
		n.setBody(body)
	}
	store.Journal.Drop()
	return store.Journal.Start(t.snapshot)
}
