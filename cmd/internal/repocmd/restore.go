package repocmd

import (
	"errors"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/storeflags"
	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/repo"
)

type restoreOptions struct {
	transferFlags
	noCreate, updateWorkTree bool
}

func restoreCommand() *cli.Command {
	return &cli.Command{
		Name: "restore", Args: "URL", Summary: "Copy the refs from another repository, or from a bundle.",
		Help: `Refs are created or overwritten. None is deleted, and HEAD stays. "vost redo" takes a branch back to
where it was.

` + urlHelp,
		Examples: []string{"vost restore -r data.git today.bundle", "vost restore backup.git --ref main:recovered"},
		Setup: func(flags *pflag.FlagSet) cli.Run {
			o := &restoreOptions{}
			o.declare(flags)
			flags.BoolVar(&o.noCreate, "no-create", false, "fail if the repository does not exist")
			storeflags.UpdateWorkTreeFlag(flags, &o.updateWorkTree)
			return o.run
		},
	}
}

func (o *restoreOptions) run(env *cli.Env, args []string) error {
	source, specs, err := o.parse(args)
	if err != nil {
		return err
	}
	// A missing repository is created only once the source has answered.
	r, err := env.Open()
	if err != nil && (!errors.Is(err, repo.ErrNoRepository) || env.NamedRepo() == "" || o.noCreate || o.dryRun) {
		return err
	}
	ctx := env.Interruptible()
	plan, err := source.PlanRestore(ctx, r, specs)
	if err != nil {
		return err
	}
	if o.dryRun {
		return o.printPlan(env, plan.Changes, "pull")
	}
	if r, err = env.OpenOrCreate(repo.InitOptions{Format: plan.Format}); err != nil {
		return err
	}
	for _, c := range plan.Changes {
		if err := fs.CheckMovable(r, c.Ref); err != nil && !o.updateWorkTree {
			return err
		}
	}
	if err := plan.Apply(ctx, r, func(ref repo.Ref) (repo.ID, error) { return o.force(r, ref) }); err != nil {
		return err
	}
	env.Statusf("Restored from %s", source)
	return nil
}

func (o *restoreOptions) force(r *repo.Repository, ref repo.Ref) (repo.ID, error) {
	if !ref.Name.IsBranch() {
		old, _ := r.Refs.Read(ref.Name) // a broken ref is repaired by overwriting it
		return old, r.Refs.Update(ref.Name, repo.Any, ref.ID, "")
	}
	c, err := r.Objects.Commit(ref.ID)
	if err != nil {
		return repo.ID{}, err
	}
	return storeflags.MoveBranch(r, ref.Name, o.updateWorkTree, func(tip repo.ID) (repo.ID, string, error) {
		return ref.ID, storeflags.SetReason(tip, c), nil
	})
}
