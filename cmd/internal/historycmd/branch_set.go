package historycmd

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/storeflags"
	"github.com/vostfs/vost/repo"
)

type branchSetOptions struct {
	snap                         *storeflags.Snap
	force, empty, squash, append bool
	updateWorkTree               bool
}

func branchSetCommand() *cli.Command {
	return &cli.Command{
		Name: "set", Args: "NAME", Summary: "Create a branch at a snapshot, or move one there.",
		Examples: []string{
			"vost branch set old --before 2024-01-15",
			"vost branch set scratch --empty",
			"vost branch set release --append --squash -b dev    # dev's files, as one new commit",
		},
		Setup: func(flags *pflag.FlagSet) cli.Run {
			o := &branchSetOptions{snap: storeflags.SnapFlags(flags)}
			flags.BoolVarP(&o.force, "force", "f", false, "replace an existing branch")
			flags.BoolVar(&o.empty, "empty", false, "start with no files and no history")
			flags.BoolVar(&o.squash, "squash", false, "take the snapshot's files as one commit, without its history")
			flags.BoolVar(&o.append, "append", false, "with --squash: put that commit on top of the existing branch")
			storeflags.UpdateWorkTreeFlag(flags, &o.updateWorkTree)
			return branches.named(o.run)
		},
	}
}

func (o *branchSetOptions) check(r *repo.Repository, branch repo.Ref) error {
	switch {
	case o.append && o.empty:
		return errors.New("--append cannot be combined with --empty")
	case o.append && !o.squash:
		return errors.New("--append requires --squash")
	case o.append && branch.ID.IsZero():
		return fmt.Errorf("--append requires existing branch: %s", branch.Name.Short())
	case o.empty && o.snap.Chooses():
		return errors.New("--empty cannot be combined with --ref/--path/--match/--before/--back")
	}
	return branches.checkSettable(r, branch, o.force || o.append)
}

func (o *branchSetOptions) run(env *cli.Env, r *repo.Repository, branch repo.Ref) (err error) {
	if err := o.check(r, branch); err != nil {
		return err
	}
	w := r.Objects.NewWriter()
	_, err = storeflags.MoveBranch(r, branch.Name, o.updateWorkTree, func(tip repo.ID) (repo.ID, string, error) {
		branch.ID = tip
		if err := o.check(r, branch); err != nil {
			return tip, "", err
		}
		c, err := o.target(r, w, branch)
		if err != nil {
			return tip, "", err
		}
		// An empty commit that replaces a history is logged: only the reflog then leads back to it.
		if o.empty && tip.IsZero() {
			return c.ID, "", nil
		}
		return c.ID, storeflags.SetReason(tip, c), nil
	})
	if err = errors.Join(err, w.Close()); err == nil {
		env.Statusf("Set branch %s", branch.Name.Short())
	}
	return err
}

// target returns the commit for the branch, durably stored.
func (o *branchSetOptions) target(r *repo.Repository, w *repo.Writer, branch repo.Ref) (*repo.Commit, error) {
	var tree, parent repo.ID
	message := "Initialize " + branch.Name.Short()
	if !o.empty {
		source, err := selectSettled(r, o.snap)
		if err != nil || !o.squash {
			return source, err
		}
		tree, message = source.Tree, "squash"
	}
	if o.append {
		parent = branch.ID
	}
	c, err := r.NewCommit(tree, message, time.Now().UTC(), parent)
	if err != nil {
		return nil, err
	}
	if _, err := w.PutCommit(c); err != nil {
		return nil, err
	}
	return c, w.Flush()
}
