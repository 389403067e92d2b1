package historycmd

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/storeflags"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/mount"
	"github.com/vostfs/vost/repo"
)

// refKind is branches or tags, for the subcommands that both have.
type refKind struct {
	prefix repo.RefName
	title  string
}

var (
	branches = refKind{repo.BranchPrefix, "Branch"}
	tags     = refKind{repo.TagPrefix, "Tag"}
)

func (k refKind) noun() string { return strings.ToLower(k.title) }

func (k refKind) errExists(name repo.RefName) error {
	return fmt.Errorf("%s already exists: %s", k.title, name.Short())
}

func (k refKind) errMissing(name repo.RefName) error {
	return fmt.Errorf("%s not found: %s", k.title, name.Short())
}

// named adapts a subcommand whose one argument is a ref's name. The ref's ID is zero if it does
// not exist.
func (k refKind) named(run func(*cli.Env, *repo.Repository, repo.Ref) error) cli.Run {
	return func(env *cli.Env, args []string) error {
		r, err := env.OpenFor(args, "NAME")
		if err != nil {
			return err
		}
		ref := repo.Ref{Name: k.prefix + repo.RefName(args[0])}
		if ref.ID, err = r.Refs.Read(ref.Name); err != nil {
			return err
		}
		return run(env, r, ref)
	}
}

// existing is named, for a ref that must exist.
func (k refKind) existing(run func(*cli.Env, *repo.Repository, repo.Ref) error) cli.Run {
	return k.named(func(env *cli.Env, r *repo.Repository, ref repo.Ref) error {
		if ref.ID.IsZero() {
			return k.errMissing(ref.Name)
		}
		return run(env, r, ref)
	})
}

// group completes c with "list", which it also runs by itself, "exists" and its own subcommands.
func (k refKind) group(c *cli.Command, own ...*cli.Command) *cli.Command {
	c.Args, c.Setup = "[COMMAND] [ARGS]...", k.setUpList
	c.Sub = append([]*cli.Command{
		{Name: "list", Summary: "List the names.", Setup: k.setUpList},
		{Name: "exists", Args: "NAME", Summary: "Exit with 0 if the " + k.noun() + " exists, and else with 1.", Setup: k.setUpExists},
	}, own...)
	return c
}

func (k refKind) setUpList(flags *pflag.FlagSet) cli.Run {
	format := cli.FormatFlag(flags, "format")
	return func(env *cli.Env, args []string) error {
		r, err := env.OpenFor(args)
		if err != nil {
			return err
		}
		names, err := r.Refs.ShortNames(k.prefix)
		if err != nil {
			return err
		}
		return cli.PrintList(env, *format, cli.OneLine, names, func(name string) { env.Printf("%s\n", name) })
	}
}

func (k refKind) setUpExists(*pflag.FlagSet) cli.Run {
	return k.named(func(_ *cli.Env, _ *repo.Repository, ref repo.Ref) error {
		if ref.ID.IsZero() {
			return cli.Exit(1)
		}
		return nil
	})
}

// checkSettable refuses a new ref with a bad name, and an existing one unless it may be replaced.
func (k refKind) checkSettable(r *repo.Repository, ref repo.Ref, replace bool) error {
	if ref.ID.IsZero() {
		return r.Refs.CheckNew(ref.Name)
	}
	if !replace {
		return k.errExists(ref.Name)
	}
	return nil
}

func (k refKind) delete(env *cli.Env, r *repo.Repository, name repo.RefName) error {
	err := r.Refs.Delete(name, repo.Any)
	if errors.Is(err, repo.ErrNotFound) {
		return k.errMissing(name)
	}
	if err == nil {
		env.Statusf("Deleted %s %s", k.noun(), name.Short())
	}
	return err
}

// selectSettled returns the commit that snap chooses, once mounts have committed what is pending
// on its branch: a new ref then names what users see there.
func selectSettled(r *repo.Repository, snap *storeflags.Snap) (*repo.Commit, error) {
	selector, err := snap.Selector(address.Address{})
	if err != nil {
		return nil, err
	}
	ref, err := selector.Start(r)
	if err == nil && ref.Name.IsBranch() {
		err = mount.Settle(r, ref.Name)
	}
	if err == nil {
		ref, err = selector.Select(r)
	}
	if err != nil {
		return nil, err
	}
	return r.Objects.Commit(ref.ID)
}
