// Minigit is a small git: 18 of its commands, on repositories that git itself can use.
package main

import (
	"os"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/gitcmd"
)

func main() { os.Exit(cli.Main(gitcmd.Group("minigit"), os.Args[1:])) }
