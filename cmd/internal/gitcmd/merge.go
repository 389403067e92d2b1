package gitcmd

import (
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/mount"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/diff"
	"github.com/vostfs/vost/repo/merge"
	"github.com/vostfs/vost/repo/worktree"
)

type mergeOptions struct {
	merge.Request
	message                                 messageFlags
	noCommit, abort, resume, updateWorkTree bool
	quiet                                   *bool
}

func mergeCommand() *cli.Command {
	return define(cli.Command{
		Name: "merge", Args: "COMMIT", Summary: "Merge a branch into the current one.",
		Help: "After a conflict, edit the files, `add` them and `commit`; or give up with --abort.\n" +
			"In a mounted branch or a bare repository, a conflict changes nothing.",
		Examples: []string{"minigit merge topic", "minigit merge --no-ff -m 'Take in the parser' topic"},
	}, func(flags *pflag.FlagSet) action {
		var o mergeOptions
		o.message.declare(flags)
		flags.BoolVar(&o.NoFastForward, "no-ff", false, "make a merge commit even if the branch could just move")
		flags.BoolVar(&o.OnlyFastForward, "ff-only", false, "refuse unless the branch can just move")
		flags.BoolVar(&o.noCommit, "no-commit", false, "stop before the commit, and never move the branch")
		flags.BoolVar(&o.AllowUnrelated, "allow-unrelated-histories", false, "merge even with no common ancestor")
		flags.BoolVar(&o.abort, "abort", false, "give up the merge in progress")
		flags.BoolVar(&o.resume, "continue", false, "commit the merge in progress")
		flags.Bool("no-edit", false, "accepted for git's sake: no editor is ever started")
		updateWorkTreeFlag(flags, &o.updateWorkTree)
		o.quiet = quietFlag(flags)
		return o.run
	})
}

func (o *mergeOptions) run(s *session, args []string) error {
	if o.abort || o.resume {
		if err := cli.Expect(args); err != nil {
			return err
		}
		return o.conclude(s)
	}
	if len(args) == 0 {
		return errors.New("No commit specified: name the branch to merge.")
	}
	if len(args) > 1 {
		return errors.New("only one commit can be merged at a time")
	}
	if o.NoFastForward && o.OnlyFastForward {
		return errors.New("options '--no-ff' and '--ff-only' cannot be used together")
	}
	if s.mounted != nil || s.repo.WorkTree() == "" {
		return o.intoBranch(s, args[0])
	}
	return s.store(func(w *repo.Writer) error { return o.intoWorkTree(s, w, args[0]) })
}

// prepare completes the request for merging name into a branch.
func (o *mergeOptions) prepare(s *session, name string, into repo.RefName) (err error) {
	if name == "-" {
		name = "@{-1}"
	}
	if o.Name, err = s.expandName(name); err != nil {
		return err
	}
	// What was just written to that branch in a mount belongs in the merge.
	if branch := repo.Branch(o.Name); branch.Check() == nil {
		if err := mount.Settle(s.repo, branch); err != nil {
			return err
		}
	}
	if o.Theirs, err = s.resolveAs(o.Name, repo.CommitType); errors.Is(err, repo.ErrNotFound) || errors.Is(err, repo.ErrWrongType) {
		return failedf("%s - not something we can merge", name)
	} else if err != nil {
		return err
	}
	if o.message.given() {
		o.Message, err = o.message.read(s.Stdin)
	} else {
		o.Message, err = merge.Message(s.repo, o.Name, into)
	}
	if o.Message = tidy(o.Message, false); err == nil && o.Message == "" {
		return failedf("Empty commit message.")
	}
	return err
}

// intoBranch merges where there are no files to put conflicts in.
func (o *mergeOptions) intoBranch(s *session, name string) error {
	if o.noCommit {
		return errors.New("--no-commit needs a work tree with an index, to hold the merge until it is committed")
	}
	head, err := s.head()
	if err == nil {
		err = o.prepare(s, name, head.Name)
	}
	if err == nil && s.mounted != nil {
		_, err = s.flush("")
	} else if err == nil {
		err = mount.Settle(s.repo, head.Name)
	}
	if err != nil {
		return err
	}
	outcome, err := fs.Merge(s.repo, head.Name, o.Request, o.updateWorkTree || s.mounted != nil && s.mounted.UpdateWorkTree)
	if _, conflicted := errors.AsType[*merge.ConflictError](err); conflicted {
		return hint.With(failed(err), "make the two branches agree on those paths, or merge in a work tree, where conflicts can be marked")
	} else if err != nil {
		return err
	}
	return o.announce(s, outcome)
}

func (o *mergeOptions) announce(s *session, outcome merge.Outcome) error {
	if *o.quiet {
		return nil
	}
	for _, line := range outcome.Messages {
		s.Printf("%s\n", line)
	}
	switch {
	case outcome.Action == merge.UpToDate:
		s.Printf("Already up to date.\n")
		return nil
	case outcome.Old.IsZero():
		return nil
	case outcome.Action == merge.FastForward:
		s.Printf("Updating %s..%s\nFast-forward\n", s.short(outcome.Old), s.short(outcome.New))
	default:
		s.Printf("Merge made by the 'ort' strategy.\n")
	}
	return s.summariseChanges(outcome.Old, outcome.New, diff.Printer.Stat)
}

// conclude aborts or commits the merge in progress.
func (o *mergeOptions) conclude(s *session) error {
	merging, err := worktree.ReadMerging(s.repo)
	switch {
	case err != nil:
		return err
	case s.mounted != nil:
		return errors.New("a mounted branch never has a merge in progress: a merge with conflicts changes nothing")
	case len(merging.Heads) == 0 && o.abort:
		return errors.New("There is no merge to abort (MERGE_HEAD missing).")
	case len(merging.Heads) == 0:
		return errors.New("There is no merge in progress (MERGE_HEAD missing).")
	case !o.abort:
		return s.store(func(w *repo.Writer) error { return (&commitOptions{quiet: o.quiet}).run(s, w, nil) })
	}
	t, err := lockIndex(s.repo)
	if err != nil {
		return err
	}
	defer t.Close()
	_, tree, err := s.headTree()
	if err != nil {
		return err
	}
	plan, err := t.PlanReset(tree, false)
	if err != nil {
		return refusal(err, "merge --abort", codeFatal)
	}
	if err := errors.Join(plan.Apply(), t.Save()); err != nil {
		return fmt.Errorf("the merge is not fully undone: %w", err)
	}
	return worktree.EndMerging(s.repo)
}
