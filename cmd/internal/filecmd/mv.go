package filecmd

import (
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/storeflags"
	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/fs/transfer"
)

func mvCommand() *cli.Command {
	return &cli.Command{
		Name: "mv", Args: "SOURCE... DEST", Summary: "Rename or move files, in one commit.",
		Help: `One source is renamed to DEST, unless DEST is a directory or ends in a slash: then, like several
sources, it moves inside. Files in the way are replaced. Every path needs its colon, and all must be
on one branch.`,
		Examples: []string{
			"vost mv :old.txt :new.txt",
			"vost mv ':*.txt' :archive/",
			"vost mv -R dev:data dev:backup",
		},
		Setup: func(flags *pflag.FlagSet) cli.Run { return editFlags(flags).mv },
	}
}

func (o *editOptions) mv(env *cli.Env, args []string) error {
	if err := expectTwo("mv", args); err != nil {
		return err
	}
	addresses, err := storeflags.ParseAll(env, args)
	if err != nil {
		return err
	}
	for i, a := range addresses {
		if a.Local {
			return fmt.Errorf("All paths must be repo paths (colon prefix required): %s", args[i])
		}
	}
	steps, err := o.commit(env, "mv", addresses, func(batch *fs.Batch, paths []string) ([]transfer.Step, error) {
		return transfer.Move(batch, paths[:len(paths)-1], paths[len(paths)-1], o.EditOptions)
	})
	if err == nil && !o.write.DryRun {
		count := map[fs.ChangeKind]int{}
		for _, step := range steps {
			count[step.Kind]++
		}
		env.Statusf("Moved %d -> %d file(s)", count[fs.Deleted], count[fs.Added])
	}
	return err
}

func expectTwo(command string, args []string) error {
	if err := cli.Expect(args, "SOURCE..."); err != nil || len(args) > 1 {
		return err
	}
	return errors.New(command + " requires at least two arguments (SRC... DEST)")
}
