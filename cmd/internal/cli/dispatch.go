package cli

import (
	"bufio"
	"cmp"
	"errors"
	"io"
	"os"
	"runtime/debug"
	"strings"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/internal/waiting"
)

// version is set by the linker in a release build.
var version string

// Version returns the program's version.
func Version() string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version[1:]
	}
	return cmp.Or(version, "0.1.0")
}

// Main runs the command that args name, and returns the exit code.
func Main(root *Command, args []string) int {
	env := &Env{Stdin: os.Stdin, Stdout: bufio.NewWriterSize(os.Stdout, 64<<10), Stderr: os.Stderr}
	waiting.Listen(func(what string) { env.Warnf("Waiting for %s ...", what) })
	err := env.dispatch(root, args)
	err = cmp.Or(err, env.Stdout.Flush())
	env.close()
	return env.report(err)
}

// declare returns the flags of the last command of path: its own, and those that every command
// has. A command that uses -r for something else keeps it.
func declare(path []*Command) (*pflag.FlagSet, Run) {
	c := path[len(path)-1]
	flags := pflag.NewFlagSet(c.Name, pflag.ContinueOnError)
	flags.SetOutput(io.Discard)
	flags.SortFlags = false
	var run Run
	if c.Setup != nil {
		run = c.Setup(flags)
	}
	free := func(letter string) string {
		if flags.ShorthandLookup(letter) != nil {
			return ""
		}
		return letter
	}
	flags.StringP("repo", free("r"), "", "the repository's `PATH` (or set VOST_REPO)")
	if len(path) == 1 {
		flags.BoolP("verbose", "v", false, "say what was done, on stderr")
		flags.Bool("version", false, "print the version")
	}
	flags.BoolP("help", free("h"), false, "show this help")
	return flags, run
}

// Flags returns the flags of the last command of path, which starts at the root.
func Flags(path []*Command) *pflag.FlagSet {
	flags, _ := declare(path)
	return flags
}

func (e *Env) dispatch(c *Command, args []string) error {
	e.path = append(e.path, c)
	flags, run := declare(e.path)
	flags.SetInterspersed(len(c.Sub) == 0)
	if c.Rewrite != nil {
		args = c.Rewrite(args)
	}
	if err := flags.Parse(args); err != nil {
		return flagError(flags, err)
	}
	given := func(name string) bool { return flags.Changed(name) && flags.Lookup(name).Value.String() != "false" }
	if flags.Changed("repo") {
		e.repoFlag = flags.Lookup("repo").Value.String()
	}
	if len(e.path) == 1 {
		if e.Verbose = given("verbose"); given("version") {
			e.Printf("%s, version %s\n", c.Name, Version())
			return nil
		}
	}
	args = flags.Args()
	switch {
	case given("help"), len(args) == 0 && run == nil:
		e.Printf("%s", Help(e.path))
		return nil
	case len(args) == 0 || len(c.Sub) == 0:
		stateDir, _ := flags.GetString("state-dir") // few commands have it
		if err := e.findOrigin(stateDir); err != nil {
			return err
		}
		return run(e, args)
	case c.find(args[0]) != nil:
		return e.dispatch(c.find(args[0]), args[1:])
	case args[0] == "help":
		e.path = e.path[:len(e.path)-1]
		return e.dispatch(c, append(args[1:], "--help"))
	}
	var names []string
	for _, sub := range c.Sub {
		if !sub.Hidden {
			names = append(names, sub.Name)
		}
	}
	return suggest(Usagef("No such command '%s'.", args[0]), args[0], names)
}

func flagError(flags *pflag.FlagSet, err error) error {
	spell := func(name, shorthands string) string {
		if shorthands != "" {
			return "-" + name
		}
		return "--" + name
	}
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok {
		var names []string
		flags.VisitAll(func(f *pflag.Flag) {
			if !f.Hidden {
				names = append(names, "--"+f.Name)
			}
		})
		name := spell(unknown.GetSpecifiedName(), unknown.GetSpecifiedShortnames())
		return suggest(Usagef("No such option: %s", name), name, names)
	}
	if missing, ok := errors.AsType[*pflag.ValueRequiredError](err); ok {
		return Usagef("Option '%s' requires an argument.", spell(missing.GetSpecifiedName(), missing.GetSpecifiedShortnames()))
	}
	if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		cause := invalid.Unwrap().Error()
		if strings.HasPrefix(cause, "strconv.") || strings.HasPrefix(cause, "time: ") {
			cause = "'" + invalid.GetValue() + "' is not a valid " + strings.Replace(invalid.GetFlag().Value.Type(), "int", "integer", 1) + "."
		}
		return Usagef("Invalid value for '--%s': %s", invalid.GetFlag().Name, cause)
	}
	return Usagef("%v", err)
}

// suggest adds a "did you mean" hint to err if one of known is close to typed.
func suggest(err error, typed string, known []string) error {
	best, bestDistance := "", min(len(strings.TrimLeft(typed, "-"))/2, 2)+1
	for _, name := range known {
		if d := editDistance(typed, name); d < bestDistance {
			best, bestDistance = name, d
		}
	}
	if best == "" {
		return err
	}
	return hint.With(err, "did you mean '"+best+"'?")
}

// editDistance counts insertions, deletions, replacements and swaps of neighbours.
func editDistance(a, b string) int {
	if gap := max(len(a)-len(b), len(b)-len(a)); gap > 2 {
		return gap
	}
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			switch {
			case i == 0 || j == 0:
				d[i][j] = i + j
			case a[i-1] == b[j-1]:
				d[i][j] = d[i-1][j-1]
			case i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1]:
				d[i][j] = 1 + min(d[i-2][j-2], d[i-1][j], d[i][j-1])
			default:
				d[i][j] = 1 + min(d[i-1][j-1], d[i-1][j], d[i][j-1])
			}
		}
	}
	return d[len(a)][len(b)]
}
