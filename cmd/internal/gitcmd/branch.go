package gitcmd

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/mount"
	"github.com/vostfs/vost/repo"
)

type branchOptions struct {
	branchListing
	remove, forceRemove, rename, forceRename, force bool
	list, showCurrent                               bool
	quiet                                           *bool
}

func branchCommand() *cli.Command {
	return define(cli.Command{
		Name: "branch", Args: "[NAME [START]]", Summary: "List, create, rename or delete branches.",
		Examples: []string{"minigit branch topic main~2", "minigit branch -m old new", "minigit branch -d topic"},
		Rewrite:  defaultToHead,
	}, func(flags *pflag.FlagSet) action {
		var o branchOptions
		flags.BoolVarP(&o.remove, "delete", "d", false, "delete the named branches, if HEAD has their commits")
		flags.BoolVarP(&o.forceRemove, "force-delete", "D", false, "delete them in any case")
		flags.BoolVarP(&o.rename, "move", "m", false, "rename a branch, by default the current one")
		flags.BoolVarP(&o.forceRename, "force-move", "M", false, "rename it even over another")
		flags.BoolVarP(&o.force, "force", "f", false, "reset a branch that exists; with -d or -m, as -D or -M")
		flags.BoolVarP(&o.list, "list", "l", false, "list the branches that match the given patterns")
		flags.BoolVar(&o.showCurrent, "show-current", false, "print the current branch's name")
		o.declare(flags)
		o.quiet = quietFlag(flags)
		return o.run
	})
}

func (o *branchOptions) run(s *session, args []string) error {
	if err := s.settle(); err != nil {
		return err
	}
	head, err := s.head()
	o.force = o.force || o.forceRemove || o.forceRename
	remove, rename := o.remove || o.forceRemove, o.rename || o.forceRename
	switch {
	case err != nil:
		return err
	case remove && rename:
		return cli.Usagef("-d and -m cannot be used together.")
	case (remove || rename) && len(args) == 0:
		return errors.New("branch name required")
	case remove:
		return s.each(args, func(name string) error { return o.delete(s, head, name) })
	case rename && len(args) > 2:
		return errors.New("too many arguments for a rename operation")
	case rename && len(args) == 2:
		return o.move(s, repo.Branch(args[0]), repo.Branch(args[1]))
	case rename && head.Name == repo.HEAD:
		return errors.New("cannot rename the current branch while not on any.")
	case rename:
		return o.move(s, head.Name, repo.Branch(args[0]))
	case o.showCurrent:
		if head.Name != repo.HEAD {
			s.Printf("%s\n", head.Name.Short())
		}
		return nil
	case o.list || len(args) == 0 || o.filtered():
		return o.print(s, head, args)
	}
	if err := cli.Expect(args, "NAME", "[START]"); err != nil {
		return err
	}
	name, start := repo.Branch(args[0]), append(args, "HEAD")[1]
	old, err := s.checkNewBranch(name, o.force)
	if err != nil {
		return err
	}
	if dir := s.repo.CheckedOutAt(name); dir != "" && !old.IsZero() {
		return fmt.Errorf("cannot force update the branch '%s' checked out at '%s'", name.Short(), dir)
	}
	commit, err := s.resolveAs(start, repo.CommitType)
	if errors.Is(err, repo.ErrNotFound) {
		return fmt.Errorf("not a valid object name: '%s'", append(args, head.Name.Short())[1])
	} else if err != nil {
		return err
	}
	return s.setBranch(name, old, commit, start)
}

// checkNewBranch returns the tip that a branch of this name has now, which is an error unless force is set.
func (s *session) checkNewBranch(name repo.RefName, force bool) (repo.ID, error) {
	old, err := s.repo.Refs.Read(name)
	switch {
	case err != nil:
		return old, err
	case old.IsZero() && s.repo.Refs.CheckNew(name) != nil:
		return old, invalidName(name, "branch")
	case !old.IsZero() && !force:
		return old, fmt.Errorf("a branch named '%s' already exists", name.Short())
	}
	return old, nil
}

func invalidName(name repo.RefName, kind string) error {
	return hint.With(fmt.Errorf("'%s' is not a valid %s name", name.Short(), kind), "use letters, digits, '.', '_', '-' and '/', and do not start with '-' or '.'")
}

func (s *session) setBranch(name repo.RefName, old, commit repo.ID, start string) error {
	why := "branch: Reset to "
	if old.IsZero() {
		why = "branch: Created from "
	}
	return s.repo.Refs.Update(name, repo.Match(old), commit, why+start)
}

func (o *branchOptions) delete(s *session, head repo.Ref, short string) error {
	name, kind := repo.Branch(short), "branch"
	if o.remotes {
		name, kind = repo.RemotePrefix+repo.RefName(short), "remote-tracking branch"
	}
	if dir := s.repo.CheckedOutAt(name); dir != "" || name == head.Name {
		return failedf("Cannot delete branch '%s' checked out at '%s'", short, cmp.Or(dir, s.root))
	}
	if err := mount.Settle(s.repo, name); err != nil {
		return err
	}
	tip, err := s.repo.Refs.Read(name)
	if err != nil {
		return failed(err)
	}
	if tip.IsZero() {
		return failedf("%s '%s' not found.", kind, short)
	}
	if !o.force && !o.remotes {
		if merged, err := s.repo.Objects.IsAncestor(tip, head.ID); err != nil {
			return err
		} else if !merged {
			return hint.With(failedf("The branch '%s' is not fully merged.", short), "if you are sure, run `"+s.command("branch -D "+short)+"`")
		}
	}
	if err := s.repo.Refs.DeleteUnlessCurrent(name, repo.Match(tip)); err != nil {
		return failed(err)
	}
	if !*o.quiet {
		s.Printf("Deleted %s %s (was %s).\n", kind, short, s.short(tip))
	}
	return nil
}

func (o *branchOptions) move(s *session, from, to repo.RefName) error {
	tip, err := s.repo.Refs.Read(from)
	home := s.repo.CheckedOutAt(from)
	switch {
	case err != nil:
		return err
	case tip.IsZero() && home == "":
		return fmt.Errorf("No branch named '%s'.", from.Short())
	case from == to:
		return nil
	case home != "" && home != s.repo.WorkTree():
		return fmt.Errorf("cannot rename the branch '%s' checked out at '%s'", from.Short(), home)
	}
	if err := errors.Join(mount.Settle(s.repo, from), mount.Settle(s.repo, to)); err != nil {
		return err
	}
	replaced, err := s.checkNewBranch(to, o.force)
	if err == nil && !replaced.IsZero() {
		err = s.repo.Refs.DeleteUnlessCurrent(to, repo.Match(replaced))
	}
	if err != nil {
		return err
	}
	if err = s.repo.Refs.Rename(from, to); err != nil && !replaced.IsZero() {
		err = errors.Join(err, s.setBranch(to, repo.ID{}, replaced, replaced.String()))
	}
	return err
}
