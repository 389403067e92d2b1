// Package remotecmd holds the commands that keep a repository in step with its remote.
package remotecmd

import (
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/storeflags"
	"github.com/vostfs/vost/cmd/internal/upstream"
	"github.com/vostfs/vost/fs/replica"
	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/mount"
	"github.com/vostfs/vost/repo"
)

const scopeHelp = `PATH is a mount, or a place in one branch of it. Without it the repository is found as usual, and
inside a mounted branch only that branch takes part.`

// Commands returns pull and push.
func Commands() []*cli.Command {
	return cli.In("Remote", &cli.Command{
		Name: "pull", Args: "[PATH]", Summary: "Fetch from the remote, and merge its branches.",
		Help: `Where both sides changed the same lines, the remote's version keeps the name and ours is committed
beside it as NAME.conflict-ID. No file gets markers.

` + scopeHelp,
		Examples: []string{"vost pull mnt", "vost pull -r data.git -b main"},
		Setup: func(flags *pflag.FlagSet) cli.Run {
			t := declare(flags, (*replica.Replica).Pull)
			storeflags.UpdateWorkTreeFlag(flags, &t.options.UpdateWorkTree)
			return t.run
		},
	}, &cli.Command{
		Name: "push", Args: "[PATH]", Summary: "Send new commits to the remote.",
		Help:     "Never forces, and deletes nothing there. Mounts commit what is pending first, unless they are manual.\n\n" + scopeHelp,
		Examples: []string{"vost push mnt", "vost push -r data.git -b main"},
		Setup: func(flags *pflag.FlagSet) cli.Run {
			t := declare(flags, (*replica.Replica).Push)
			t.branchMustExist = true
			return t.run
		},
	})
}

// transfer is a pull or a push.
type transfer struct {
	work            upstream.Work
	options         replica.Options
	branch          string
	branchMustExist bool
}

func declare(flags *pflag.FlagSet, work upstream.Work) *transfer {
	t := &transfer{work: work}
	flags.StringVarP(&t.branch, "branch", "b", "", "only this `BRANCH`")
	return t
}

func (t *transfer) run(env *cli.Env, args []string) error {
	r, err := t.open(env, args)
	if err != nil {
		return err
	}
	if t.branch != "" {
		t.options.Branch = repo.Branch(t.branch)
		if err := t.options.Branch.Check(); err != nil {
			return err
		}
	}
	// What cannot be committed now stays pending, and does not keep the rest from travelling.
	settleErr := mount.Settle(r, t.options.Branch)
	if t.branchMustExist {
		err = t.checkBranch(r)
	}
	if err == nil {
		err = upstream.Transfer(env, r, t.options, t.work)
	}
	if err == nil {
		err = t.checkBranch(r)
	}
	return errors.Join(settleErr, err)
}

func (t *transfer) checkBranch(r *repo.Repository) error {
	if t.branch == "" {
		return nil
	}
	id, err := r.Refs.Read(t.options.Branch)
	if err == nil && id.IsZero() {
		err = fmt.Errorf("Branch not found: %s", t.branch)
	}
	return err
}

// open also notes the mounted branch that the command was pointed at.
func (t *transfer) open(env *cli.Env, args []string) (*repo.Repository, error) {
	if err := cli.Expect(args, "[PATH]"); err != nil {
		return nil, err
	}
	if len(args) == 0 && env.NamedRepo() != "" {
		return env.Open()
	}
	path := append(args, ".")[0]
	m, err := mount.Enclosing(path)
	switch {
	case err != nil:
		return nil, err
	case m == nil && len(args) == 0:
		return env.Open()
	case m == nil:
		return nil, hint.With(fmt.Errorf("%s is not in a vost mount", path), "name a repository with -r, and a branch with -b")
	}
	return upstream.OpenMount(env, *m, path, &t.options)
}
