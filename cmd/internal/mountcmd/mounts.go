package mountcmd

import (
	"errors"
	"os"
	"sync"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/mountreport"
	"github.com/vostfs/vost/mount"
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
	// All are asked at once, so that the waits for stopped daemons do not add up.
	lines := make([]mountLine, len(all))
	var asking sync.WaitGroup
	for i, m := range all {
		asking.Go(func() { lines[i] = describeMount(env, m) })
	}
	asking.Wait()
	return cli.PrintList(env, format, cli.Pretty, lines, func(line mountLine) {
		env.Printf("%s  %s  %s", mountreport.Printable(line.Dir), mountreport.Printable(line.Repository), line.State)
		if line.PID != 0 {
			env.Printf("  pid %d", line.PID)
		}
		env.Printf("\n")
	})
}

func describeMount(env *cli.Env, m mount.Mounted) mountLine {
	about, err := m.Describe("")
	line := mountLine{m, stateUnknown, about.PID}
	switch {
	case err == nil:
		line.State = stateLive
	case errors.Is(err, mount.ErrDead):
		line.State = stateDead
	case errors.Is(err, os.ErrDeadlineExceeded):
		env.Warnf("Warning: %v", err)
	}
	return line
}
