package fs

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/vostfs/vost/fs/internal/plan"
	"github.com/vostfs/vost/fs/internal/state"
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
	// Kept are those of Local that no rule ignores now. They stay local until they are added.
	Kept []repo.Path `json:"kept,omitempty"`
	// Warnings tell of what recovery could not restore.
	Warnings []string `json:"warnings,omitempty"`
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

// Status reports what the Live has that its last commit does not. While Error is set, the lists may
// be incomplete.
func (l *Live) Status() (Status, error) {
	trouble := l.tree.Trouble()
	p, base, err := l.planner.Survey(plan.Options{WholeAfter: l.options.CommitMax})
	s := Status{
		Branch: base.Branch.Short(), Commit: base.Commit, Pending: []PendingChange{}, Held: []HeldFile{},
		Local: append([]repo.Path{}, p.Local...), Conflicts: append([]repo.Path{}, l.tree.Conflicts()...), Kept: p.Kept, Warnings: l.Warnings(),
	}
	if trouble = cmp.Or(l.worker.failure(), trouble, err, p.Trouble); trouble != nil {
		s.Error = trouble.Error()
	}
	for _, held := range p.Held {
		s.Held = append(s.Held, HeldFile(held))
	}
	for _, c := range p.Changes {
		if err := s.addPending(l.repository.Objects, c); err != nil {
			return s, err
		}
	}
	slices.SortFunc(s.Pending, func(a, b PendingChange) int { return cmp.Compare(a.Path, b.Path) })
	slices.SortFunc(s.Held, func(a, b HeldFile) int { return cmp.Compare(a.Path, b.Path) })
	slices.Sort(s.Local)
	slices.Sort(s.Kept)
	return s, nil
}

func (s *Status) addPending(objects *repo.Objects, c plan.Change) (err error) {
	if c.Old.Mode.IsDir() {
		err = objects.Walk(c.Old.ID, func(path repo.Path, _ repo.Entry) error {
			s.Pending = append(s.Pending, PendingChange{c.Path.Join(string(path)), Deleted})
			return nil
		})
		c.Old = repo.Entry{}
	}
	if c.Old.Exists() || c.Mode != 0 {
		s.Pending = append(s.Pending, PendingChange{c.Path, KindOf(repo.Change{Old: c.Old, New: repo.Entry{Mode: c.Mode}})})
	}
	return err
}

// Warnings returns those of the Status, at less cost.
func (l *Live) Warnings() (warnings []string) {
	branch := l.Tip().Name
	for _, path := range l.unsynced {
		warnings = append(warnings, fmt.Sprintf("the last writes to %q are not on the disk, as happens in a power cut to those that were not synced", path))
	}
	for _, damage := range state.Damages(l.repository) {
		if damage.Branch() == branch {
			warnings = append(warnings, fmt.Sprintf("%s; what was left is set aside in %s, which can be removed once it has been looked at", damage.Report(), damage))
		}
	}
	return warnings
}
