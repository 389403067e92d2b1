// Vost mounts a git repository as a directory, and works on one from the command line.
package main

import (
	"os"

	"github.com/vostfs/vost/cmd/internal/app"
	"github.com/vostfs/vost/cmd/internal/cli"
)

func main() { os.Exit(cli.Main(app.Root(), os.Args[1:])) }
