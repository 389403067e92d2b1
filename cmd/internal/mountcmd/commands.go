// Package mountcmd holds the commands that start, stop and talk to mounts.
package mountcmd

import (
	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/repo"
)

// Commands returns the mount's commands.
func Commands() []*cli.Command {
	return cli.In("Mount", mountCommand(), unmountCommand(), flushCommand(), mountsCommand(), watchCommand())
}

func printMoved(env *cli.Env, moved []repo.Ref) {
	for _, tip := range moved {
		env.Printf("%s %s\n", tip.Name.Short(), tip.ID)
	}
}
