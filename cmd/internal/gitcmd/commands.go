// Package gitcmd holds the 18 git commands of minigit and `vost git`, one a file.
// Their flags, output and exit codes are git's.
package gitcmd

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/internal/hint"
)

// Git's exit codes.
const (
	codeFailed = 1
	codeFatal  = 128
	codeUsage  = 129
)

// Group returns all the commands under one name.
func Group(name string) *cli.Command {
	return &cli.Command{
		Name:    name,
		Summary: "Git's everyday commands, in a .minigit or a .git work tree.",
		Sub: slices.Concat(
			cli.In("Everyday commands", initCommand(), addCommand(), commitCommand(), statusCommand(), logCommand(), diffCommand(),
				branchCommand(), checkoutCommand(), mergeCommand(), tagCommand(), showCommand()),
			cli.In("For scripts", catFileCommand(), lsTreeCommand(), lsFilesCommand(), revParseCommand(), hashObjectCommand(),
				updateRefCommand(), symbolicRefCommand())),
		UsageCode: codeFailed,
		Setup: func(flags *pflag.FlagSet) cli.Run {
			flags.FuncP("chdir", "C", "run as if started in `DIR`", os.Chdir)
			flags.BoolFuncP("no-pager", "P", "never use a pager", func(string) error { return os.Setenv("GIT_PAGER", "cat") })
			return func(*cli.Env, []string) error { return cli.Usagef("Missing command.") }
		},
	}
}

// Plain returns what vost offers at its top level: `git`, and the commands whose
// names no store command has.
func Plain() []*cli.Command {
	commands := slices.DeleteFunc(Group("").Sub, func(c *cli.Command) bool {
		return slices.Contains([]string{"init", "log", "diff", "branch", "tag"}, c.Name)
	})
	for _, c := range commands {
		for i, example := range c.Examples {
			c.Examples[i] = strings.ReplaceAll(example, "minigit ", "vost ")
		}
	}
	return cli.In("Git commands", append(commands, Group("git"))...)
}

// An action carries a command out in a repository.
type action func(s *session, args []string) error

// define completes c with what setup declares, to run in the current repository.
func define(c cli.Command, setup func(*pflag.FlagSet) action) *cli.Command {
	return defineAnywhere(c, func(flags *pflag.FlagSet) action {
		run := setup(flags)
		return func(s *session, args []string) error {
			if err := s.open(); err != nil {
				return err
			}
			return run(s, args)
		}
	})
}

// defineAnywhere is define for a command that may have no repository.
func defineAnywhere(c cli.Command, setup func(*pflag.FlagSet) action) *cli.Command {
	c.UsageCode = codeUsage
	c.Setup = func(flags *pflag.FlagSet) cli.Run {
		run := setup(flags)
		return func(env *cli.Env, args []string) error {
			s := &session{Env: env, dash: flags.ArgsLenAtDash()}
			return s.report(run(s, args))
		}
	}
	return &c
}

// A failure is what git prints as "error:" and exits with 1 for, unless it says otherwise.
type failure struct {
	error
	code int
}

func (f failure) Unwrap() error { return f.error }

func failed(err error) error { return failure{err, codeFailed} }

func failedf(format string, args ...any) error { return failed(fmt.Errorf(format, args...)) }

// A mountError is printed, and exits, like those of the mount's other commands.
type mountError struct{ error }

func asMountCommand(err error) error {
	if err == nil {
		return nil
	}
	return mountError{err}
}

// report prints err as git would, and turns it into the exit code.
func (s *session) report(err error) error {
	if m, ok := errors.AsType[mountError](err); ok {
		return m.error
	}
	if _, silent := errors.AsType[cli.Exit](err); err == nil || silent || cli.IsUsage(err) || errors.Is(err, syscall.EPIPE) {
		return err
	}
	label, code := "fatal:", codeFatal
	if f, ok := errors.AsType[failure](err); ok {
		label, code = "error:", f.code
	}
	_ = s.Stdout.Flush() // keeps the order on a terminal; the frame reports a failure to write
	s.Warnf("%s %v", s.PaintErr(cli.Red, label), err)
	if remedy := hint.Of(err); remedy != "" {
		s.Warnf("%s %s", s.PaintErr(cli.Yellow, "hint:"), remedy)
	}
	return cli.Exit(code)
}

// each does work for every argument even if some fail, and ends as the last failure does.
func (s *session) each(args []string, work func(arg string) error) (last error) {
	for _, arg := range args {
		if err := work(arg); err != nil {
			last = s.report(err)
		}
	}
	return last
}
