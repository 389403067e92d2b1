// Package filtercmd holds the commands that filter history and keep views.
package filtercmd

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/storeflags"
	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/filter"
)

const filteredHead repo.RefName = "FILTERED_HEAD"

// Commands returns filter and view.
func Commands() []*cli.Command { return cli.In("Views", viewCommand(), filterCommand()) }

type filterOptions struct {
	file, update, onto             string
	reverse, force, updateWorkTree bool
}

func filterCommand() *cli.Command {
	return &cli.Command{
		Name: "filter", Args: "FILTER [REV]",
		Summary: "Rewrite a history through a filter, or bring filtered commits back.",
		Help: `Prints the id of the filtered commit and sets FILTERED_HEAD. An empty result prints nothing.
FILTER is a filter or the name of a view; REV defaults to HEAD. A later run filters only new commits.

With --reverse, REV is a filtered history with new commits, and defaults to FILTERED_HEAD. They are
mapped back onto BRANCH, and its new tip is printed. An unrelated history is merged in if FILTER
shows nothing of BRANCH yet. Files that FILTER hides stay as they are, also with --force.

  :/dir            a directory, as the root      ::dir/  ::file    that alone, in place
  :prefix=dir      everything, under dir         ::**/*.md         what matches, in place
  :[f, x=g]        f, and g under x              :exclude[f]       all but what f shows
  :workspace=dir   dir, and what dir/workspace.josh maps in`,
		Examples: []string{
			"vost filter :/libs/ui main --update ui            # the branch ui holds that directory's history",
			"vost filter :/libs/ui ui --reverse --onto main    # commits made on ui land on main",
		},
		Setup: func(flags *pflag.FlagSet) cli.Run {
			var o filterOptions
			fileFlag(flags, &o.file)
			flags.StringVar(&o.update, "update", "", "set `REF`, a branch or a full ref name, in place of FILTERED_HEAD")
			flags.BoolVar(&o.reverse, "reverse", false, "map the new commits of a filtered history back")
			flags.StringVar(&o.onto, "onto", "", "the `BRANCH` that --reverse adds to")
			flags.BoolVarP(&o.force, "force", "f", false, "let --reverse drop changes in view that REV does not build on")
			storeflags.UpdateWorkTreeFlag(flags, &o.updateWorkTree)
			return o.run
		},
	}
}

func fileFlag(flags *pflag.FlagSet, file *string) {
	flags.StringVar(file, "file", "", "read the filter from `FILE`, and take no FILTER argument")
}

// takeFilter returns the filter's text, from the file or else from the first argument, and the
// arguments that are left, which must fit names.
func takeFilter(file string, args []string, names ...string) (text string, rest []string, err error) {
	if file == "" {
		if err := cli.Expect(args, append([]string{"FILTER"}, names...)...); err != nil {
			return "", nil, err
		}
		return args[0], args[1:], nil
	}
	if err := cli.Expect(args, names...); err != nil {
		return "", nil, err
	}
	if text, err = filter.ReadFile(file); err != nil {
		return "", nil, err
	}
	if _, err = filter.Parse(text); err != nil {
		return "", nil, fmt.Errorf("%s: %w", file, err)
	}
	return text, args, nil
}

func (o *filterOptions) run(env *cli.Env, args []string) (err error) {
	switch {
	case o.reverse != (o.onto != ""):
		return cli.Usagef("--reverse and --onto BRANCH go together.")
	case o.reverse && o.update != "":
		return cli.Usagef("--reverse moves the branch of --onto, and takes no --update.")
	case o.force && !o.reverse:
		return cli.Usagef("--force needs --reverse.")
	}
	text, args, err := takeFilter(o.file, args, "[REV]")
	if err != nil {
		return err
	}
	r, err := env.Open()
	if err != nil {
		return err
	}
	f, err := filter.ViewsOf(r).Resolve(text)
	if err != nil {
		return err
	}
	revision, do := repo.HEAD, o.forward
	if o.reverse {
		revision, do = filteredHead, o.backward
	}
	commit, err := r.ResolveCommit(append(args, string(revision))[0], repo.BranchFirst)
	if err != nil {
		return err
	}
	session := filter.NewSession(r)
	defer func() { err = errors.Join(err, session.Close()) }()
	result, err := do(job{env, r, session, f, commit})
	if err == nil && !result.IsZero() {
		env.Printf("%s\n", result)
	}
	return err
}

// job is a filter and the commit to use it on.
type job struct {
	env        *cli.Env
	repository *repo.Repository
	session    *filter.Session
	filter     *filter.Filter
	commit     *repo.Commit
}

func (o *filterOptions) forward(j job) (repo.ID, error) {
	refs, name := j.repository.Refs, repo.RefName(cmp.Or(o.update, string(filteredHead)))
	if name != filteredHead && !name.Under("refs/") {
		name = repo.Branch(o.update)
	}
	old, err := o.readTarget(j.repository, name)
	if err != nil {
		return repo.ID{}, err
	}
	result, err := j.session.Commit(j.env.Interruptible(), j.filter, j.commit.ID)
	if err == nil {
		storeflags.WarnOfWorkspace(j.session, j.filter, j.commit.Tree)
		err = j.session.Flush()
	}
	switch {
	case err != nil || result == old:
	case result.IsZero() && name == filteredHead: // it must not pass for this run's result
		if err = refs.Delete(name, repo.Any); errors.Is(err, repo.ErrNotFound) {
			err = nil
		}
	case result.IsZero():
		j.env.Warnf("Warning: the result is empty, so %s stays as it is", name.Short())
	case name == filteredHead:
		err = refs.Update(name, repo.Any, result, "")
	default:
		err = fs.MoveBranch(j.repository, fs.Move{Branch: name, Old: old, Next: result, Why: "filter: " + j.commit.ID.String(), UpdateWorkTree: o.updateWorkTree})
	}
	return result, err
}

// readTarget returns what a ref holds, and refuses one that could not be set.
func (o *filterOptions) readTarget(r *repo.Repository, name repo.RefName) (repo.ID, error) {
	old, err := r.Refs.Read(name)
	if err == nil && old.IsZero() && name != filteredHead {
		err = r.Refs.CheckNew(name)
	}
	if err == nil && !o.updateWorkTree {
		err = fs.CheckMovable(r, name)
	}
	return old, err
}
