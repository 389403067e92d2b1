package filecmd

import (
	"fmt"
	"maps"
	"slices"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/storeflags"
	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/fs/transfer"
	"github.com/vostfs/vost/repo"
)

type lsOptions struct {
	snap                              *storeflags.Snap
	format                            *cli.Format
	recursive, long, fullHash, noGlob bool
}

func lsCommand() *cli.Command {
	return &cli.Command{
		Name: "ls", Args: "[PATH]...", Summary: "List files and directories.",
		Help: `A directory gives the names in it; a file, a glob and -R give full paths. All results are
merged into one sorted list. Quote a glob, so that the shell leaves it alone.`,
		Examples: []string{
			"vost ls                   # the root of the current branch",
			"vost ls -l :src           # with hashes and sizes",
			"vost ls -R main~3:src     # every file, three commits back",
			"vost ls '**/*.go'",
		},
		Setup: func(flags *pflag.FlagSet) cli.Run {
			o := &lsOptions{}
			flags.BoolVarP(&o.recursive, "recursive", "R", false, "list every file below a directory")
			flags.BoolVarP(&o.long, "long", "l", false, "show hashes, sizes and the targets of links")
			flags.BoolVar(&o.fullHash, "full-hash", false, "with -l, show whole hashes")
			noGlobFlag(flags, &o.noGlob)
			o.format, o.snap = cli.FormatFlag(flags, "format"), storeflags.SnapFlags(flags)
			return o.run
		},
	}
}

func noGlobFlag(flags *pflag.FlagSet, noGlob *bool) {
	flags.BoolVar(noGlob, "no-glob", false, "take * and ? in paths literally")
}

func (o *lsOptions) run(env *cli.Env, args []string) error {
	if len(args) == 0 {
		args = []string{":"}
	}
	addresses, err := o.snap.Sources(env, args)
	if err != nil {
		return err
	}
	snapshots, err := o.snap.SelectAll(env, addresses)
	if err != nil {
		return err
	}
	entries := map[string]repo.Entry{}
	for i, a := range addresses {
		err := o.list(snapshots[i], a.Path, func(name string, e repo.Entry) {
			if _, seen := entries[name]; !seen {
				entries[name] = e
			}
		})
		if err != nil {
			return err
		}
	}
	names := slices.Sorted(maps.Keys(entries))
	if o.long {
		return o.printLong(env, snapshots[0].Objects(), names, entries)
	}
	return cli.PrintList(env, *o.format, cli.OneLine, names, func(name string) {
		env.Printf("%s\n", paintName(env, name, entries[name].Mode))
	})
}

// list calls add with each name that one argument prints.
func (o *lsOptions) list(snapshot *fs.Snapshot, typed string, add func(string, repo.Entry)) error {
	if transfer.IsGlob(typed) && !o.noGlob {
		matches, err := transfer.Glob(snapshot, typed)
		for i := 0; err == nil && i < len(matches); i++ {
			err = o.listPaths(snapshot, matches[i], add)
		}
		return err
	}
	m, err := lookUp(snapshot, typed, "Path not found")
	if err != nil {
		return err
	}
	if o.recursive || !m.Mode.IsDir() {
		return o.listPaths(snapshot, m, add)
	}
	tree, err := snapshot.Objects().Tree(m.ID)
	for _, e := range tree {
		if o.long && e.Mode.Type() != repo.BlobType {
			e.Name += "/"
		}
		add(e.Name, e)
	}
	return err
}

func (o *lsOptions) listPaths(snapshot *fs.Snapshot, m transfer.Match, add func(string, repo.Entry)) error {
	if !o.recursive {
		add(string(m.Path), m.Entry)
		return nil
	}
	return m.Files(snapshot.Objects(), func(f transfer.Match) { add(string(f.Path), f.Entry) })
}

// lookUp returns what is at a path as typed, or fails with the complaint and the path.
func lookUp(snapshot *fs.Snapshot, typed, complaint string) (m transfer.Match, err error) {
	if m.Path, err = address.Clean(typed); err != nil {
		return m, err
	}
	if m.Entry, err = snapshot.Entry(m.Path); err == nil && !m.Exists() {
		err = fmt.Errorf("%s: %s", complaint, m.Path)
	}
	return m, err
}
