package mountcmd

import (
	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/upstream"
	"github.com/vostfs/vost/mount"
)

func unmountCommand() *cli.Command {
	return &cli.Command{
		Name: "unmount", Aliases: []string{"umount"}, Args: "DIR", Summary: "Commit what is pending, and unmount.",
		Help:     "Waits for the daemon to end. If DIR is busy it names the processes and changes nothing.\nIt also clears a dead mount.",
		Examples: []string{"vost unmount mnt", "vost unmount --lazy mnt"},
		Setup: func(flags *pflag.FlagSet) cli.Run {
			lazy := flags.Bool("lazy", false, "if DIR is busy, detach it; the daemon ends with the last open file")
			return func(env *cli.Env, args []string) error {
				if err := cli.Expect(args, "DIR"); err != nil {
					return err
				}
				result, err := mount.Unmount(args[0], *lazy)
				printUnmounted(env, args[0], result, err)
				if result.Repository != "" {
					upstream.WarnUnpushed(env, result.Repository)
				}
				return err
			}
		},
	}
}

func printUnmounted(env *cli.Env, dir string, result mount.Unmounted, err error) {
	printMoved(env, result.Moved)
	for _, left := range result.Left {
		if n := len(left.Local); n > 0 {
			env.Printf("%s: %d local file(s) kept for the next mount, not committed\n", left.Branch, n)
		}
	}
	switch {
	case err != nil:
	case result.WasDead:
		env.Printf("Cleared the dead mount %s. The next mount of its repository recovers what was pending.\n", dir)
	case result.Lingers:
		env.Printf("Detached %s. The daemon commits and ends when the last file is closed.\n", dir)
	default:
		env.Statusf("Unmounted %s", dir)
	}
}
