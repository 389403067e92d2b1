package gitcmd

import (
	"errors"
	"fmt"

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
	statuses, err := s.mountStatus()
	if err := errors.Join(headErr, pathsErr, err); err != nil {
		return err
	}
	var pending []fs.PendingChange
	if s.mounted.Branch != "" {
		pending = changesOf(statuses)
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
	// A short format that lists nothing says that all is committed.
	if len(pending) == 0 {
		return checkCommitted(statuses)
	}
	for _, status := range statuses {
		if status.Error != "" {
			s.Warnf("warning: last error: %s", mountreport.Printable(status.Error))
		}
	}
	return nil
}

// mountStatus reports on the mounted branch; above the trees, on all of them; in a revision, on none.
func (s *session) mountStatus() ([]fs.Status, error) {
	if s.mounted.Branch == "" && !s.mounted.Commit.IsZero() {
		return nil, nil
	}
	return s.mounted.Status(".")
}

// changesOf lists what is not committed, files still open for writing included.
func changesOf(statuses []fs.Status) (changes []fs.PendingChange) {
	for _, status := range statuses {
		changes = append(changes, status.Pending...)
		for _, held := range status.Held {
			changes = append(changes, fs.PendingChange{Path: held.Path, Kind: fs.Modified})
		}
	}
	return changes
}

// checkCommitted fails with the reason unless everything is committed.
func checkCommitted(statuses []fs.Status) error {
	for _, status := range statuses {
		switch branch := mountreport.Printable(status.Branch); {
		case status.Error != "":
			return failed(hint.With(fmt.Errorf("last error in %s: %s", branch, mountreport.Printable(status.Error)), "`vost status` has the whole report"))
		case len(status.Held) > 0:
			return failed(hint.With(fmt.Errorf("%s in %s is not committed, since it is open for writing", mountreport.Printable(status.Held[0].Path), branch),
				"close it, or take it as it is with `vost flush --all`"))
		case len(status.Pending) > 0:
			return failed(hint.With(fmt.Errorf("%s has changes pending", branch), "`vost status` lists them"))
		}
	}
	return nil
}
