package filecmd

import (
	"os"
	"strconv"
	"strings"
	"unicode"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/fs/transfer"
	"github.com/vostfs/vost/repo"
)

// printable quotes a name that would control the terminal. A pipe gets the name's own bytes.
func printable(name string) string {
	if strings.ContainsFunc(name, unicode.IsControl) && cli.IsTerminal(os.Stdout) {
		return strconv.Quote(name)
	}
	return name
}

func paintName(env *cli.Env, name string, mode repo.Mode) string {
	switch name = printable(name); mode {
	case repo.ModeFile:
		return name
	case repo.ModeExecutable:
		return env.Paint(cli.Green, name)
	case repo.ModeSymlink:
		return env.Paint(cli.Cyan, name)
	}
	return env.Paint(cli.Blue, name)
}

// printSteps prints a dry run's plan, with prefix before each path.
func printSteps(env *cli.Env, steps []transfer.Step, prefix string) {
	for _, step := range steps {
		sign, colour := "~ ", cli.Yellow
		switch step.Kind {
		case fs.Added:
			sign, colour = "+ ", cli.Green
		case fs.Deleted:
			sign, colour = "- ", cli.Red
		}
		env.Printf("%s\n", env.Paint(colour, sign+printable(prefix+step.Path)))
	}
}
