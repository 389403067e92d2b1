// Package filecmd holds the commands that read and change files without a mount.
package filecmd

import "github.com/vostfs/vost/cmd/internal/cli"

// Commands returns the commands, in the order of the help.
func Commands() []*cli.Command {
	return []*cli.Command{lsCommand(), catCommand(), writeCommand(), cpCommand(), syncCommand(), rmCommand(), mvCommand(), hashCommand(), cmpCommand()}
}
