package storeflags

import (
	"context"
	"errors"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/filter"
)

// Start is selector.Start, but with --filter it gives the ref's filtered commit, which is zero if
// the filter leaves nothing. "~N" then counts in the filtered history.
func (s *Snap) Start(env *cli.Env, selector address.Selector) (repo.Ref, error) {
	r, err := env.Open()
	if err != nil {
		return repo.Ref{}, err
	}
	if s.Filter == "" {
		return selector.Start(r)
	}
	back := selector.Ancestor
	selector.Ancestor = 0
	ref, err := selector.Start(r)
	if err == nil {
		ref.ID, err = s.filtered(env, ref.ID, func(session *filter.Session, f *filter.Filter, c *repo.Commit) (repo.ID, error) {
			return session.Commit(context.Background(), f, c.ID)
		})
	}
	if err == nil {
		ref.ID, err = address.GoBack(r.Objects, ref.ID, back)
	}
	return ref, err
}

// SelectFiles is Select for a command that only reads files. For a tip it filters no history, and
// the snapshot's commit is then the one before filtering.
func (s *Snap) SelectFiles(env *cli.Env, a address.Address) (Selection, error) {
	if s.Filter == "" || s.LooksBack() || a.Back > 0 {
		return s.Select(env, a)
	}
	whole := *s
	whole.Filter = ""
	selection, err := whole.Select(env, a)
	if err != nil {
		return selection, err
	}
	tree, err := s.filtered(env, selection.Commit().ID, func(session *filter.Session, f *filter.Filter, c *repo.Commit) (repo.ID, error) {
		return session.Tree(f, c.Tree)
	})
	return Selection{selection.WithTree(tree), selection.Ref}, err
}

// filtered returns, stored, what apply makes of a commit with the filter of --filter.
func (s *Snap) filtered(env *cli.Env, commit repo.ID, apply func(*filter.Session, *filter.Filter, *repo.Commit) (repo.ID, error)) (repo.ID, error) {
	r, err := env.Open()
	if err != nil {
		return repo.ID{}, err
	}
	f, err := filter.ViewsOf(r).Resolve(s.Filter)
	if err != nil {
		return repo.ID{}, err
	}
	c, err := r.Objects.Commit(commit)
	if err != nil {
		return repo.ID{}, err
	}
	session := filter.NewSession(r)
	id, err := apply(session, f, c)
	if err == nil {
		WarnOfWorkspace(env, session, f, c.Tree)
		err = session.Flush()
	}
	return id, errors.Join(err, session.Close())
}

// WarnOfWorkspace says so if f ignores a workspace file in tree.
func WarnOfWorkspace(env *cli.Env, session *filter.Session, f *filter.Filter, tree repo.ID) {
	if problem := session.Problem(f, tree); problem != nil {
		env.Warnf("Warning: ignoring %v", problem)
	}
}
