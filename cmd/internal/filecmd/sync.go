package filecmd

import (
	"errors"
	"slices"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/storeflags"
	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/fs/transfer"
)

const minDebounce = 100 // milliseconds

type syncOptions struct {
	copyOptions
	watch    bool
	debounce int
}

func syncCommand() *cli.Command {
	return &cli.Command{
		Name: "sync", Args: "SOURCE [DEST]", Summary: "Make one directory the same as another.",
		Help: `Copies what differs and deletes what SOURCE lacks, like rsync --delete. A colon marks a path in the
repository; without DEST, a local directory goes to the root of the branch. What is excluded is
neither copied nor deleted.`,
		Examples: []string{
			"vost sync ./site --gitignore",
			"vost sync -n :data ./data       # show what would change on disk",
			"vost sync main: dev:            # make dev the same as main",
			"vost sync ./notes :notes --watch",
		},
		Setup: func(flags *pflag.FlagSet) cli.Run {
			o := &syncOptions{copyOptions: copyOptions{op: "sync", Options: transfer.Options{Mirror: true, Delete: true}}}
			flags.BoolVar(&o.watch, "watch", false, "from disk, sync again after each change, until Ctrl+C")
			flags.IntVar(&o.debounce, "debounce", 2000, "with --watch, gather changes for `MS` milliseconds")
			flags.BoolVar(&o.GitIgnore, "gitignore", false, "from disk, obey the .gitignore files in SOURCE")
			o.declare(flags)
			return o.run
		},
	}
}

func (o *syncOptions) run(env *cli.Env, args []string) error {
	if err := o.readExcludes(); err != nil {
		return err
	}
	r, err := o.route(env, args)
	if err != nil {
		return err
	}
	if o.watch {
		return o.keepSyncing(env, r)
	}
	done, err := o.copy(env.Interruptible(), env, r)
	if err != nil {
		return err
	}
	if !o.DryRun {
		env.Statusf("Synced -> %s", r.show(done.Dest))
	}
	if transfer.SortSteps(done.Steps); r.inRepo() {
		order := []fs.ChangeKind{fs.Deleted, fs.Added, fs.Modified}
		slices.SortStableFunc(done.Steps, func(a, b transfer.Step) int { return slices.Index(order, a.Kind) - slices.Index(order, b.Kind) })
	}
	printSteps(env, done.Steps, r.prefix())
	return done.exit()
}

func (o *syncOptions) route(env *cli.Env, args []string) (r route, err error) {
	if err := cli.Expect(args, "SOURCE..."); err != nil {
		return r, err
	}
	if len(args) > 2 {
		return r, errors.New("sync requires 1 or 2 arguments")
	}
	addresses, err := storeflags.ParseAll(env, args)
	if err != nil {
		return r, err
	}
	r = route{addresses[:1], append(addresses, address.Address{})[1]}
	switch {
	case len(args) == 1 && !r.fromDisk():
		return r, errors.New("Single-argument sync must be a local path, not a repo path")
	case r.fromDisk() && r.dest.Local:
		return r, errors.New("Neither argument is a repo path — prefix repo paths with ':'")
	case !r.fromDisk() && o.write.Tag != "":
		return r, errors.New("--tag only applies when writing to repo (disk → repo)")
	case !r.fromDisk() && o.excluding():
		return r, errors.New("--exclude/--exclude-from only apply when syncing from disk to repo")
	case !r.fromDisk() && o.GitIgnore:
		return r, errors.New("--gitignore only applies when syncing from disk to repo")
	case o.watch && o.write.DryRun:
		return r, errors.New("--watch and --dry-run are incompatible")
	case o.watch && !r.fromDisk():
		return r, errors.New("--watch only supports disk → repo")
	case o.watch && o.debounce < minDebounce:
		return r, errors.New("--debounce must be at least 100 ms")
	}
	return r, o.checkRefs(r)
}
