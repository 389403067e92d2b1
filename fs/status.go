package fs

import (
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
	// Error is why the last commit or write failed, until one succeeds.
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
