package replica

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/vostfs/vost/repo"
)

func (r *round) push() error {
	theirs, err := r.upstream.Tips()
	ours, ownErr := r.ownTips()
	if err := errors.Join(err, ownErr); err != nil {
		return err
	}
	var tips []repo.Ref
	for _, name := range slices.Sorted(maps.Keys(ours)) {
		if !r.covers(name, !theirs[name].IsZero()) {
			continue
		}
		r.notes.edit(name, func(n *branchNotes) { n.PushError = "" })
		// A branch that the remote has deleted is not put back before a pull has looked at that.
		if deleted := theirs[name].IsZero() && r.notes.Branches[name].Was == ours[name]; deleted || ours[name] == theirs[name] {
			continue
		}
		if held, walkErr := r.repository.Objects.IsAncestor(ours[name], theirs[name]); walkErr != nil {
			err = errors.Join(err, walkErr)
		} else if !held {
			tips = append(tips, repo.Ref{Name: name, ID: ours[name]})
		}
	}
	failed := r.upstream.Push(r.ctx, tips)
	for _, tip := range tips {
		cause := failed[tip.Name]
		if cause == nil {
			r.steps, r.notes.FetchError = append(r.steps, Step{Branch: tip.Name, Action: Pushed, Commit: tip.ID}), ""
			continue
		}
		cause = fmt.Errorf("cannot push %s: %w", tip.Name.Short(), cause)
		r.notes.edit(tip.Name, func(n *branchNotes) { r.noteFailure(&n.PushError, cause) })
		err = errors.Join(err, cause)
	}
	return err
}
