package gitcmd

import (
	"cmp"
	"errors"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/merge"
	"github.com/vostfs/vost/repo/worktree"
)

// codeNotMerged is git's exit code for a three-way merge that could not start.
const codeNotMerged = 2

func (o *mergeOptions) intoWorkTree(s *session, w *repo.Writer, name string) error {
	t, err := lockIndex(s.repo)
	if err != nil {
		return err
	}
	defer t.Close()
	head, headTree, err := s.headTree()
	merging, mergingErr := worktree.ReadMerging(s.repo)
	switch err = cmp.Or(err, mergingErr); {
	case err != nil:
		return err
	case len(t.Unmerged()) > 0:
		return s.unmergedError("Merging")
	case len(merging.Heads) > 0:
		return hint.With(errors.New("You have not concluded your merge (MERGE_HEAD exists)."), "commit it, or give it up with --abort")
	case head.ID.IsZero() && (o.noCommit || o.NoFastForward):
		return errors.New("a branch with no commit can only be fast-forwarded")
	}
	if err := o.prepare(s, name, head.Name); err != nil {
		return err
	}
	outcome := merge.Outcome{Old: head.ID, New: o.Theirs}
	switch outcome.Action, err = o.Decide(s.repo.Objects, head.ID); {
	case err != nil:
		return err
	case outcome.Action == merge.UpToDate:
		return o.announce(s, outcome)
	case o.noCommit:
		outcome.Action = merge.ThreeWay
	}
	result, plan, err := o.plan(s, w, t, outcome, headTree)
	if err != nil {
		return err
	}

	// Everything that can still be refused comes before the first file is touched.
	outcome.Messages = result.Messages
	finished := len(result.Conflicts) == 0 && !o.noCommit
	if finished && outcome.Action == merge.ThreeWay {
		outcome.New, err = o.Commit(s.repo, w, head, result.Tree)
	}
	if err = cmp.Or(err, w.Flush()); err == nil && !head.ID.IsZero() {
		err = s.repo.Refs.Update("ORIG_HEAD", repo.Any, head.ID, "")
	}
	if err != nil {
		return err
	}
	if !finished {
		return o.stop(s, t, plan, result)
	}
	if err := errors.Join(plan.Apply(), t.Save()); err != nil {
		return hint.With(err, "the branch has not moved; `"+s.command("status")+"` shows how far the files have")
	}
	if err := s.repo.Refs.Update(head.Name, repo.Match(head.ID), outcome.New, o.Reason(outcome.Action)); err != nil {
		return err
	}
	return o.announce(s, outcome)
}

// plan merges the trees, and makes sure that the result can be checked out.
func (o *mergeOptions) plan(s *session, w *repo.Writer, t *worktree.Tree, outcome merge.Outcome, headTree repo.ID) (result *merge.Result, plan *worktree.Plan, err error) {
	code := codeNotMerged
	if outcome.Action == merge.FastForward {
		code, result = codeFailed, &merge.Result{}
		result.Tree, err = s.repo.Objects.TreeOf(o.Theirs)
	} else {
		// Staged changes would slip into the merge commit.
		staged, stagedErr := t.Staged(headTree)
		if stagedErr != nil {
			return nil, nil, stagedErr
		}
		var blocked worktree.OverwriteError
		for _, c := range staged {
			blocked.Edited = append(blocked.Edited, c.Path)
		}
		if len(staged) > 0 {
			return nil, nil, refusal(&blocked, "merge", code)
		}
		result, err = merge.Commits(w, outcome.Old, o.Theirs, merge.Labels{Ours: "HEAD", Theirs: o.Name})
	}
	if err != nil {
		return nil, nil, err
	}
	if plan, err = t.PlanMove(headTree, result.Tree); err != nil {
		return nil, nil, refusal(err, "merge", code)
	}
	return result, plan, nil
}

// stop leaves the merge in the index and the files, for a commit to finish.
func (o *mergeOptions) stop(s *session, t *worktree.Tree, plan *worktree.Plan, result *merge.Result) error {
	var unmerged []worktree.Unmerged
	list := ""
	for _, c := range result.Conflicts {
		u := worktree.Unmerged{Path: c.Path, Versions: [4]repo.Entry{worktree.Base: c.Base, c.Ours, c.Theirs}}
		if u.Versions != [4]repo.Entry{} {
			unmerged, list = append(unmerged, u), list+"#\t"+s.quote(string(c.Path))+"\n"
		}
	}
	merging := worktree.Merging{Heads: []repo.ID{o.Theirs}, Message: o.Message}
	if len(result.Conflicts) > 0 {
		merging.Message += "\n# Conflicts:\n" + list
	}
	err := plan.Apply()
	if err == nil {
		t.SetUnmerged(unmerged)
	}
	if err = errors.Join(err, t.Save()); err != nil {
		return hint.With(err, "the branch has not moved; `"+s.command("status")+"` shows how far the files have")
	}
	if err := merging.Begin(s.repo); err != nil {
		return err
	}
	for _, line := range result.Messages {
		s.Printf("%s\n", line)
	}
	if len(result.Conflicts) == 0 {
		s.Printf("Automatic merge went well; stopped before committing as requested\n")
		return nil
	}
	s.Printf("Automatic merge failed; fix conflicts and then commit the result.\n")
	return cli.Exit(codeFailed)
}
