package mountcmd

import (
	"errors"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/mountreport"
	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/mount"
	"github.com/vostfs/vost/repo"
)

type watchLine struct {
	Ref    string        `json:"ref"`
	Commit repo.ID       `json:"commit"`
	Status fs.ChangeKind `json:"status"`
	Path   repo.Path     `json:"path"`
}

func watchCommand() *cli.Command {
	return &cli.Command{
		Name: "watch", Args: "[REF]", Summary: "Print each change of a ref as it happens.",
		Help: `Each line is a commit, a status letter and a path. The default REF is the current branch.
The kernel sends no inotify events for commits from outside a mount, so tools can follow this instead.`,
		Examples: []string{"vost watch -r data.git main", "vost watch --format jsonl"},
		Setup: func(flags *pflag.FlagSet) cli.Run {
			format := cli.Text
			cli.Choice(flags, &format, "format", "the output format", cli.Text, cli.JSONL)
			return func(env *cli.Env, args []string) error { return watch(env, args, format) }
		},
	}
}

func watch(env *cli.Env, args []string, format cli.Format) error {
	if err := cli.Expect(args, "[REF]"); err != nil {
		return err
	}
	r, err := env.Open()
	if err != nil {
		return err
	}
	ref, err := watchedRef(r, args)
	if err != nil {
		return err
	}
	ctx := env.Interruptible()
	env.Statusf("Watching %s", ref.Name.Short())
	for range r.Refs.Watch(ctx) {
		tip, err := r.Refs.Read(ref.Name)
		if err == nil && !tip.IsZero() {
			tip, err = r.Objects.Peel(tip, repo.CommitType)
		}
		if err != nil {
			return err
		}
		if tip == ref.ID || tip.IsZero() {
			continue
		}
		// Whoever reads a line will look into a mount next.
		if err := mount.Refresh(r); err != nil {
			env.Warnf("Warning: %v", err)
		}
		err = fs.Moves(r.Objects, ref.ID, tip, func(commit repo.ID, c repo.Change) error {
			if format == cli.JSONL {
				return cli.PrintJSON(env, watchLine{ref.Name.Short(), commit, fs.KindOf(c), c.Path}, cli.OneLine)
			}
			env.Printf("%s %s %s\n", commit, fs.KindOf(c), mountreport.Printable(c.Path))
			return nil
		})
		if err := errors.Join(err, env.Stdout.Flush()); err != nil {
			return err
		}
		ref.ID = tip
	}
	return nil
}

func watchedRef(r *repo.Repository, args []string) (repo.Ref, error) {
	name := ""
	if len(args) > 0 {
		name = args[0]
	} else if m, err := mount.Enclosing("."); err == nil && m != nil && m.Repository == r.GitDir() {
		about, err := m.Describe(".")
		if err != nil {
			return repo.Ref{}, err
		}
		name = about.Branch.Short()
	}
	if head, err := r.Refs.Head(); err != nil || name == "" || repo.Branch(name) == head.Name {
		return head, err
	}
	ref, err := address.FindCommit(r, name)
	if err == nil && ref.Name == "" {
		err = errors.New(name + " is a commit, which never changes; name a branch or a tag")
	}
	return ref, err
}
