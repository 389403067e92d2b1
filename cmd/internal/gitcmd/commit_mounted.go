package gitcmd

import (
	"cmp"
	"errors"
	"slices"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/worktree"
)

// runMounted has the mount commit. What the mount cannot do, such as amending,
// is then done by replacing that commit.
func (o *commitOptions) runMounted(s *session, args []string) error {
	if len(args) > 0 {
		return hint.With(errors.New("a mounted branch commits all its changes together"), "leave out the paths")
	}
	head, err := s.head()
	if err != nil {
		return err
	}
	c, err := o.draft(s, head, worktree.Merging{})
	if err != nil {
		return err
	}
	if c.Message == "" {
		return o.noMessage(s)
	}
	flushed, err := s.flush(c.Message)
	if err != nil {
		return err
	}
	switch {
	case !flushed.IsZero():
		made, err := s.repo.Objects.Commit(flushed)
		if err != nil {
			return err
		}
		if !o.amend && o.author == "" && o.date == "" {
			return o.summarise(s, head.Name, made)
		}
		if o.amend && made.Parent() != head.ID {
			return errors.New("the branch moved meanwhile, so the changes were committed on top of it and nothing was amended")
		}
		if head.ID = flushed; !o.amend {
			c.Parents = made.Parents
		}
	case !o.amend && !o.allowEmpty:
		statuses, err := s.mountStatus()
		if err := cmp.Or(err, checkCommitted(statuses)); err != nil {
			return err
		}
		s.Printf("On branch %s\nnothing to commit\n", head.Name.Short())
		if !s.mounted.Manual {
			s.Warnf("hint: this mount commits by itself; give the last commit your message with --amend, or mount with --manual")
		}
		return cli.Exit(codeFailed)
	}
	if c.Tree, err = s.repo.Objects.TreeOf(head.ID); err != nil {
		return err
	}
	return s.store(func(w *repo.Writer) error {
		if _, err := w.PutCommit(c); err != nil {
			return err
		}
		if err := w.Flush(); err != nil {
			return err
		}
		if err := fs.MoveBranch(s.repo, fs.Move{Branch: head.Name, Old: head.ID, Next: c.ID, Why: o.reason(c), UpdateWorkTree: o.updateWorkTree || s.mounted.UpdateWorkTree}); err != nil {
			return err
		}
		return o.summarise(s, head.Name, c)
	})
}

func nonZero(ids ...repo.ID) []repo.ID { return slices.DeleteFunc(ids, repo.ID.IsZero) }
