// Package cli is the frame that every command runs in: dispatch, flags, help, the repository
// lookup, and the one place where errors become messages and exit codes.
package cli

import (
	"slices"

	"github.com/spf13/pflag"
)

// Command is a command, or a group of subcommands, or both.
type Command struct {
	Name    string
	Aliases []string
	// Args is the usage after the options, as in "SOURCE... DEST".
	Args string
	// Summary is one line; Help says the rest.
	Summary, Help string
	// Examples are command lines, each with an optional "# comment".
	Examples []string
	// Section is the heading that the command is listed under.
	Section string
	Hidden  bool
	// UsageCode replaces 2 as the exit code for wrong usage.
	UsageCode int
	// Setup declares the flags and returns what runs once they are parsed. A group without one
	// prints its help.
	Setup func(*pflag.FlagSet) Run
	// Sub are the subcommands.
	Sub []*Command
	// Rewrite changes the arguments before they are parsed, for spellings such as `log -3`.
	Rewrite func(args []string) []string
}

// Run carries a command out. args are the arguments that are not flags.
type Run func(env *Env, args []string) error

func (c *Command) find(name string) *Command {
	for _, sub := range c.Sub {
		if sub.Name == name || slices.Contains(sub.Aliases, name) {
			return sub
		}
	}
	return nil
}

// In sets the Section of commands, and returns them.
func In(section string, commands ...*Command) []*Command {
	for _, c := range commands {
		c.Section = section
	}
	return commands
}
