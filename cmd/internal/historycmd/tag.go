package historycmd

import (
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/storeflags"
	"github.com/vostfs/vost/repo"
)

func tagCommand() *cli.Command {
	return tags.group(&cli.Command{
		Name: "tag", Summary: "List, create and delete tags.",
		Examples: []string{"vost tag set v1.0", "vost tag set before-cleanup --back 1"},
	},
		&cli.Command{Name: "set", Args: "NAME", Summary: "Put a lightweight tag on a snapshot.", Setup: setUpTagSet},
		&cli.Command{Name: "delete", Args: "NAME", Summary: "Delete a tag.", Setup: func(*pflag.FlagSet) cli.Run {
			return tags.existing(func(env *cli.Env, r *repo.Repository, tag repo.Ref) error { return tags.delete(env, r, tag.Name) })
		}},
		&cli.Command{Name: "hash", Args: "NAME", Summary: "Print the hash of a tag's commit.", Setup: setUpTagHash},
	)
}

func setUpTagSet(flags *pflag.FlagSet) cli.Run {
	snap := storeflags.SnapFlags(flags)
	force := flags.BoolP("force", "f", false, "replace an existing tag")
	return tags.named(func(env *cli.Env, r *repo.Repository, tag repo.Ref) error {
		if err := tags.checkSettable(r, tag, *force); err != nil {
			return err
		}
		c, err := selectSettled(r, snap)
		if err != nil {
			return err
		}
		expect := repo.Missing
		if *force {
			expect = repo.Any
		}
		if err = r.Refs.Update(tag.Name, expect, c.ID, ""); errors.Is(err, repo.ErrMoved) {
			return tags.errExists(tag.Name)
		} else if err == nil {
			env.Statusf("Set tag %s", tag.Name.Short())
		}
		return err
	})
}

func setUpTagHash(flags *pflag.FlagSet) cli.Run {
	format := cli.FormatFlag(flags, "format")
	return tags.existing(func(env *cli.Env, r *repo.Repository, tag repo.Ref) error {
		commit, err := r.Objects.Peel(tag.ID, repo.CommitType)
		if errors.Is(err, repo.ErrWrongType) {
			return fmt.Errorf("Object %s is not a commit", tag.Name.Short())
		} else if err != nil {
			return err
		}
		return printValue(env, *format, commit.String(), struct {
			Tag  string  `json:"tag"`
			Hash repo.ID `json:"hash"`
		}{tag.Name.Short(), commit})
	})
}
