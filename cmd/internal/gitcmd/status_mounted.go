package gitcmd

import (
	"errors"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/mountreport"
	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/mount"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/diff"
)

// route chooses between the status of a work tree and the report of a mount.
func (o *statusOptions) route(s *session, args []string, format cli.Format) error {
	elsewhere, err := inAnotherMount(args)
	if err == nil && !elsewhere {
		err = s.open()
	}
	switch {
	case errors.Is(err, errNoRepository) && s.Root().Name == "vost":
		return asMountCommand(hint.With(errors.New("this is not in a vost mount or a work tree"), "name a mount or a place in one; `vost mounts` lists them"))
	case err != nil:
		return err
	case s.mounted != nil && o.terse():
		return o.printPending(s, args)
	case elsewhere || s.mounted != nil || s.repo.WorkTree() == "" && isMounted(s.repo) || format != cli.Text:
		return asMountCommand(mountreport.Status(s.Env, args, format))
	}
	return o.run(s, args)
}

// inAnotherMount reports whether the only argument is in a mount that the current directory is not in.
func inAnotherMount(args []string) (bool, error) {
	if len(args) != 1 {
		return false, nil
	}
	there, err := mount.Enclosing(args[0])
	if err != nil || there == nil {
		return false, err
	}
	here, err := mount.Enclosing(".")
	return here == nil || here.Dir != there.Dir, err
}

func isMounted(r *repo.Repository) bool {
	mounts, err := mount.Of(r)
	return err == nil && len(mounts) > 0
}

// printPending prints the short format in a mounted branch, where whatever is pending is as good as staged.
func (o *statusOptions) printPending(s *session, args []string) error {
	head, headErr := s.head()
	paths, pathsErr := s.pathspec(args)
	pending, err := s.pending()
	if err := errors.Join(headErr, pathsErr, err); err != nil {
		return err
	}
	r, present := report{head: head}, repo.Entry{Mode: repo.ModeFile}
	for _, c := range pending {
		change := repo.Change{Path: c.Path}
		if c.Kind != fs.Added {
			change.Old = present
		}
		if c.Kind != fs.Deleted {
			change.New = present
		}
		if paths.Match(c.Path) {
			r.staged = append(r.staged, diff.Pair{Change: change})
		}
	}
	o.printShort(s, r)
	return nil
}
