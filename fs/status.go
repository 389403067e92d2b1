package fs

import (
	"cmp"
	"slices"
	"time"

	"github.com/vostfs/vost/repo"
)

// Status is what a Live branch has that its last commit does not.
type Status struct {
	Branch string  `json:"branch"`
	Commit repo.ID `json:"commit"`
	// Pending is what the next commit will hold.
	Pending []PendingChange `json:"pending"`
	// Held are changed files that commits leave out because they are open for writing.
	Held []HeldFile `json:"held"`
	// Local is what is kept but never committed. A directory ends in "/" and stands for all in it.
	Local []repo.Path `json:"local"`
	// Conflicts are the copies that merges with outside commits made, while they exist.
	Conflicts []repo.Path `json:"conflicts"`
	// Error is why the last commit, write or read failed, until one succeeds.
	Error string `json:"error,omitempty"`
}

// ChangeKind is git's status letter.
type ChangeKind string

// The kinds of change.
const (
	Added    ChangeKind = "A"
	Modified ChangeKind = "M"
	Deleted  ChangeKind = "D"
)

// KindOf returns the letter for a change.
func KindOf(c repo.Change) ChangeKind {
	switch {
	case !c.Old.Exists():
		return Added
	case !c.New.Exists():
		return Deleted
	}
	return Modified
}

// PendingChange is a change that is not yet committed.
type PendingChange struct {
	Path repo.Path  `json:"path"`
	Kind ChangeKind `json:"status"`
}

// HeldFile is a changed file that is open for writing.
type HeldFile struct {
	Path  repo.Path `json:"path"`
	Since time.Time `json:"since"`
}

// Status reports what the Live has that its last commit does not.
func (l *Live) Status() (Status, error) {
	l.recheckRead()
	l.mu.Lock()
	p, err := l.survey()
	s := Status{
		Branch: l.branch.Short(), Commit: l.base,
		Pending: []PendingChange{}, Held: append([]HeldFile{}, p.held...), Local: append([]repo.Path{}, p.local...), Conflicts: []repo.Path{},
	}
	for n := range l.flagged {
		if n.top() != l.root {
			delete(l.flagged, n)
		} else if n.flags&conflictCopy != 0 {
			s.Conflicts = append(s.Conflicts, n.path())
		}
	}
	if trouble := cmp.Or(l.trouble.commit, l.trouble.follow, l.trouble.write, l.trouble.read, err); trouble != nil {
		s.Error = trouble.Error()
	}
	l.mu.Unlock()
	for _, c := range p.changes {
		if c.old.Mode.IsDir() {
			err := l.repository.Objects.Walk(c.old.ID, func(path repo.Path, _ repo.Entry) error {
				s.Pending = append(s.Pending, PendingChange{c.path.Join(string(path)), Deleted})
				return nil
			})
			if err != nil {
				return s, err
			}
			c.old = repo.Entry{}
		}
		if c.old.Exists() || c.node != nil {
			s.Pending = append(s.Pending, PendingChange{c.path, KindOf(repo.Change{Old: c.old, New: repo.Entry{Mode: c.mode}})})
		}
	}
	slices.SortFunc(s.Pending, func(a, b PendingChange) int { return cmp.Compare(a.Path, b.Path) })
	slices.SortFunc(s.Held, func(a, b HeldFile) int { return cmp.Compare(a.Path, b.Path) })
	slices.Sort(s.Local)
	slices.Sort(s.Conflicts)
	return s, nil
}
