package gitcmd

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/worktree"
)

type commitOptions struct {
	message                                     messageFlags
	all, amend, allowEmpty, noEdit, resetAuthor bool
	updateWorkTree                              bool
	author, date                                string
	quiet                                       *bool
}

func commitCommand() *cli.Command {
	return define(cli.Command{
		Name: "commit", Args: "[PATH]...", Summary: "Record what is staged, or what is pending in a mounted branch.",
		Help:     "With PATHs, only those files are committed, as they are on disk. No editor is ever started:\n--amend and a merge keep their message unless given another.",
		Examples: []string{"minigit commit -am 'Fix the parser'", "minigit commit --amend"},
	}, func(flags *pflag.FlagSet) action {
		o := commitOptions{}
		o.message.declare(flags)
		flags.BoolVarP(&o.all, "all", "a", false, "stage changes to tracked files first")
		flags.BoolVar(&o.amend, "amend", false, "replace the last commit")
		flags.BoolVar(&o.allowEmpty, "allow-empty", false, "commit even if nothing changed")
		flags.BoolVar(&o.noEdit, "no-edit", false, "keep the prepared message exactly, comments included")
		flags.StringVar(&o.author, "author", "", "the author, as `'NAME <EMAIL>'`")
		flags.StringVar(&o.date, "date", "", "the author's `DATE`")
		flags.BoolVar(&o.resetAuthor, "reset-author", false, "with --amend, become the author")
		updateWorkTreeFlag(flags, &o.updateWorkTree)
		o.quiet = quietFlag(flags)
		return func(s *session, args []string) error {
			if s.mounted != nil {
				return o.runMounted(s, args)
			}
			return s.store(func(w *repo.Writer) error { return o.run(s, w, args) })
		}
	})
}

func updateWorkTreeFlag(flags *pflag.FlagSet, value *bool) {
	flags.BoolVar(value, "update-worktree", false, "in a mount: allow a branch that is checked out, and update that work tree")
}

func (o *commitOptions) run(s *session, w *repo.Writer, args []string) error {
	t, err := lockIndex(s.repo)
	if err != nil {
		return err
	}
	defer t.Close()
	head, headTree, err := s.headTree()
	merging, mergingErr := worktree.ReadMerging(s.repo)
	only, pathsErr := s.pathspec(args)
	switch err = cmp.Or(err, mergingErr, pathsErr); {
	case err != nil:
		return err
	case o.all && len(args) > 0:
		return errors.New("paths with -a do not make sense")
	case len(merging.Heads) > 0 && o.amend:
		return errors.New("You are in the middle of a merge -- cannot amend.")
	case len(merging.Heads) > 0 && len(args) > 0:
		return errors.New("cannot do a partial commit during a merge.")
	}
	if o.all || len(args) > 0 {
		if _, err := t.Add(w, worktree.AddOptions{Paths: only, TrackedOnly: true}); err != nil {
			return failedIfNoMatch(err)
		}
	}
	tree, err := t.WriteTree(w, headTree, only)
	if errors.Is(err, worktree.ErrUnmerged) {
		return s.unmergedError("Committing")
	} else if err != nil {
		return err
	}
	c, err := o.draft(s, head, merging)
	if err == nil {
		c.Tree = tree
		err = o.check(s, c)
	}
	if err == nil {
		_, err = w.PutCommit(c)
	}
	if err == nil {
		err = s.repo.Refs.Publish(w, head.Name, repo.Match(head.ID), c.ID, o.reason(c))
	}
	if err != nil {
		return err
	}
	if err := errors.Join(worktree.EndMerging(s.repo), t.Save()); err != nil {
		return fmt.Errorf("commit %s was made, but: %w", s.short(c.ID), err)
	}
	return o.summarise(s, head.Name, c)
}
