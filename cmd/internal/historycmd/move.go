package historycmd

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/storeflags"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/repo"
)

// stepper is what tells undo from redo.
type stepper struct {
	done   string // for the status line
	reflog string
	// target returns where n steps take the branch.
	target func(r *repo.Repository, branch repo.Ref, n int) (repo.ID, error)
}

// stepCommand completes c as a command that moves a branch by N steps.
func stepCommand(c *cli.Command, s stepper) *cli.Command {
	c.Args, c.Rewrite = "[N]", negativeAsArgument
	c.Setup = func(flags *pflag.FlagSet) cli.Run {
		var branch string
		var updateWorkTree bool
		storeflags.BranchFlag(flags, &branch)
		storeflags.UpdateWorkTreeFlag(flags, &updateWorkTree)
		return func(env *cli.Env, args []string) error {
			n, err := parseSteps(args)
			if err != nil {
				return err
			}
			return s.run(env, branch, n, updateWorkTree)
		}
	}
	return c
}

// negativeAsArgument keeps a final "-1" from being taken for a flag.
func negativeAsArgument(args []string) []string {
	last := len(args) - 1
	if last < 0 || (last > 0 && strings.HasPrefix(args[last-1], "-")) {
		return args
	}
	if n, err := strconv.Atoi(args[last]); err != nil || n >= 0 {
		return args
	}
	return append(args[:last:last], "--", args[last])
}

func parseSteps(args []string) (int, error) {
	if err := cli.Expect(args, "[N]"); err != nil || len(args) == 0 {
		return 1, err
	}
	n, err := strconv.Atoi(args[0])
	if err != nil {
		return 0, cli.Usagef("Invalid value for 'N': '%s' is not a valid integer.", args[0])
	}
	if n < 1 {
		return 0, fmt.Errorf("steps must be >= 1, got %d", n)
	}
	return n, nil
}

func (s stepper) run(env *cli.Env, name string, n int, updateWorkTree bool) error {
	r, err := env.Open()
	if err != nil {
		return err
	}
	branch, err := address.Writable(r, address.Address{}, name)
	if err != nil {
		return err
	}
	var now *repo.Commit
	_, err = storeflags.MoveBranch(r, branch, updateWorkTree, func(tip repo.ID) (repo.ID, string, error) {
		if tip.IsZero() {
			return tip, "", fmt.Errorf("%w: %s", address.ErrNoBranch, branch.Short())
		}
		next, err := s.target(r, repo.Ref{Name: branch, ID: tip}, n)
		if err == nil {
			now, err = r.Objects.Commit(next)
		}
		return next, s.reflog, err
	})
	if err != nil {
		return err
	}
	steps := "steps"
	if n == 1 {
		steps = "step"
	}
	env.Statusf("%s %d %s on '%s'", s.done, n, steps, branch.Short())
	env.Printf("Branch now at: %s - %s\n", now.ID.Short(), strings.TrimRight(now.Message, "\n"))
	return nil
}
