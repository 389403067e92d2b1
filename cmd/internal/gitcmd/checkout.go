package gitcmd

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/worktree"
)

type checkoutOptions struct {
	create, reset, orphan       string
	force, detach, ours, theirs bool
	quiet                       *bool
}

func checkoutCommand() *cli.Command {
	return define(cli.Command{
		Name: "checkout", Args: "[BRANCH | COMMIT] [--] [PATH]...", Summary: "Switch branches, or restore files.",
		Help:     "A switch keeps local changes, and refuses if it would overwrite one or an untracked file.\nWith PATHs it overwrites those files: from the index, or from COMMIT.",
		Examples: []string{"minigit checkout -b topic main", "minigit checkout -        # the previous branch", "minigit checkout HEAD~1 -- notes.txt"},
	}, func(flags *pflag.FlagSet) action {
		var o checkoutOptions
		flags.StringVarP(&o.create, "branch", "b", "", "create the branch `NEW` and switch to it")
		flags.StringVarP(&o.reset, "reset-branch", "B", "", "like -b, and reset `NEW` if it exists")
		flags.StringVar(&o.orphan, "orphan", "", "like -b, and give `NEW` no history")
		flags.BoolVarP(&o.detach, "detach", "d", false, "leave HEAD on no branch")
		flags.BoolVarP(&o.force, "force", "f", false, "throw away local changes")
		flags.BoolVar(&o.ours, "ours", false, "restore our version of files in conflict")
		flags.BoolVar(&o.theirs, "theirs", false, "restore their version")
		o.quiet = quietFlag(flags)
		return o.run
	})
}

func (o *checkoutOptions) newBranch() string { return cmp.Or(o.create, o.reset, o.orphan) }

func (o *checkoutOptions) run(s *session, args []string) error {
	t, err := s.workTree(lockIndex, "every branch is a directory under refs/: cd to switch, mkdir to create one, and cp from refs/<branch>~N to restore a file")
	if err != nil {
		return err
	}
	defer t.Close()
	if s.dash > 1 {
		return fmt.Errorf("only one reference expected, %d given.", s.dash)
	}
	to := destination{name: "HEAD"}
	named := len(args) > 0 && s.dash != 0
	if named {
		switch to, err = o.find(s, args[0]); {
		case err == nil:
			args = args[1:]
		case !errors.Is(err, repo.ErrNotFound):
			return err
		case s.dash == 1:
			return fmt.Errorf("invalid reference: %s", args[0])
		case o.newBranch() != "":
			return fmt.Errorf("'%s' is not a commit and a branch '%s' cannot be created from it", args[0], o.newBranch())
		default:
			named = false
		}
	}
	switch {
	case len(args) == 0 && (o.ours || o.theirs):
		return errors.New("'--ours/--theirs' cannot be used with switching branches")
	case len(args) == 0:
		return o.switchTo(s, t, to)
	case o.newBranch() != "" || o.detach:
		return errors.New("Cannot update paths and switch branches at the same time.")
	}
	return o.restore(s, t, to.ID, named, args)
}

func (o *checkoutOptions) restore(s *session, t *worktree.Tree, source repo.ID, named bool, args []string) error {
	paths, err := s.pathspec(args)
	if err != nil {
		return err
	}
	var plan *worktree.Plan
	from := "the index"
	if named {
		if source, err = s.repo.Objects.Peel(source, repo.TreeType); err != nil {
			return err
		}
		from = s.short(source)
		plan, err = t.PlanExtract(source, paths)
	} else if o.ours {
		plan, err = t.PlanRestore(paths, worktree.Ours)
	} else if o.theirs {
		plan, err = t.PlanRestore(paths, worktree.Theirs)
	} else {
		plan, err = t.PlanRestore(paths, worktree.Merged)
	}
	if err != nil {
		return refusal(failedIfNoMatch(err), "checkout", codeFailed)
	}
	if err := errors.Join(plan.Apply(), t.Save()); err != nil || *o.quiet || s.dash >= 0 {
		return err
	}
	noun := "paths"
	if plan.Len() == 1 {
		noun = "path"
	}
	s.Printf("Updated %d %s from %s\n", plan.Len(), noun, from)
	return nil
}

// refusal words the failure of a plan for the given command.
func refusal(err error, command string, code int) error {
	if blocked, ok := errors.AsType[*worktree.OverwriteError](err); ok {
		remedy := "move or remove them first"
		if len(blocked.Edited) > 0 {
			remedy = "commit your changes first"
		}
		err = hint.With(errors.New(blocked.Describe(command)), remedy+"; nothing was changed")
	}
	return failure{err, code}
}
