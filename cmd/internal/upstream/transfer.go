// Package upstream is what commands share of working with a repository's remote: cloning, pulling
// and pushing, and saying what is not pushed.
package upstream

import (
	"context"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/fs/replica"
	"github.com/vostfs/vost/mount"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/diff"
)

// Work is a Replica's Pull or Push.
type Work func(*replica.Replica, context.Context) ([]replica.Step, error)

// Transfer does work, and prints its steps.
func Transfer(env *cli.Env, r *repo.Repository, options replica.Options, work Work) error {
	p, err := replica.New(r, options)
	if err != nil {
		return err
	}
	steps, err := work(p, env.Interruptible())
	for _, step := range steps {
		env.Printf("%s %s %s\n", step.Branch.Short(), step.Commit, step.Action)
		for _, path := range step.Copies {
			env.Printf("  conflict: ours is %s\n", diff.Quote(string(path), true))
		}
	}
	if len(steps) == 0 && err == nil {
		env.Statusf("Nothing to do")
	}
	return err
}

// OpenMount opens a mount's repository, and limits options to the branch that holds path, if one does.
func OpenMount(env *cli.Env, m mount.Mounted, path string, options *replica.Options) (*repo.Repository, error) {
	about, err := m.Describe(path)
	if err != nil {
		return nil, err
	}
	options.Branch = about.Branch
	return env.Use(repo.Open(m.Repository))
}

// PushMount is the second half of `flush --push`. path is a place in the mount, or "".
func PushMount(env *cli.Env, m mount.Mounted, path string) error {
	var options replica.Options
	r, err := OpenMount(env, m, path, &options)
	if err != nil {
		return err
	}
	return Transfer(env, r, options, (*replica.Replica).Push)
}
