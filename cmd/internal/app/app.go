// Package app assembles the vost command line from the packages that hold its commands.
package app

import (
	"github.com/vostfs/vost/cmd/internal/archivecmd"
	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/filecmd"
	"github.com/vostfs/vost/cmd/internal/filtercmd"
	"github.com/vostfs/vost/cmd/internal/gitcmd"
	"github.com/vostfs/vost/cmd/internal/historycmd"
	"github.com/vostfs/vost/cmd/internal/mountcmd"
	"github.com/vostfs/vost/cmd/internal/packagecmd"
	"github.com/vostfs/vost/cmd/internal/remotecmd"
	"github.com/vostfs/vost/cmd/internal/repocmd"
	"github.com/vostfs/vost/cmd/internal/servecmd"
	"github.com/vostfs/vost/cmd/internal/uricmd"
)

// Root returns the top command.
func Root() *cli.Command {
	root := &cli.Command{
		Name:    "vost",
		Summary: "Mount a git repository as a directory, or work on it from the command line.",
		Examples: []string{
			"vost mount -r data.git mnt          # creates data.git if it is missing",
			"echo hello > mnt/refs/main/a.txt    # a commit follows a second later",
			"ls mnt/refs/main~1                  # one commit back",
			"vost unmount mnt",
		},
	}
	root.Sub = append(root.Sub, mountcmd.Commands()...)
	root.Sub = append(root.Sub, remotecmd.Commands()...)
	root.Sub = append(root.Sub, cli.In("Files", filecmd.Commands()...)...)
	root.Sub = append(root.Sub, historycmd.Commands()...)
	root.Sub = append(root.Sub, repocmd.Commands()...)
	root.Sub = append(root.Sub, archivecmd.Commands()...)
	root.Sub = append(root.Sub, servecmd.Commands()...)
	root.Sub = append(root.Sub, filtercmd.Commands()...)
	root.Sub = append(root.Sub, uricmd.Commands()...)
	root.Sub = append(root.Sub, gitcmd.Plain()...)
	root.Sub = append(root.Sub, packagecmd.Commands(func() *cli.Command { return gitcmd.Group("minigit") })...)
	return root
}
