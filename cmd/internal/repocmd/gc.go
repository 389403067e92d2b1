package repocmd

import (
	"strings"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/mountreport"
	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/repo"
)

func gcCommand() *cli.Command {
	return &cli.Command{
		Name: "gc", Summary: "Pack loose objects, merge small packs and clear stale temporary files.",
		Help: "No object is dropped, even if nothing reaches it. To drop those, run `git gc`.\n" +
			"It names the local files that deleted branches have left, and frees them only if asked to.",
		Setup: func(flags *pflag.FlagSet) cli.Run {
			discard := flags.Bool("discard-deleted", false, "free the local files of deleted branches, which no commit holds")
			return func(env *cli.Env, args []string) error {
				r, err := env.OpenFor(args)
				if err != nil {
					return err
				}
				// This comes first, since on a full disk it makes the room that packing needs.
				if *discard {
					err = discardDeleted(env, r)
				} else {
					nameDeleted(env, r)
				}
				if err != nil {
					return err
				}
				return pack(env, "gc", r.GC)
			}
		},
	}
}

func discardDeleted(env *cli.Env, r *repo.Repository) error {
	freed, err := fs.DiscardDeleted(r)
	for _, left := range freed {
		env.Printf("Freed the local files of the deleted branch %s%s\n", mountreport.Printable(left.Deleted), mountreport.Contents(left))
	}
	return err
}

func nameDeleted(env *cli.Env, r *repo.Repository) {
	all, err := fs.Leftovers(r)
	if err != nil {
		env.Warnf("Warning: cannot list the local files of deleted branches: %v", err)
	}
	for _, left := range all {
		if left.Kind == fs.LeftByDeletion {
			env.Warnf("%s", strings.Join(mountreport.Explain(left), "\n  "))
		}
	}
}
