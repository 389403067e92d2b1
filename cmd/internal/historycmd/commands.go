// Package historycmd has the commands that read history and move refs.
package historycmd

import "github.com/vostfs/vost/cmd/internal/cli"

// Commands returns the package's commands.
func Commands() []*cli.Command {
	return cli.In("History", logCommand(), diffCommand(), undoCommand(), redoCommand(), reflogCommand(),
		branchCommand(), tagCommand(), noteCommand())
}

// optional returns the one argument of a command, or "" if there is none.
func optional(args []string) string {
	if len(args) == 0 {
		return ""
	}
	return args[0]
}

// printValue prints text as a line, or object as JSON.
func printValue[T any](env *cli.Env, format cli.Format, text string, object T) error {
	if format != cli.Text {
		return cli.PrintJSON(env, object, cli.OneLine)
	}
	env.Printf("%s\n", text)
	return nil
}
