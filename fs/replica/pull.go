package replica

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/diff"
	"github.com/vostfs/vost/repo/merge"
	"github.com/vostfs/vost/repo/remote"
)

func (r *round) pull() error {
	if err := r.fetch(); err != nil {
		return err
	}
	return r.mergeAll()
}

// fetch notes which of the remote's branches came, moved or went, even if it then failed.
func (r *round) fetch() error {
	before, err := r.upstream.Tips()
	if err != nil {
		return err
	}
	if err = r.upstream.Fetch(r.ctx); err != nil {
		err = fmt.Errorf("cannot fetch from %s: %w", r.upstream.URL(), err)
	}
	r.noteFailure(&r.notes.FetchError, err)
	after, listErr := r.upstream.Tips()
	if listErr != nil {
		return errors.Join(err, listErr)
	}
	for _, tips := range []remote.Tips{before, after} {
		for name := range tips {
			if before[name] != after[name] && !r.notes.Branches[name].Moved {
				r.notes.edit(name, func(n *branchNotes) { n.Moved, n.Was = true, before[name] })
			}
		}
	}
	return err
}

func (r *round) mergeAll() error {
	theirs, err := r.upstream.Tips()
	ours, ownErr := r.ownTips()
	if err := errors.Join(err, ownErr); err != nil {
		return err
	}
	// Deletions go first, since "a" may stand in the way of a new "a/b".
	gone := slices.DeleteFunc(slices.Sorted(maps.Keys(r.notes.Branches)), func(name repo.RefName) bool { return !theirs[name].IsZero() })
	for _, name := range append(gone, slices.Sorted(maps.Keys(theirs))...) {
		if r.options.Branch != "" && name != r.options.Branch {
			continue // its notes wait for a pull that takes it
		}
		failure := r.follow(name, ours[name], theirs[name])
		if failure != nil {
			failure = fmt.Errorf("cannot pull %s: %w", name.Short(), failure)
		}
		r.notes.edit(name, func(n *branchNotes) {
			if r.noteFailure(&n.PullError, failure); failure == nil {
				n.Moved, n.Was = false, repo.ID{}
			}
		})
		err = errors.Join(err, failure)
	}
	return err
}

func (r *round) follow(branch repo.RefName, ours, theirs repo.ID) error {
	notes := r.notes.Branches[branch]
	switch {
	case ours == theirs, !r.covers(branch, !ours.IsZero() && !theirs.IsZero()):
		return nil
	case theirs.IsZero():
		return r.followDeletion(repo.Ref{Name: branch, ID: ours}, notes.Was)
	case ours.IsZero() && !notes.Moved && r.options.Branch == "":
		return nil // it was deleted here, and comes back only when the remote's moves, or on request
	}
	return fs.Retry(func() error { return r.mergeBranch(branch, theirs) })
}

// followDeletion deletes a branch that the remote deleted, unless it has commits of its own or is
// in use. One that stays is pushed again.
func (r *round) followDeletion(ours repo.Ref, was repo.ID) error {
	head, err := r.repository.Refs.Symbolic(repo.HEAD)
	if err != nil || head == ours.Name || r.repository.CheckedOutAt(ours.Name) != "" || r.options.Branch != "" {
		return err
	}
	if pushed, err := r.repository.Objects.IsAncestor(ours.ID, was); err != nil || !pushed {
		return err
	}
	if err = fs.RetireBranch(r.repository, ours); err == nil {
		r.steps = append(r.steps, Step{Branch: ours.Name, Action: Deleted, Commit: ours.ID})
	} else if errors.Is(err, repo.ErrMoved) {
		err = nil
	}
	return err
}

func (r *round) mergeBranch(branch repo.RefName, theirs repo.ID) (err error) {
	objects := r.repository.Objects
	ours, err := r.repository.Refs.Read(branch)
	if err != nil {
		return err
	}
	// Machines that start on an empty remote each make a first commit.
	request := merge.Request{Theirs: theirs, Name: r.upstream.Name + "/" + branch.Short(), AllowUnrelated: true}
	action, err := request.Decide(objects, ours)
	if err != nil || action == merge.UpToDate || (action == merge.ThreeWay && r.options.OnlyForward) {
		return err
	}
	step := Step{Branch: branch, Action: Forwarded, Commit: theirs}
	if ours.IsZero() {
		step.Action = Created
	}
	if action == merge.ThreeWay {
		w := objects.NewWriter()
		defer func() { err = errors.Join(err, w.Close()) }()
		var tree repo.ID
		if tree, step.Copies, err = merge.KeepingBoth(w, ours, theirs); err != nil {
			return err
		}
		step.Action, request.Message = Merged, mergeMessage(request.Name, step.Copies)
		if step.Commit, err = request.Commit(r.repository, w, repo.Ref{Name: branch, ID: ours}, tree); err != nil {
			return err
		}
	}
	move := fs.Move{Branch: branch, Old: ours, Next: step.Commit, Why: "pull: " + string(step.Action), UpdateWorkTree: r.options.UpdateWorkTree}
	if err := fs.MoveBranch(r.repository, move); err != nil {
		return err
	}
	r.steps = append(r.steps, step)
	r.notes.edit(branch, func(n *branchNotes) { n.Copies = append(stillThere(objects, step.Commit, n.Copies), step.Copies...) })
	if !ours.IsZero() {
		fs.FetchTopRules(r.ctx, r.repository, step.Commit)
	}
	return nil
}

func mergeMessage(theirs string, copies []repo.Path) string {
	var text strings.Builder
	fmt.Fprintf(&text, "Merge %s\n", theirs)
	if len(copies) > 0 {
		text.WriteString("\nConflict copies:\n")
	}
	for _, path := range copies {
		fmt.Fprintf(&text, "\t%s\n", diff.Quote(string(path), true))
	}
	return text.String()
}
