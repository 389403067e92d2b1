// Package storeflags is what the store commands share: their flag groups, the rules for combining
// those with `ref:path` arguments, the one way to read a snapshot and the one way to commit.
package storeflags

import (
	"errors"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/fs/address"
)

var errBranchAndRef = errors.New("Cannot use -b/--branch with explicit ref: in path")

// BranchFlag declares -b. Its value is "" for the current branch; see address.FindBranch.
func BranchFlag(flags *pflag.FlagSet, branch *string) {
	flags.StringVarP(branch, "branch", "b", "", "the `BRANCH` to use (default: the current one)")
}

// UpdateWorkTreeFlag declares --update-worktree, which every command that moves a branch takes.
func UpdateWorkTreeFlag(flags *pflag.FlagSet, update *bool) {
	flags.BoolVar(update, "update-worktree", false, "allow a branch that is checked out, and update that work tree too")
}

// Parse reads one `[ref[~N]]:path` argument. It opens the repository only for an argument such as
// "a/b:c", which is a local path unless "a/b" is a branch or tag.
func Parse(env *cli.Env, arg string) (address.Address, error) {
	return address.Parse(arg, func(name string) bool {
		r, err := env.Open()
		return err == nil && address.IsRef(r, name)
	})
}

// ParseAll is Parse for each argument.
func ParseAll(env *cli.Env, args []string) ([]address.Address, error) {
	addresses := make([]address.Address, len(args))
	for i, arg := range args {
		var err error
		if addresses[i], err = Parse(env, arg); err != nil {
			return nil, err
		}
	}
	return addresses, nil
}
