package storeflags

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync/atomic"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/filter"
)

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
	r, err := env.Open()
	if err != nil {
		return selection, err
	}
	tree, err := s.filtered(r, selection.Commit().ID, func(session *filter.Session, f *filter.Filter) (repo.ID, error) {
		return session.Tree(f, selection.Tree())
	})
	return Selection{selection.WithTree(tree), selection.Ref}, err
}

// filterHistory is the Through of a Selector.
func (s *Snap) filterHistory(r *repo.Repository, commit repo.ID) (repo.ID, error) {
	return s.filtered(r, commit, func(session *filter.Session, f *filter.Filter) (repo.ID, error) {
		return session.Commit(context.Background(), f, commit)
	})
}

// filtered returns, stored, what apply makes of a commit with the filter of --filter.
func (s *Snap) filtered(r *repo.Repository, commit repo.ID, apply func(*filter.Session, *filter.Filter) (repo.ID, error)) (repo.ID, error) {
	f, err := filter.ViewsOf(r).Resolve(s.Filter)
	if err != nil {
		return repo.ID{}, err
	}
	tree, err := r.Objects.TreeOf(commit)
	if err != nil {
		return repo.ID{}, err
	}
	session := filter.NewSession(r)
	id, err := apply(session, f)
	if err == nil {
		WarnOfWorkspace(session, f, tree)
		err = session.Flush()
	}
	return id, errors.Join(err, session.Close())
}

// warned is the last warning, which a command that filters again and again does not repeat.
var warned atomic.Value

// WarnOfWorkspace says so on stderr if f ignores a workspace file in tree.
func WarnOfWorkspace(session *filter.Session, f *filter.Filter, tree repo.ID) {
	if problem := session.Problem(f, tree); problem != nil && warned.Swap(problem.Error()) != problem.Error() {
		fmt.Fprintf(os.Stderr, "Warning: ignoring %v\n", problem)
	}
}
