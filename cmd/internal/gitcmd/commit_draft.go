package gitcmd

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/diff"
	"github.com/vostfs/vost/repo/worktree"
)

// draft returns the commit to make, all but its tree.
func (o *commitOptions) draft(s *session, head repo.Ref, merging worktree.Merging) (*repo.Commit, error) {
	c, err := s.repo.NewCommit(repo.ID{}, "", time.Now(), append([]repo.ID{head.ID}, merging.Heads...)...)
	if err != nil {
		return nil, err
	}
	c.Message = tidy(merging.Message, !o.noEdit)
	model, err := s.repo.Refs.Read("CHERRY_PICK_HEAD")
	if o.amend {
		if model = head.ID; model.IsZero() {
			return nil, errors.New("You have nothing to amend.")
		}
	}
	if err == nil && !model.IsZero() && (o.amend || s.mounted == nil) {
		old, err := s.repo.Objects.Commit(model)
		if err != nil {
			return nil, err
		}
		if !o.resetAuthor {
			c.Author = old.Author
		}
		if o.amend {
			c.Parents, c.Message = old.Parents, tidy(old.Message, false)
		}
	}
	if err == nil && o.message.given() {
		c.Message, err = o.message.read(s.Stdin)
		c.Message = tidy(c.Message, false)
	}
	if err == nil && o.date != "" {
		c.Author.When, err = repo.ParseDate(o.date)
	}
	if err == nil && o.author != "" {
		name, rest, _ := strings.Cut(o.author, "<")
		email, _, closed := strings.Cut(rest, ">")
		if c.Author.Name, c.Author.Email = strings.TrimSpace(name), email; !closed || c.Author.Name == "" {
			err = fmt.Errorf("--author '%s' is not 'Name <email>'", o.author)
		}
	}
	return c, err
}

// check refuses a commit that changes nothing or has no message.
func (o *commitOptions) check(s *session, c *repo.Commit) error {
	before, err := s.repo.Objects.TreeOf(c.Parent())
	switch empty := c.Tree == cmp.Or(before, s.repo.Format().EmptyTree()) && len(c.Parents) < 2 && !o.allowEmpty; {
	case err != nil:
		return err
	case empty && o.amend:
		return hint.With(failedf("amending the last commit would make it empty"), "repeat the command with --allow-empty")
	case empty:
		return cmp.Or((&statusOptions{untracked: "normal", forCommit: true}).run(s, nil), error(cli.Exit(codeFailed)))
	case c.Message == "":
		return o.noMessage(s)
	}
	return nil
}

func (o *commitOptions) noMessage(s *session) error {
	return hint.With(failedf("Aborting commit due to empty commit message."), "give one with `"+s.command("commit -m MESSAGE")+"`")
}

func (o *commitOptions) reason(c *repo.Commit) string {
	kind := ""
	switch {
	case o.amend:
		kind = " (amend)"
	case len(c.Parents) == 0:
		kind = " (initial)"
	case len(c.Parents) > 1:
		kind = " (merge)"
	}
	return "commit" + kind + ": " + c.Subject()
}

func (o *commitOptions) summarise(s *session, branch repo.RefName, c *repo.Commit) error {
	if *o.quiet {
		return nil
	}
	where := branch.Short()
	if branch == repo.HEAD {
		where = "detached HEAD"
	}
	if len(c.Parents) == 0 && !o.amend {
		where += " (root-commit)"
	}
	s.Printf("[%s %s] %s\n", where, s.short(c.ID), subjectOf(c.Message))
	if person(c.Author) != person(c.Committer) {
		s.Printf(" Author: %s\n", person(c.Author))
	}
	if o.amend && !o.resetAuthor || o.date != "" {
		s.Printf(" Date: %s\n", c.Author.When.Format(defaultDate))
	}
	if len(c.Parents) > 1 {
		return nil
	}
	return s.summariseChanges(c.Parent(), c.ID, diff.Printer.ShortStat)
}

func (s *session) unmergedError(doing string) error {
	return hint.With(fmt.Errorf("%s is not possible because you have unmerged files.", doing),
		"fix them up in the work tree, then use `"+s.command("add FILE")+"` to mark each as resolved")
}

func failedIfNoMatch(err error) error {
	if missing, ok := errors.AsType[*worktree.NoMatchError](err); ok {
		return failedf("pathspec '%s' did not match any file(s) known to git", missing.Arg)
	}
	return err
}
