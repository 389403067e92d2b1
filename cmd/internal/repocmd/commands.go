// Package repocmd has the commands that act on a repository as a whole.
package repocmd

import "github.com/vostfs/vost/cmd/internal/cli"

// Commands returns the package's commands.
func Commands() []*cli.Command {
	return cli.In("Repository", initCommand(), destroyCommand(), gcCommand(), packCommand(), backupCommand(), restoreCommand())
}
