package remote

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/vostfs/vost/repo"
)

// Restoration is a planned restore.
type Restoration struct {
	// Changes are creates and updates, each sorted; a restore deletes nothing.
	Changes []Change
	// Format is what a repository that is created for them must have.
	Format repo.Format

	from Remote
}

// PlanRestore compares r, or nil for a repository that is yet to be created, with the remote's
// refs: those that specs choose, or all.
func (m Remote) PlanRestore(ctx context.Context, r *repo.Repository, specs []RefSpec) (*Restoration, error) {
	theirs, err := m.List(ctx, r)
	if err != nil {
		return nil, err
	}
	wanted, err := setOf(theirs).choose(r, specs)
	if err != nil {
		return nil, err
	}
	ours, err := localRefs(r)
	if err != nil {
		return nil, err
	}
	if pairs := ours.clashes(wanted); len(pairs) > 0 {
		return nil, fmt.Errorf("Cannot restore: %s and %s cannot both exist", pairs[0][0], pairs[0][1])
	}
	plan := &Restoration{Changes: ours.changesTo(wanted, false), from: m}
	if len(theirs) > 0 && len(theirs[0].ID.Bytes()) == repo.SHA256.Size() {
		plan.Format = repo.SHA256
	}
	return plan, nil
}

// Apply fetches the objects, and calls force to point each ref at its object; force returns what
// the ref held. If one fails, those before it are put back.
func (p *Restoration) Apply(ctx context.Context, r *repo.Repository, force func(repo.Ref) (old repo.ID, err error)) error {
	var ids []repo.ID
	for _, c := range p.Changes {
		ids = append(ids, c.New)
	}
	return p.from.Fetch(ctx, r, ids, func() error {
		var done []Change
		for _, c := range p.Changes {
			var err error
			if kind, _ := r.Objects.Type(c.New); c.Ref.IsBranch() && kind != repo.CommitType {
				err = fmt.Errorf("Cannot restore %s: object %s is not a commit", c.Ref, c.New)
			} else if c.Old, err = force(repo.Ref{Name: c.Ref, ID: c.New}); err == nil {
				done = append(done, c)
				continue
			}
			return errors.Join(err, putBack(r, done, force))
		}
		return nil
	})
}

// putBack leaves alone a ref that someone else has moved since.
func putBack(r *repo.Repository, done []Change, force func(repo.Ref) (repo.ID, error)) (err error) {
	for _, c := range slices.Backward(done) {
		now, undoErr := r.Refs.Read(c.Ref)
		if now == c.New && c.Old.IsZero() {
			undoErr = r.Refs.Delete(c.Ref, repo.Match(c.New))
		} else if now == c.New {
			_, undoErr = force(repo.Ref{Name: c.Ref, ID: c.Old})
		}
		err = errors.Join(err, undoErr)
	}
	return err
}
