package filecmd

import (
	"errors"
	"slices"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/storeflags"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/fs/transfer"
	"github.com/vostfs/vost/repo"
)

type cpOptions struct {
	copyOptions
	fileType string
}

func cpCommand() *cli.Command {
	return &cli.Command{
		Name: "cp", Args: "SOURCE... DEST", Summary: "Copy files into, out of or within the repository.",
		Help: `A colon marks a path in the repository. A single file becomes DEST, unless DEST is a directory or
ends in a slash. Otherwise DEST is a directory, and sources land in it as they do with rsync:

  dir            DEST/dir/...
  dir/           DEST/...
  base/./sub/x   DEST/sub/x

Links and execute bits are kept. A copy into the repository is one commit, and from disk it creates a
missing repository.`,
		Examples: []string{
			"vost cp report.pdf :docs/",
			"vost cp site/ :www --exclude '*.map'",
			"vost cp 'v1.0:**/*.md' ./docs    # out of a tag",
			"vost cp draft:/ :                # lay one branch over the current one",
		},
		Setup: func(flags *pflag.FlagSet) cli.Run {
			o := &cpOptions{copyOptions: copyOptions{op: "cp"}}
			flags.BoolVar(&o.Delete, "delete", false, "remove from DEST what the sources do not supply")
			flags.BoolVar(&o.IgnoreExisting, "ignore-existing", false, "replace nothing")
			flags.BoolVar(&o.FollowSymlinks, "follow-symlinks", false, "from disk, copy what links point at")
			cli.Choice(flags, &o.fileType, "type", "make every file plain, or executable", "blob", "executable")
			cli.Choice(flags, &o.fileType, "mode", "the same as --type", "644", "755")
			flags.Lookup("mode").Hidden = true
			noGlobFlag(flags, &o.NoGlob)
			o.declare(flags)
			return o.run
		},
	}
}

func (o *cpOptions) run(env *cli.Env, args []string) error {
	if err := o.readExcludes(); err != nil {
		return err
	}
	r, err := o.route(env, args)
	if err != nil {
		return err
	}
	switch o.fileType {
	case "blob", "644":
		o.Mode = repo.ModeFile
	case "executable", "755":
		o.Mode = repo.ModeExecutable
	}
	done, err := o.copy(env.Interruptible(), env, r)
	switch single := done.Source != "" && !r.inRepo(); {
	case err != nil:
		return err
	case o.DryRun && single && len(done.Steps) > 0 && r.fromDisk():
		env.Printf("%s -> :%s\n", done.Source, done.Dest)
	case o.DryRun && single && len(done.Steps) > 0:
		env.Printf(":%s -> %s\n", done.Source, done.Dest)
	case o.DryRun:
		if !r.inRepo() {
			transfer.SortSteps(done.Steps)
		}
		printSteps(env, done.Steps, r.prefix())
	case single && r.dest.Local:
		env.Statusf("Copied :%s -> %s", done.Source, done.Dest)
	default:
		env.Statusf("Copied -> %s", r.show(done.Dest))
	}
	return done.exit()
}

func (o *cpOptions) route(env *cli.Env, args []string) (r route, err error) {
	if err := expectTwo("cp", args); err != nil {
		return r, err
	}
	addresses, err := storeflags.ParseAll(env, args)
	if err != nil {
		return r, err
	}
	r = route{addresses[:len(args)-1], addresses[len(args)-1]}
	mixed := slices.ContainsFunc(r.sources, func(a address.Address) bool { return a.Local != r.fromDisk() })
	switch {
	case mixed && r.dest.Local:
		return r, errors.New("All source paths must be the same type (all repo or all local)")
	case mixed:
		return r, errors.New("Mixed local and repo sources are not supported — use separate cp commands")
	case r.fromDisk() && r.dest.Local:
		return r, errors.New("Neither sources nor DEST is a repo path — prefix repo paths with ':'")
	case !r.fromDisk() && o.write.Tag != "":
		return r, errors.New("--tag only applies when writing to repo (disk -> repo)")
	case !r.fromDisk() && o.excluding():
		return r, errors.New("--exclude/--exclude-from only apply when copying from disk to repo")
	}
	return r, o.checkRefs(r)
}
