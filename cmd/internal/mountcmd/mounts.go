package mountcmd

import (
	"errors"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/mount"
	"github.com/vostfs/vost/repo"
)

type mountState string

const (
	stateLive mountState = "live"
	stateDead mountState = "dead"
	// stateUnknown is another user's mount, or one whose daemon does not answer.
	stateUnknown mountState = "unknown"
)

type mountLine struct {
	mount.Mounted
	State mountState `json:"state"`
	PID   int        `json:"pid,omitempty"`
}

func mountsCommand() *cli.Command {
	return &cli.Command{
		Name: "mounts", Summary: "List live and dead mounts.",
		Examples: []string{"vost mounts", "vost mounts --format json"},
		Setup: func(flags *pflag.FlagSet) cli.Run {
			format := cli.FormatFlag(flags, "format")
			return func(env *cli.Env, args []string) error {
				if err := cli.Expect(args); err != nil {
					return err
				}
				return listMounts(env, *format)
			}
		},
	}
}

func listMounts(env *cli.Env, format cli.Format) error {
	all, err := mount.List()
	if err != nil {
		return err
	}
	var lines []mountLine
	for _, m := range all {
		about, err := m.Describe("")
		line := mountLine{m, stateUnknown, about.PID}
		if err == nil {
			line.State = stateLive
		} else if errors.Is(err, mount.ErrDead) {
			line.State = stateDead
		}
		lines = append(lines, line)
	}
	return cli.PrintList(env, format, cli.Pretty, lines, func(line mountLine) {
		env.Printf("%s  %s  %s", printable(repo.Path(line.Dir)), printable(repo.Path(line.Repository)), line.State)
		if line.PID != 0 {
			env.Printf("  pid %d", line.PID)
		}
		env.Printf("\n")
	})
}
