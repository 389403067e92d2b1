package fs

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"weak"

	"github.com/vostfs/vost/internal/durable"
)

// How many dead bytes the spools may hold before their live patches are moved out.
const (
	wasteWhileOpen = spoolSize
	wasteAtRest    = 64 << 10
)

// tidy keeps the store in proportion to the state: it compacts the journal and the spools, and
// deletes the data files that nothing wants. The caller holds committing.
func (l *Live) tidy(maxWaste int64) error {
	l.mu.Lock()
	if l.log == nil { // the journal on disk may still point at any of the files
		l.mu.Unlock()
		return nil
	}
	err := l.compact(maxWaste)
	var garbage []*dataFile
	s := l.store
	if f := s.spool; f != nil && f.wanted == 0 && f.size > min(maxWaste, maxPatchBytes) {
		err = errors.Join(err, s.sealSpool())
	}
	for _, f := range s.files {
		if f.wanted == 0 && f != s.spool && l.log != nil {
			garbage = append(garbage, f)
		}
	}
	l.mu.Unlock()
	if len(garbage) == 0 {
		return err
	}
	// Otherwise a power cut could bring back a file whose data is gone.
	if syncErr := l.syncJournal(); syncErr != nil {
		return errors.Join(err, syncErr)
	}
	for _, f := range garbage {
		err = errors.Join(err, f.release(), durable.Remove(filepath.Join(s.path(), f.name())))
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, f := range garbage {
		delete(s.files, f.id)
	}
	return err
}

func (l *Live) compact(maxWaste int64) error {
	sparse, waste := map[*dataFile]bool{}, int64(0)
	for _, f := range l.store.files {
		if f.spool && f.wanted > 0 && f.wanted < f.size/4 {
			sparse[f], waste = true, waste+f.size-f.wanted
		}
	}
	if waste > maxWaste {
		return l.evacuate(sparse)
	}
	if l.log.Overgrown() {
		return l.writeSnapshot()
	}
	return nil
}

// evacuate copies the patches that live in sparse spools to a new one.
func (l *Live) evacuate(sparse map[*dataFile]bool) error {
	err := l.store.sealSpool()
	copies, targets := map[*Node]*body{}, map[*dataFile]bool{}
	l.root.walkListed(func(s *slot) {
		n := s.node
		if n.body == nil || n.marks&busy != 0 || copies[n] != nil || !slices.ContainsFunc(n.body.patches, func(p patch) bool { return sparse[p.file] }) {
			return
		}
		b := *n.body
		b.patches, copies[n] = slices.Clone(b.patches), &b
		for i := 0; i < len(b.patches) && err == nil; i++ {
			p := &b.patches[i]
			data := make([]byte, p.size)
			var to step
			if _, err = p.file.ReadAt(data, p.at); err == nil {
				to, err = l.store.spoolPatch(n, data, p.offset, 0)
			}
			if err == nil {
				p.file, p.at, p.length, p.sum, targets[to.file] = to.file, to.At, to.Length, to.Sum, true
			}
		}
	})
	for f := range targets {
		err = errors.Join(err, f.sync())
	}
	if err != nil || len(copies) == 0 {
		return err
	}
	for n, b := range copies {
		l.setBody(n, b)
	}
	l.dropJournal()
	return l.writeSnapshot()
}

// save leaves the store as the next Live should find it, and gives it up.
func (l *Live) save() error {
	l.mu.Lock()
	untouched := l.log == nil && (l.store == nil || !storeHas(l.store.path(), unsettledFile))
	if untouched {
		defer l.mu.Unlock()
		// Only times are at stake, and a repository that cannot be written is no fault here.
		if (l.unsaved || l.store == nil) && !l.base.IsZero() && l.root.visited() && l.claim() == nil {
			_ = l.writeSnapshot()
			l.dropJournal()
		}
		return l.store.close()
	}
	for n := range l.orphans {
		l.setBody(n, &body{})
		n.size = 0
	}
	report, err := l.survey()
	if l.log == nil || l.log.Appended() {
		// If there is no room for a snapshot, the old journal serves as well.
		if snapshotErr := l.writeSnapshot(); l.log == nil {
			err = errors.Join(err, snapshotErr)
		}
	}
	l.mu.Unlock()
	err = errors.Join(err, l.tidy(wasteAtRest), l.syncJournal())
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, f := range l.store.files {
		if f.wanted > 0 {
			err = errors.Join(err, f.sync())
		}
	}
	if err == nil {
		err = errors.Join(l.store.removeStrays(), l.store.mark(localFile, len(report.local) > 0))
	}
	if err == nil && !report.pending() && !report.borrowed && l.intent == nil {
		if !report.linked {
			err = l.pin.release()
		}
		err = errors.Join(err, l.store.mark(unsettledFile, false))
	}
	l.dropJournal()
	return errors.Join(err, l.store.close())
}

// visited reports whether anyone has looked into the directory.
func (n *Node) visited() bool { return n.listed != nil || n.cached != (weak.Pointer[listing]{}) }

// removeStrays deletes the files of a crashed Live that its journal never came to name, and
// those that nothing wants any more. The journal must be durable.
func (s *store) removeStrays() error {
	wanted := map[string]bool{}
	for _, f := range s.files {
		wanted[f.name()] = f.wanted > 0
	}
	entries, err := os.ReadDir(s.path())
	for _, e := range entries {
		if name := e.Name(); !wanted[name] && (strings.HasPrefix(name, dataPrefix) || strings.Contains(name, "new-")) {
			err = errors.Join(err, durable.Remove(filepath.Join(s.path(), name)))
		}
	}
	return err
}
