package fs

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/merge"
)

// verdict is how a stale path is settled.
type verdict uint8

const (
	keepOurs verdict = iota
	takeTheirs
	takeMerged
	keepBoth
)

// resolution is a verdict, with what takeMerged needs.
type resolution struct {
	verdict verdict
	mode    repo.Mode
	text    []byte
}

// reconcile merges each stale path three ways. A file that is open for writing waits, unless open
// says to take it. The caller holds committing.
func (l *Live) reconcile(open openFiles) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, path := range slices.Sorted(maps.Keys(l.stale)) {
		if _, still := l.stale[path]; !still {
			continue
		}
		if err := l.reconcilePath(path, open); err != nil {
			return fmt.Errorf("cannot merge %s: %w", path, err)
		}
	}
	return nil
}

// find returns the node at path, or nil.
func (l *Live) find(path repo.Path) (*Node, error) {
	n := l.root
	for _, name := range path.Names() {
		if n == nil || !n.mode.IsDir() {
			return nil, nil
		}
		ls, err := n.entries()
		if err != nil {
			return nil, err
		}
		n = ls.get(name)
	}
	return n, nil
}

func (l *Live) reconcilePath(path repo.Path, open openFiles) error {
	theirs, err := l.repository.Objects.Lookup(l.baseTree, path)
	if err != nil {
		return err
	}
	ours, err := l.find(path)
	if err != nil || (ours != nil && ours.writers > 0 && open == holdOpen && !l.closed) {
		return err
	}
	older := l.stale[path]
	var r resolution
	switch {
	case theirs.Same(older):
	case ours == nil:
		r.verdict = takeTheirs
	case ours.mode.git().Type() != repo.BlobType || ours.mode.git() == 0:
		if r.verdict = keepBoth; !theirs.Exists() || ours.matches(theirs) || (theirs.Mode.IsDir() && ours.mode.IsDir()) {
			r.verdict = keepOurs
		}
	default:
		var disturbed bool
		if r, disturbed, err = l.resolveFile(ours, older, theirs); err != nil {
			return err
		}
		if still, _ := l.find(path); disturbed || still != ours {
			l.tidySoon()
			return nil
		}
		// Its writer must not be left with a file that no name leads to.
		if ours.writers > 0 && !l.closed && r.verdict != keepOurs && r.verdict != keepBoth {
			if ours.matches(older) {
				return nil
			}
			r.verdict = keepBoth
		}
	}
	return l.settlePath(path, r, older, theirs)
}

// resolveFile compares the three versions with the Live unlocked. It reports whether ours was
// opened or changed meanwhile.
func (l *Live) resolveFile(ours *Node, older, theirs repo.Entry) (r resolution, disturbed bool, err error) {
	l.mu.Unlock()
	if err := ours.lockSized(); err != nil {
		return r, false, err
	}
	c, mode, writers, ctime := ours.content(), ours.mode.git(), ours.writers, ours.ctime
	entry := repo.Entry{Mode: mode}
	if ours.body == nil {
		entry.ID = ours.id
	}
	l.mu.Unlock()
	r, err = resolve(&c, older, entry, theirs)
	l.mu.Lock()
	// A file that has stayed open is never replaced, so it does not matter that it changed.
	disturbed = ours.writers > writers || (ours.ctime != ctime && ours.writers == 0)
	return r, disturbed, err
}

// resolve decides between the versions of a file: as whole files if it can, and else by line.
func resolve(c *content, older, ours, theirs repo.Entry) (resolution, error) {
	if ours.ID.IsZero() {
		hasher := c.objects.Format().NewHasher(repo.BlobType, c.size)
		if _, err := io.Copy(hasher, c.reader()); err != nil {
			return resolution{}, err
		}
		ours.ID = hasher.ID()
	}
	switch {
	case ours.Same(theirs):
		return resolution{verdict: keepOurs}, nil
	case ours.Same(older):
		return resolution{verdict: takeTheirs}, nil
	case !ours.Mode.IsRegular() || !theirs.Mode.IsRegular() || (!older.Mode.IsRegular() && ours.ID != theirs.ID):
		return resolution{verdict: keepBoth}, nil
	}
	r := resolution{verdict: takeMerged, mode: theirs.Mode}
	if theirs.Mode == older.Mode {
		r.mode = ours.Mode
	}
	switch {
	case ours.ID == older.ID || ours.ID == theirs.ID:
		r.verdict = takeTheirs
		return r, nil
	case theirs.ID == older.ID:
		r.verdict = keepOurs
		return r, nil
	}
	texts, err := mergeInputs(c, older.ID, theirs.ID)
	clean := false
	if err == nil && texts != nil {
		r.text, clean = merge.Text(texts[0], texts[1], texts[2], merge.Labels{})
	}
	if !clean {
		r = resolution{verdict: keepBoth}
	}
	return r, err
}

// mergeInputs returns the older, our and their text; nil if one is too large or the older is gone.
func mergeInputs(ours *content, older, theirs repo.ID) ([][]byte, error) {
	for _, id := range []repo.ID{older, theirs} {
		size, err := ours.objects.Size(id)
		if max(size, ours.size) > merge.MaxTextSize || (id == older && errors.Is(err, repo.ErrNotFound)) {
			return nil, nil
		}
	}
	olderText, olderErr := ours.objects.Blob(older)
	ourText, ourErr := ours.bytes()
	theirText, theirErr := ours.objects.Blob(theirs)
	return [][]byte{olderText, ourText, theirText}, errors.Join(olderErr, ourErr, theirErr)
}

func (l *Live) settlePath(path repo.Path, r resolution, older, theirs repo.Entry) error {
	var patches []step
	if r.verdict == takeMerged {
		var err error
		if patches, err = l.spoolMerged(r.text); err != nil {
			return err
		}
	}
	defer l.touch()
	return l.absorb(func() error {
		c, name := checkout{live: l, at: now(), commit: l.base}, path.Base()
		if ours, err := l.find(path); err != nil {
			return err
		} else if ours == nil && (r.verdict == keepOurs || !theirs.Exists()) {
			l.perform(freshStep(path))
			return nil
		}
		dir, err := c.makeDirs(path.Dir())
		if err != nil {
			return err
		}
		if theirs.Exists() && r.mode != 0 {
			theirs.Mode = r.mode
		}
		switch ours := dir.listed.get(name); r.verdict {
		case keepOurs:
			if ours != nil && r.mode != 0 && r.mode != ours.mode.git() {
				l.perform(step{Record: journal.Record{Op: journal.Chmod, Mode: uint32(r.mode), Time: c.at}, node: ours})
				l.entryChanged(dir, name, 0)
			}
		case takeMerged:
			n := c.put(dir, name, repo.Entry{Mode: r.mode})
			for _, p := range patches {
				p.node = n
				l.perform(p)
			}
			n.body.promised = true
		case keepBoth:
			if err := c.moveAside(dir, path, !older.Exists()); err != nil {
				return err
			}
			c.put(dir, name, theirs)
		case takeTheirs:
			c.put(dir, name, theirs)
		}
		l.markDirty(dir, name)
		l.perform(freshStep(path))
		return nil
	})
}

// spoolMerged stores merged text durably, since it replaces a version that may have been synced.
func (l *Live) spoolMerged(text []byte) ([]step, error) {
	if l.log == nil {
		if err := l.openJournal(); err != nil {
			return nil, err
		}
	}
	var patches []step
	for offset := 0; offset < len(text); offset += maxPatchBytes {
		p, err := l.store.spoolPatch(nil, text[offset:min(offset+maxPatchBytes, len(text))], int64(offset), now())
		if err == nil {
			err = p.file.sync()
		}
		if err != nil {
			return nil, err
		}
		patches = append(patches, p)
	}
	return patches, nil
}

// makeDirs returns the listed directory at path, and makes it again if we had removed it.
func (c *checkout) makeDirs(path repo.Path) (*Node, error) {
	dir, at := c.live.root, repo.Path("")
	for _, name := range path.Names() {
		if err := c.live.expand(dir); err != nil {
			return nil, err
		}
		child := dir.listed.get(name)
		if at = at.Join(name); child != nil && !child.mode.IsDir() {
			if err := c.moveAside(dir, at, true); err != nil {
				return nil, err
			}
			child = nil
		}
		if child == nil {
			child = c.put(dir, name, repo.Entry{Mode: repo.ModeDir})
		}
		dir = child
	}
	return dir, c.live.expand(dir)
}
