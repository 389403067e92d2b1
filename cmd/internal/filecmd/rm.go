package filecmd

import (
	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/storeflags"
	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/fs/transfer"
)

func rmCommand() *cli.Command {
	return &cli.Command{
		Name: "rm", Args: "PATH...", Summary: "Remove files, in one commit.",
		Help: `All paths must be on one branch; a ref in any of them applies to all.

With --cached, the paths are those of files in a mount. They stay there as local files, and the
mount's next commit leaves them out. Earlier commits still hold them.`,
		Examples: []string{
			"vost rm old.txt",
			"vost rm -R dev:build",
			"vost rm -n '**/*.tmp'    # show what would go",
			"vost rm --cached mnt/refs/main/.env",
		},
		Setup: func(flags *pflag.FlagSet) cli.Run {
			o := editFlags(flags)
			cached := flags.Bool("cached", false, "in a mount: stop committing the files, and keep them as local ones")
			return func(env *cli.Env, args []string) error {
				if *cached {
					return o.untrack(env, flags, args)
				}
				return o.rm(env, args)
			}
		},
	}
}

func (o *editOptions) rm(env *cli.Env, args []string) error {
	if err := cli.Expect(args, "PATH..."); err != nil {
		return err
	}
	addresses, err := storeflags.ParseAll(env, args)
	if err != nil {
		return err
	}
	steps, err := o.commit(env, "rm", addresses, func(batch *fs.Batch, paths []string) ([]transfer.Step, error) {
		return transfer.Remove(batch, paths, o.EditOptions)
	})
	if err == nil && !o.write.DryRun {
		env.Statusf("Removed %d file(s)", len(steps))
	}
	return err
}
