package worktree

import (
	"errors"
	"fmt"

	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/repo"
)

// PlanMove plans taking the work tree and the index from one tree to another,
// as switching branches does. Local changes to other paths are kept. If the move
// would overwrite an edit, staged or not, or an untracked file, ignored or not,
// it fails with an *[OverwriteError].
func (t *Tree) PlanMove(from, to repo.ID) (*Plan, error) {
	if len(t.Unmerged()) > 0 {
		return nil, ErrUnmerged
	}
	if t.file == nil {
		from = repo.ID{} // nothing was ever checked out, so nothing was deleted either
	}
	p := &Plan{tree: t, target: to}
	err := t.objects.WalkChanges(from, to, func(c repo.Change) error {
		switch entry := t.first(c.Path); {
		case c.New.Exists() && entry.version().Same(c.New):
		case entry == nil && !c.New.Exists(), entry.version().Same(c.Old):
			p.steps = append(p.steps, step{path: c.Path, entry: entry, next: c.New})
		default:
			p.refused.Edited = append(p.refused.Edited, c.Path)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return p, p.check()
}

// Advance moves branch from the commit old to next by calling publish, and has
// the work tree in which branch is checked out follow, if there is one.
//
// If that would overwrite an edit or an untracked file, it fails with an
// *[OverwriteError] before publish is called, and nothing has changed. The
// objects of next must be readable through r; publish makes them durable.
func Advance(r *repo.Repository, branch repo.RefName, old, next repo.ID, publish func() error) error {
	dir := r.CheckedOutAt(branch)
	if dir == "" {
		return publish()
	}
	home := r
	if dir != r.WorkTree() {
		var err error
		if home, err = repo.Open(dir); err != nil {
			return err
		}
		defer home.Close()
	}
	t, err := Lock(home)
	if err != nil {
		return err
	}
	defer t.Close()
	t.objects = r.Objects
	if merging, err := ReadMerging(home); err != nil || len(merging.Heads) > 0 {
		return errors.Join(err, hint.With(fmt.Errorf("a merge is in progress in %s", dir), "commit or abort it first"))
	}
	from, fromErr := r.Objects.TreeOf(old)
	to, toErr := r.Objects.TreeOf(next)
	if err := errors.Join(fromErr, toErr); err != nil {
		return err
	}
	// With a stale old, the work tree's own commits would pass for edits.
	if tip, err := r.Refs.Read(branch); err != nil {
		return err
	} else if tip != old {
		return fmt.Errorf("%s: %w", branch, repo.ErrMoved)
	}
	plan, err := t.PlanMove(from, to)
	if err != nil {
		return err
	}
	if err := publish(); err != nil {
		return err
	}
	if err := errors.Join(plan.Apply(), t.Save()); err != nil {
		return hint.With(fmt.Errorf("%s has moved, but its work tree %s is not fully updated: %w", branch.Short(), dir, err),
			"remove the cause, then run `git read-tree -m -u "+old.Short()+" HEAD` there")
	}
	return nil
}
