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
	before, err := r.fetch()
	if err != nil {
		return err
	}
	return r.mergeAll(before)
}

// fetch returns the remote's branches as they were known before.
func (r *round) fetch() (remote.Tips, error) {
	before, err := r.upstream.Tips()
	if err != nil {
		return nil, err
	}
	if err = r.upstream.Fetch(r.ctx); err != nil {
		err = fmt.Errorf("cannot fetch from %s: %w", r.upstream.URL(), err)
	}
	r.notes.FetchError = textOf(err)
	return before, err
}

func (r *round) mergeAll(before remote.Tips) error {
	theirs, err := r.upstream.Tips()
	ours, ownErr := r.ownTips()
	if err := errors.Join(err, ownErr); err != nil {
		return err
	}
	// Deletions go first, since "a" may stand in the way of a new "a/b".
	for _, name := range slices.Sorted(maps.Keys(before)) {
		if theirs[name].IsZero() && !ours[name].IsZero() && r.covers(name, false) {
			err = errors.Join(err, r.followDeletion(repo.Ref{Name: name, ID: ours[name]}, before[name]))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(theirs)) {
		// A branch that was deleted here comes back only when the remote's moves, or on request.
		dropped := ours[name].IsZero() && before[name] == theirs[name] && r.options.Branch == "" && r.notes.Branches[name].PullError == ""
		if dropped || !r.covers(name, !ours[name].IsZero()) {
			continue
		}
		var failure error
		if ours[name] != theirs[name] {
			if failure = fs.Retry(func() error { return r.mergeBranch(name, theirs[name]) }); failure != nil {
				failure = fmt.Errorf("cannot pull %s: %w", name.Short(), failure)
			}
		}
		r.notes.edit(name, func(n *branchNotes) { n.PullError = textOf(failure) })
		err = errors.Join(err, failure)
	}
	return err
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
