package repocmd

import (
	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/repo/remote"
)

type backupOptions struct {
	transferFlags
	squash bool
}

func backupCommand() *cli.Command {
	return &cli.Command{
		Name: "backup", Args: "URL", Summary: "Mirror the refs to another repository, or into a bundle.",
		Help: `The destination's refs are overwritten, and those that only it has are deleted; with --ref none is.
A missing local destination is created.

` + urlHelp,
		Examples: []string{"vost backup -n git@example.com:me/data.git    # see what would change", "vost backup today.bundle --ref main --squash"},
		Setup: func(flags *pflag.FlagSet) cli.Run {
			o := &backupOptions{}
			o.declare(flags)
			flags.BoolVar(&o.squash, "squash", false, "give each ref of a bundle one commit, without history")
			return o.run
		},
	}
}

func (o *backupOptions) run(env *cli.Env, args []string) error {
	dest, specs, err := o.parse(args)
	if err != nil {
		return err
	}
	r, err := env.Open()
	if err != nil {
		return err
	}
	result, err := dest.Backup(env.Interruptible(), r, remote.BackupOptions{Refs: specs, Squash: o.squash, DryRun: o.dryRun})
	if err != nil {
		return err
	}
	for _, name := range result.Skipped {
		env.Warnf("Warning: skipping %s, which git does not receive; a bundle can hold it", name)
	}
	if o.dryRun {
		return o.printPlan(env, result.Changes, "push")
	}
	env.Statusf("Backed up to %s", dest)
	return nil
}
