package filecmd

import (
	"errors"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/mountreport"
	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/mount"
)

// untrack is rm --cached.
func (o *editOptions) untrack(env *cli.Env, flags *pflag.FlagSet, args []string) error {
	if err := cli.Expect(args, "PATH..."); err != nil {
		return err
	}
	for _, name := range []string{"branch", "message", "tag", "force-tag", "parent", "update-worktree"} {
		if flags.Changed(name) {
			return cli.Usagef("--cached makes no commit of its own, so it does not take --%s.", name)
		}
	}
	targets, err := mountreport.Entries(args)
	if err != nil {
		return err
	}
	if len(targets) == 0 {
		return hint.With(errors.New("--cached works only on files in a mounted branch, where they can stay local"),
			"give paths in a mount; in a work tree, use `git rm --cached`")
	}
	// A mistake in one path must leave the others as they are.
	for _, t := range targets {
		if _, err := t.Untrack(t.Path, mount.UntrackOptions{Recursive: o.Recursive, DryRun: true}); err != nil {
			return err
		}
	}
	for _, t := range targets {
		paths, err := t.Untrack(t.Path, mount.UntrackOptions{Recursive: o.Recursive, DryRun: o.write.DryRun})
		for _, path := range paths {
			env.Printf("rm '%s'\n", mountreport.Printable(path))
		}
		if err != nil {
			return err
		}
	}
	if !o.write.DryRun {
		env.Printf("Kept as local, and left out from the next commit on. Earlier commits still hold what was committed.\n")
	}
	return nil
}
