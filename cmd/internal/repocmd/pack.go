package repocmd

import (
	"context"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/repo"
)

func packCommand() *cli.Command {
	return packing(&cli.Command{
		Name: "pack", Summary: "Move loose objects into a pack.",
		Help: "No object is dropped. It is safe while the repository is mounted or git is using it.",
	}, (*repo.Repository).Pack)
}

func gcCommand() *cli.Command {
	return packing(&cli.Command{
		Name: "gc", Summary: "Pack loose objects, merge small packs and clear stale temporary files.",
		Help: "No object is dropped, even if nothing reaches it. To drop those, run `git gc`.",
	}, (*repo.Repository).GC)
}

func packing(c *cli.Command, pack func(*repo.Repository, context.Context) (int, error)) *cli.Command {
	c.Setup = func(*pflag.FlagSet) cli.Run {
		return func(env *cli.Env, args []string) error {
			r, err := env.OpenFor(args)
			if err != nil {
				return err
			}
			progress := env.Progress("Packing")
			count, err := pack(r, env.Interruptible())
			if progress.Stop(); err == nil {
				env.Statusf("%s: packed %d object(s)", c.Name, count)
			}
			return err
		}
	}
	return c
}
