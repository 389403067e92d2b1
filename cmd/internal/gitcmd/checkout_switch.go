package gitcmd

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/diff"
	"github.com/vostfs/vost/repo/worktree"
)

// A destination is what checkout was given. Its Name is set if that is a branch.
type destination struct {
	repo.Ref
	name string // as typed
}

// find prefers a branch to a tag, and falls back on a branch that exactly one remote has.
func (o *checkoutOptions) find(s *session, arg string) (to destination, err error) {
	if arg == "-" {
		arg = "@{-1}"
	}
	if to.name, err = s.expandName(arg); err != nil {
		return to, err
	}
	if to.ID, err = s.repo.Refs.Read(repo.Branch(to.name)); err != nil || !to.ID.IsZero() {
		to.Name = repo.Branch(to.name)
		return to, err
	}
	if to.ID, err = s.resolve(to.name); !errors.Is(err, repo.ErrNotFound) || o.newBranch() != "" || o.detach {
		return to, err
	}
	refs, listErr := s.repo.Refs.List(repo.RemotePrefix)
	var found []repo.Ref
	for _, ref := range refs {
		if _, branch, _ := strings.Cut(ref.Name.Short(), "/"); branch == to.name {
			found = append(found, ref)
		}
	}
	if len(found) != 1 {
		return to, cmp.Or(listErr, err)
	}
	o.create = to.name
	return destination{repo.Ref{ID: found[0].ID}, found[0].Name.Short()}, nil
}

func (o *checkoutOptions) switchTo(s *session, t *worktree.Tree, to destination) error {
	from, fromTree, err := s.headTree()
	if err != nil {
		return err
	}
	unnamed := to.ID.IsZero()
	if to.name == "HEAD" || to.name == "@" {
		to.Ref = from
	} else if to.ID, err = s.repo.Objects.Peel(to.ID, repo.CommitType); err != nil {
		return fmt.Errorf("Cannot switch branch to a non-commit '%s'", to.name)
	}
	var replaced repo.ID
	switch {
	case o.newBranch() != "":
		to.Name = repo.Branch(o.newBranch())
		if replaced, err = s.checkNewBranch(to.Name, o.reset != ""); err != nil {
			return err
		}
	case to.ID.IsZero():
		return errors.New("You are on a branch yet to be born")
	case o.detach || to.Name == "":
		to.Name = repo.HEAD
	}
	if dir := s.repo.CheckedOutAt(to.Name); dir != "" && to.Name != from.Name {
		return fmt.Errorf("'%s' is already checked out at '%s'", to.Name.Short(), dir)
	}
	toTree, err := s.repo.Objects.TreeOf(to.ID)
	if err != nil {
		return err
	}

	// A new branch at the same commit leaves the files alone, even in conflict.
	var plan *worktree.Plan
	if o.force {
		plan, err = t.PlanReset(toTree, true)
	} else if !unnamed || o.create == "" {
		plan, err = t.PlanMove(fromTree, toTree)
	}
	if err != nil {
		return refusal(err, "checkout", codeFailed)
	}
	// A new branch comes first, since its name may yet be refused. One that is reset may be the current one.
	creates := o.newBranch() != "" && o.orphan == "" && !to.ID.IsZero()
	if creates && replaced.IsZero() {
		err = s.setBranch(to.Name, replaced, to.ID, to.name)
	}
	if err == nil && plan != nil {
		err = errors.Join(plan.Apply(), t.Save())
	}
	if err == nil && creates && !replaced.IsZero() {
		err = s.setBranch(to.Name, replaced, to.ID, to.name)
	}
	if err == nil {
		err = s.moveHead(from, to)
	}
	if err != nil || *o.quiet {
		return err
	}
	if plan != nil && !o.force {
		if err := s.listLocalChanges(t, toTree); err != nil {
			return err
		}
	}
	return o.announce(s, from, to, !replaced.IsZero())
}

func (s *session) moveHead(from repo.Ref, to destination) (err error) {
	left := from.Name.Short()
	if from.Name == repo.HEAD {
		left = from.ID.String()
	}
	if to.Name == repo.HEAD {
		err = s.repo.Refs.Detach(to.ID, switchReason+left+" to "+to.name)
	} else {
		err = s.repo.Refs.SetSymbolic(repo.HEAD, to.Name, switchReason+left+" to "+to.Name.Short())
	}
	if err != nil {
		return err
	}
	return worktree.EndMerging(s.repo)
}

func (s *session) listLocalChanges(t *worktree.Tree, tree repo.ID) error {
	changes, err := t.Since(tree, worktree.Pathspec{})
	if err != nil {
		return err
	}
	return (&changeFormat{nameStatus: true}).printNames(s, s.Stdout, diff.Pairs(changes))
}

func (o *checkoutOptions) announce(s *session, from repo.Ref, to destination, existed bool) error {
	describe := func(what string, id repo.ID) error {
		c, err := s.repo.Objects.Commit(id)
		if err == nil {
			s.Printf("%s %s %s\n", what, s.short(id), subjectOf(c.Message))
		}
		return err
	}
	if from.Name == repo.HEAD && from.ID != to.ID {
		if err := describe("Previous HEAD position was", from.ID); err != nil {
			return err
		}
	}
	switch name := to.Name.Short(); {
	case to.Name == repo.HEAD && from.Name != repo.HEAD && !o.detach:
		s.Printf("Note: switching to '%s'.\nYou are in 'detached HEAD' state: to keep commits made here, run `%s`.\n", to.name, s.command("checkout -b NAME"))
		fallthrough
	case to.Name == repo.HEAD:
		return describe("HEAD is now at", to.ID)
	case existed && to.Name == from.Name:
		s.Printf("Reset branch '%s'\n", name)
	case existed:
		s.Printf("Switched to and reset branch '%s'\n", name)
	case o.newBranch() != "":
		s.Printf("Switched to a new branch '%s'\n", name)
	case to.Name == from.Name:
		s.Printf("Already on '%s'\n", name)
	default:
		s.Printf("Switched to branch '%s'\n", name)
	}
	return nil
}
