// Package packagecmd holds what an installed vost offers the system around it: shell completion,
// man pages, and the helper that mount(8) calls. All of it derives from the command tree.
package packagecmd

import "github.com/vostfs/vost/cmd/internal/cli"

// Commands returns `completion`, and the hidden commands that scripts and packages call.
// minigit returns the top command of that program, which gets man pages too.
func Commands(minigit func() *cli.Command) []*cli.Command {
	return cli.In("Setup", completionCommand(), completeCommand(), manualCommand(minigit), mountHelperCommand())
}
