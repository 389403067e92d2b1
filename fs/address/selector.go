package address

import (
	"errors"
	"fmt"
	"iter"
	"strings"
	"time"

	"github.com/vostfs/vost/repo"
)

// ErrNoMatch means that no commit passes the Criteria.
var ErrNoMatch = errors.New("No matching commits found")

// Criteria say which commits of a history pass. The zero value passes all.
type Criteria struct {
	// Path passes a commit in which that file or directory differs from the first parent's.
	Path repo.Path
	// Match passes a commit whose message, less trailing newlines, matches; see the function Match.
	Match string
	// Before passes the first commit made at or before that time, and all that are behind it.
	Before *time.Time
}

// Selector chooses one commit. The zero value is the tip of the current branch.
type Selector struct {
	// Ref is a branch, tag or commit id. If it is "", Branch applies, as FindBranch reads it.
	Ref, Branch string
	// Ancestor is how many parents to go back before the Criteria apply, and Back how many after.
	Ancestor, Back int
	Criteria
	// Through, if set, first replaces the history of the ref by a filtered one, which may be empty.
	Through func(r *repo.Repository, tip repo.ID) (repo.ID, error)
}

// Start returns the ref that s reads, with the commit that Ancestor leads to.
func (s Selector) Start(r *repo.Repository) (ref repo.Ref, err error) {
	if s.Ref != "" {
		ref, err = FindCommit(r, s.Ref)
	} else {
		ref, err = FindBranch(r, s.Branch)
	}
	if err == nil && s.Through != nil {
		ref.ID, err = s.Through(r, ref.ID)
	}
	if err == nil {
		ref.ID, err = GoBack(r.Objects, ref.ID, s.Ancestor)
	}
	return ref, err
}

// Select returns the ref that s reads, with the chosen commit as its ID.
func (s Selector) Select(r *repo.Repository) (repo.Ref, error) {
	ref, err := s.Start(r)
	if err == nil && ref.ID.IsZero() {
		err = fmt.Errorf("%w: the filter leaves none", ErrNoMatch)
	}
	if err == nil {
		ref.ID, err = s.From(r.Objects, ref.ID)
	}
	return ref, err
}

// From is what Select does after Start: it takes the newest commit that passes, and goes Back.
func (s Selector) From(objects *repo.Objects, start repo.ID) (repo.ID, error) {
	if s.Criteria == (Criteria{}) {
		return GoBack(objects, start, s.Back)
	}
	for c, err := range s.Passing(objects, start) {
		if err != nil {
			return repo.ID{}, err
		}
		return GoBack(objects, c.ID, s.Back)
	}
	return repo.ID{}, ErrNoMatch
}

// GoBack returns the commit n first parents before id, and fails if history is shorter.
func GoBack(objects *repo.Objects, id repo.ID, n int) (repo.ID, error) {
	if n == 0 {
		return id, nil
	}
	id, err := objects.Ancestor(id, n)
	if err == nil && id.IsZero() {
		err = fmt.Errorf("Cannot go back %d commits — history too short", n)
	}
	return id, err
}

// Passing yields the commits that pass among tip and its first parents, newest first.
// An error ends it.
func (f Criteria) Passing(objects *repo.Objects, tip repo.ID) iter.Seq2[*repo.Commit, error] {
	return func(yield func(*repo.Commit, error) bool) {
		oldEnough := f.Before == nil
		for c, err := range objects.FirstParents(tip) {
			passes := false
			if err == nil {
				oldEnough = oldEnough || !c.Committer.When.After(*f.Before)
				passes = oldEnough && (f.Match == "" || Match(f.Match, strings.TrimRight(c.Message, "\n")))
			}
			if passes && f.Path != "" {
				passes, err = touches(objects, c, f.Path)
			}
			if err != nil {
				yield(nil, err)
				return
			}
			if passes && !yield(c, nil) {
				return
			}
		}
	}
}

func touches(objects *repo.Objects, c *repo.Commit, path repo.Path) (bool, error) {
	parentTree, err := objects.TreeOf(c.Parent())
	if err != nil {
		return false, err
	}
	before, err := objects.Lookup(parentTree, path)
	if err != nil {
		return false, err
	}
	after, err := objects.Lookup(c.Tree, path)
	return !before.Same(after), err
}
