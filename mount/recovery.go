package mount

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/repo"
)

// keepApart keeps the pending and local files of a writable mount on dir, and those of the
// repository's other mounts, from passing to one another.
func keepApart(r *repo.Repository, dir string, options Options) {
	if options.ReadOnly {
		return
	}
	mounts, err := Of(r)
	owners := []string{dir}
	for _, m := range Distinct(mounts) {
		if !slices.Contains(owners, m.Dir) {
			owners = append(owners, m.Dir)
		}
	}
	if err := errors.Join(err, fs.KeepApart(r, owners)); err != nil {
		options.Log.Warn("cannot record the repository's other mounts, so local files may pass between them", "error", err)
	}
}

// recover takes over what crashed mounts left pending, and unless the mount is manual commits it.
// It returns what could not be restored.
func (b *branches) recover() (warnings []string, _ error) {
	lives, err := fs.Recover(b.fsys.repository, b.options)
	for _, live := range lives {
		warnings = append(warnings, live.Warnings()...)
		if !b.options.Manual {
			_, flushErr := live.Flush("", true)
			if flushErr == nil {
				err = errors.Join(err, live.Close())
				continue
			}
			b.fsys.log.Error("recovered changes stay pending", "error", flushErr)
		}
		b.keep(live)
	}
	return warnings, err
}

// withDamage adds to warnings the damaged state that none of them names yet.
func (f *filesystem) withDamage(warnings []string) []string {
	for _, left := range fs.Damaged(f.repository) {
		named := func(warning string) bool { return strings.Contains(warning, left.Dir) }
		if !slices.ContainsFunc(warnings, named) {
			warnings = append(warnings, fmt.Sprintf("%s; what was left is set aside in %s", left.Report, left.Dir))
		}
	}
	return warnings
}

// leftovers leaves out the mount's own files in branches that it shows and has yet to open.
func (f *filesystem) leftovers() ([]fs.Leftover, error) {
	all, err := fs.Leftovers(f.repository)
	return slices.DeleteFunc(all, func(left fs.Leftover) bool {
		branch := repo.Branch(left.Branch)
		own := left.Kind == fs.LeftLocal && left.Owner == f.branches.options.Owner
		return own && !f.options.ReadOnly && f.options.Branch == "" && f.branches.named(branch) == nil
	}), err
}
