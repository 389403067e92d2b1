package mountcmd

import (
	"errors"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/mountreport"
	"github.com/vostfs/vost/cmd/internal/upstream"
	"github.com/vostfs/vost/mount"
)

func flushCommand() *cli.Command {
	return &cli.Command{
		Name: "flush", Args: "[PATH]", Summary: "Commit a mount's pending changes now.",
		Help: `Returns once the commit is durable, and prints "BRANCH ID" for each branch that moved.
PATH is a mount, or a place in one branch of it; the default is the current directory.`,
		Examples: []string{"vost flush mnt", "vost flush mnt/refs/main -m 'Add the report'"},
		Setup: func(flags *pflag.FlagSet) cli.Run {
			var options mount.FlushOptions
			flags.StringVarP((*string)(&options.Message), "message", "m", "", "the commit message, or a `TEMPLATE` of it")
			flags.BoolVar(&options.All, "all", false, "also commit files that are open for writing, as they are")
			push := flags.Bool("push", false, "then push to the remote")
			return func(env *cli.Env, args []string) error {
				find := mount.Serving
				if *push {
					find = mount.Enclosing
				}
				found, err := mountreport.TargetsBy(find, env, args)
				for _, t := range found {
					moved, flushErr := t.Flush(t.Path, options)
					if printMoved(env, moved); *push && flushErr == nil {
						flushErr = upstream.PushMount(env, t.Mounted, t.Path)
					}
					err = errors.Join(err, flushErr)
				}
				return err
			}
		},
	}
}
