package repocmd

import (
	"context"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
)

func packCommand() *cli.Command {
	return &cli.Command{
		Name: "pack", Summary: "Move loose objects into a pack.",
		Help: "No object is dropped. It is safe while the repository is mounted or git is using it.",
		Setup: func(*pflag.FlagSet) cli.Run {
			return func(env *cli.Env, args []string) error {
				r, err := env.OpenFor(args)
				if err != nil {
					return err
				}
				return pack(env, "pack", r.Pack)
			}
		},
	}
}

func pack(env *cli.Env, command string, work func(context.Context) (int, error)) error {
	progress := env.Progress("Packing")
	count, err := work(env.Interruptible())
	if progress.Stop(); err == nil {
		env.Statusf("%s: packed %d object(s)", command, count)
	}
	return err
}
