package historycmd

import (
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/storeflags"
	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/mount"
	"github.com/vostfs/vost/repo"
)

func branchCommand() *cli.Command {
	return branches.group(&cli.Command{
		Name: "branch", Summary: "List, create, move and delete branches.",
		Examples: []string{"vost branch set dev            # from the current branch", "vost branch current -b dev     # make it the current one"},
	},
		branchSetCommand(),
		&cli.Command{Name: "delete", Args: "NAME", Summary: "Delete a branch, even the current one.",
			Setup: func(*pflag.FlagSet) cli.Run { return branches.existing(deleteBranch) }},
		&cli.Command{Name: "hash", Args: "NAME", Summary: "Print the hash of a branch's commit.", Setup: setUpBranchHash},
		&cli.Command{Name: "current", Summary: "Print or change the current branch.", Setup: setUpCurrent},
	)
}

func deleteBranch(env *cli.Env, r *repo.Repository, branch repo.Ref) error {
	if err := fs.CheckMovable(r, branch.Name); err != nil {
		return hint.With(err, "check out another branch there first")
	}
	if err := mount.Settle(r, branch.Name); err != nil {
		return err
	}
	return branches.delete(env, r, branch.Name)
}

func setUpBranchHash(flags *pflag.FlagSet) cli.Run {
	snap := &storeflags.Snap{}
	snap.HistoryFlags(flags)
	format := cli.FormatFlag(flags, "format")
	return branches.existing(func(env *cli.Env, _ *repo.Repository, branch repo.Ref) error {
		snap.Branch = branch.Name.Short()
		chosen, err := snap.Select(env, address.Address{})
		if err != nil {
			return err
		}
		id := chosen.Commit().ID
		return printValue(env, *format, id.String(), struct {
			Branch string  `json:"branch"`
			Hash   repo.ID `json:"hash"`
		}{snap.Branch, id})
	})
}

func setUpCurrent(flags *pflag.FlagSet) cli.Run {
	name := flags.StringP("branch", "b", "", "make `NAME` the current branch")
	format := cli.FormatFlag(flags, "format")
	return func(env *cli.Env, args []string) error {
		r, err := env.OpenFor(args)
		if err != nil {
			return err
		}
		if *name != "" {
			return setCurrent(env, r, *name)
		}
		head, err := r.Refs.Head()
		if err != nil {
			return err
		}
		if !head.Name.IsBranch() || head.ID.IsZero() {
			return errors.New("HEAD does not point to an existing branch")
		}
		return printValue(env, *format, head.Name.Short(), struct {
			Name string `json:"name"`
		}{head.Name.Short()})
	}
}

func setCurrent(env *cli.Env, r *repo.Repository, name string) error {
	branch, err := address.FindBranch(r, name)
	if err != nil {
		return err
	}
	// A work tree's files would be left showing the old branch, as changes to the new one.
	if head, err := r.Refs.Head(); r.WorkTree() != "" && (err != nil || head.ID != branch.ID) {
		return hint.With(fmt.Errorf("Cannot change the current branch of the work tree %s", r.WorkTree()), "check the branch out there, with git or minigit")
	}
	if err := r.Refs.SetSymbolic(repo.HEAD, branch.Name, ""); err != nil {
		return err
	}
	env.Statusf("Current branch set to %s", name)
	return nil
}
