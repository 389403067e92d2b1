package gitcmd

import (
	"errors"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/worktree"
)

type addOptions struct {
	worktree.AddOptions
	all, dryRun, verbose bool
}

func addCommand() *cli.Command {
	return defineAnywhere(cli.Command{
		Name: "add", Args: "[PATH]...", Summary: "Stage new, changed and deleted files for the next commit.",
		Help: `A mount commits its changes without add. There, or given a PATH in one, it has a local file committed
although it is or was ignored. Of a directory it leaves what is ignored for a reason of its own, and
"." and -A take no local file at all; -f takes everything below PATH.`,
		Examples: []string{"minigit add src '*.md'", "minigit add -A"},
	}, func(flags *pflag.FlagSet) action {
		var o addOptions
		flags.BoolVarP(&o.all, "all", "A", false, "with no PATH, stage every change in the work tree")
		flags.BoolVarP(&o.TrackedOnly, "update", "u", false, "stage changes to tracked files only")
		flags.BoolVarP(&o.Force, "force", "f", false, "stage ignored files too")
		flags.BoolVarP(&o.dryRun, "dry-run", "n", false, "list what would be staged")
		flags.BoolVarP(&o.verbose, "verbose", "v", false, "list what is staged")
		return o.route
	})
}

func (o *addOptions) run(s *session, args []string) error {
	if o.all && o.TrackedOnly {
		return errors.New("options '-A' and '-u' cannot be used together")
	}
	t, err := lockIndex(s.repo)
	if err != nil {
		return err
	}
	defer t.Close()
	if len(args) == 0 && !o.all && !o.TrackedOnly {
		s.Warnf("Nothing specified, nothing added.\nhint: Maybe you wanted to say '%s'?", s.command("add ."))
		return nil
	}
	if o.Paths, err = s.pathspec(args); err != nil {
		return err
	}
	var added *worktree.Added
	if o.dryRun {
		added, err = t.Add(nil, o.AddOptions)
	} else {
		err = s.store(func(w *repo.Writer) (err error) {
			if added, err = t.Add(w, o.AddOptions); err != nil {
				return err
			}
			if err := w.Flush(); err != nil {
				return err
			}
			return t.Save()
		})
	}
	if err != nil {
		return err
	}
	return o.report(s, added)
}

func (o *addOptions) report(s *session, added *worktree.Added) error {
	s.warnAll(added.Skipped)
	for _, c := range added.Changes {
		if c.New.Mode == repo.ModeSubmodule && !c.Old.Exists() {
			s.Warnf("warning: adding embedded git repository: %s", c.Path)
		}
		if listed := o.dryRun || o.verbose; listed && c.New.Exists() {
			s.Printf("add '%s'\n", c.Path)
		} else if listed {
			s.Printf("remove '%s'\n", c.Path)
		}
	}
	if len(added.Ignored) == 0 {
		return nil
	}
	s.Warnf("The following paths are ignored by one of your .gitignore files:")
	for _, path := range added.Ignored {
		s.Warnf("%s", path)
	}
	s.Warnf("hint: Use -f if you really want to add them.")
	return cli.Exit(codeFailed)
}
