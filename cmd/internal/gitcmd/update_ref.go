package gitcmd

import (
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/mount"
	"github.com/vostfs/vost/repo"
)

type updateRefOptions struct {
	remove bool
	reason string
}

func updateRefCommand() *cli.Command {
	return define(cli.Command{
		Name: "update-ref", Args: "REF NEW [OLD]", Summary: "Move, create or delete a ref.",
		Help:     "With OLD, the ref changes only if it holds that value, even against other processes.\nAn empty or all-zero OLD means that it must not exist.",
		Examples: []string{"minigit update-ref refs/heads/main $new $old", "minigit update-ref -d refs/tags/v1"},
	}, func(flags *pflag.FlagSet) action {
		var o updateRefOptions
		flags.BoolVarP(&o.remove, "delete", "d", false, "delete REF; there is no NEW")
		flags.StringVarP(&o.reason, "message", "m", "update-ref", "the `REASON` for the reflog")
		return o.run
	})
}

func (o *updateRefOptions) run(s *session, args []string) error {
	names := []string{"REF", "NEW", "[OLD]"}
	if o.remove {
		names = []string{"REF", "[OLD]"}
	}
	if err := cli.Expect(args, names...); err != nil {
		return err
	}
	name, err := s.refToUpdate(repo.RefName(args[0]))
	if err != nil {
		return err
	}
	if name.IsBranch() {
		if err := mount.Settle(s.repo, name); err != nil {
			return err
		}
	}
	var next repo.ID
	if !o.remove {
		if next, err = s.refValue(args[1]); err != nil {
			return err
		}
	}
	expect := repo.Any
	if len(args) == len(names) {
		old, err := s.refValue(args[len(args)-1])
		if err != nil {
			return err
		}
		if !o.remove || !old.IsZero() {
			expect = repo.Match(old)
		}
	}
	if !next.IsZero() {
		return o.update(s, name, expect, next)
	}
	if err = s.repo.Refs.Delete(name, expect); err == nil || errors.Is(err, repo.ErrNotFound) && (expect == repo.Any || expect == repo.Missing) {
		return nil
	}
	return failed(err)
}

// refToUpdate returns the ref that a change to name really changes.
func (s *session) refToUpdate(name repo.RefName) (repo.RefName, error) {
	if name == repo.HEAD {
		head, err := s.head()
		if err == nil && s.mounted != nil && head.Name == repo.HEAD {
			err = errors.New("this directory is not in a mounted branch, so it has no HEAD to move")
		}
		return head.Name, err
	}
	if err := name.Check(); err != nil {
		return name, fmt.Errorf("refusing to update ref with bad name '%s': a full name starts with refs/ and follows git's rules", name)
	}
	if target, _ := s.repo.Refs.Symbolic(name); target != "" { // a broken ref can be overwritten
		return target, nil
	}
	return name, nil
}

// refValue reads an argument that is a revision, any full id, or empty for none.
func (s *session) refValue(arg string) (repo.ID, error) {
	if id, full := s.fullID(arg); full || arg == "" {
		return id, nil
	}
	id, err := s.resolve(arg)
	if errors.Is(err, repo.ErrNotFound) {
		err = fmt.Errorf("%s: not a valid SHA1", arg)
	}
	return id, err
}

func (o *updateRefOptions) update(s *session, name repo.RefName, expect repo.Condition, next repo.ID) error {
	kind, err := s.repo.Objects.Type(next)
	if errors.Is(err, repo.ErrNotFound) {
		return fmt.Errorf("cannot update ref '%s': nonexistent object %s", name, next)
	} else if err != nil {
		return err
	}
	if kind != repo.CommitType && (name.IsBranch() || name == repo.HEAD) {
		return fmt.Errorf("cannot update ref '%s': %s is a %s, not a commit", name, next, kind)
	}
	if old, err := s.repo.Refs.Read(name); err == nil && old.IsZero() && name.Under("refs/") {
		if err := s.repo.Refs.CheckNew(name); err != nil {
			return err
		}
	}
	if !name.Under("refs/") && name != repo.HEAD {
		o.reason = "" // git keeps no reflog for ORIG_HEAD and its like
	}
	return s.repo.Refs.Update(name, expect, next, o.reason)
}
