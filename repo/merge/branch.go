package merge

import (
	"errors"
	"time"

	"github.com/vostfs/vost/repo"
)

// An Outcome is what [IntoBranch] did.
type Outcome struct {
	Action   Action
	Old, New repo.ID  // the branch's tip before and after
	Messages []string // as in [Result]
}

// IntoBranch merges a commit into a branch without using a work tree. If there
// are conflicts it changes nothing and returns a *[ConflictError].
//
// Once the objects are durable it calls move, which must take the branch from
// old to next by compare-and-swap. fs.Merge supplies that, and tries again when
// another writer was faster.
func IntoBranch(r *repo.Repository, branch repo.RefName, q Request, move func(old, next repo.ID, why string) error) (o Outcome, err error) {
	if o.Old, err = r.Refs.Read(branch); err != nil {
		return o, err
	}
	o.New = o.Old
	if o.Action, err = q.Decide(r.Objects, o.Old); err != nil || o.Action == UpToDate {
		return o, err
	}
	next := q.Theirs
	if o.Action == ThreeWay {
		w := r.Objects.NewWriter()
		defer func() { err = errors.Join(err, w.Close()) }()
		result, err := Commits(w, o.Old, q.Theirs, Labels{branch.Short(), q.Name})
		if err != nil {
			return o, err
		}
		if o.Messages = result.Messages; len(result.Conflicts) > 0 {
			return o, &ConflictError{result.Conflicts}
		}
		if next, err = q.Commit(r, w, repo.Ref{Name: branch, ID: o.Old}, result.Tree); err != nil {
			return o, err
		}
	}
	if err = move(o.Old, next, q.Reason(o.Action)); err == nil {
		o.New = next
	}
	return o, err
}

// Commit durably stores the merge commit that has tree and follows the tip of into.
func (q Request) Commit(r *repo.Repository, w *repo.Writer, into repo.Ref, tree repo.ID) (id repo.ID, err error) {
	if q.Message == "" {
		if q.Message, err = Message(r, q.Name, into.Name); err != nil {
			return id, err
		}
	}
	commit, err := r.NewCommit(tree, q.Message, time.Now(), into.ID, q.Theirs)
	if err != nil {
		return id, err
	}
	if id, err = w.PutCommit(commit); err != nil {
		return id, err
	}
	return id, w.Flush()
}
