package gitcmd

import (
	"errors"
	"path/filepath"
	"slices"

	"github.com/vostfs/vost/cmd/internal/mountreport"
	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/mount"
)

// route chooses between the index of a work tree and the local files of a mount.
func (o *addOptions) route(s *session, args []string) error {
	targets, err := mountreport.Entries(args)
	if err != nil {
		return err
	}
	here, err := mount.Enclosing(".")
	if err != nil {
		return err
	}
	// A work tree can lie inside a mount, so in the mount of the current directory that decides.
	if len(targets) == 0 || slices.ContainsFunc(targets, func(t mountreport.Target) bool { return here != nil && t.Dir == here.Dir }) {
		if err := s.open(); err != nil {
			return err
		}
		if s.mounted == nil {
			return o.run(s, args)
		}
	}
	if len(targets) < len(args) {
		return errors.New("a path is outside the mount")
	}
	return o.runMounted(s, targets)
}

// runMounted has local files committed. All other changes in a mount need no adding.
func (o *addOptions) runMounted(s *session, targets []mountreport.Target) (err error) {
	switch {
	case o.dryRun:
		return hint.With(errors.New("--dry-run does not work in a mount"), "`vost status` lists the local files")
	case o.TrackedOnly:
		s.Printf("Nothing to add: a mount commits changes to tracked files without `add`.\n")
		return nil
	case len(targets) == 0 && !o.all:
		s.Warnf("Nothing specified, nothing added.\nhint: `vost status` lists the local files")
		return nil
	case len(targets) == 0 && o.Force:
		return hint.With(errors.New("in a mount, -f needs a path"), "`vost add -f .` takes every local file below this directory")
	case len(targets) == 0:
		s.Printf("Nothing to add: %s.\n", onlyByName)
	}
	for _, t := range targets {
		err = errors.Join(err, o.addMounted(s, t))
	}
	return err
}

const onlyByName = "a mount commits its changes without `add`, and a local file is added only by its name, or with -f"

func (o *addOptions) addMounted(s *session, t mountreport.Target) error {
	// Even in an ignored directory, "." is a habit and names nothing.
	if base := filepath.Base(t.Path); !o.Force && (base == "." || base == "..") {
		s.Printf("Nothing to add: %s.\n", onlyByName)
		return nil
	}
	added, err := t.Add(t.Path, o.Force)
	for _, path := range added {
		s.Printf("add '%s'\n", mountreport.Printable(path))
	}
	switch name := mountreport.Printable(t.Path); {
	case err != nil || len(added) > 0:
	case o.Force:
		s.Printf("Nothing to add for %s: it has no local file that git can store.\n", name)
	default:
		s.Printf("Nothing to add for %s: %s.\n", name, onlyByName)
	}
	return err
}
