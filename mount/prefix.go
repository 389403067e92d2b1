package mount

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"syscall"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/repo"
)

// prefixDir shows the refs below a prefix, nested at their slashes.
type prefixDir struct {
	layoutDir
	prefix repo.RefName
	leaf   func(fs.Inode, repo.Ref) (node, error)
}

var _ refDependent = (*prefixDir)(nil)

func newPrefixDir(f *filesystem, number fs.Inode, prefix repo.RefName, leaf func(fs.Inode, repo.Ref) (node, error)) *prefixDir {
	d := &prefixDir{layoutDir{fsys: f, number: number}, prefix, leaf}
	d.names = func() ([]dirent, error) {
		refs, err := f.repository.Refs.List(prefix)
		if prefix.Under(repo.TagPrefix) {
			// A tag of a blob is no directory.
			refs = slices.DeleteFunc(refs, func(ref repo.Ref) bool {
				_, err := f.repository.Objects.Peel(ref.ID, repo.TreeType)
				return errors.Is(err, repo.ErrWrongType)
			})
		}
		return firstSegments(refs, prefix), err
	}
	return d
}

func firstSegments(refs []repo.Ref, prefix repo.RefName) []dirent {
	var entries []dirent
	for _, ref := range refs {
		name, _, _ := strings.Cut(string(ref.Name[len(prefix):]), "/")
		entries = append(entries, dirent{name: name, mode: dirMode})
	}
	return entries
}

func (d *prefixDir) refsChanged() bool { return d.dropListing() }

func (d *prefixDir) lookup(name string) (node, error) {
	full := d.prefix + repo.RefName(name)
	id, err := d.fsys.repository.Refs.Read(full)
	if err != nil {
		return nil, err
	}
	if !id.IsZero() {
		return d.leaf(d.number.Child(name), repo.Ref{Name: full, ID: id})
	}
	if below, err := d.fsys.hasRefsBelow(full); err != nil || !below {
		return nil, cmp.Or[error](err, syscall.ENOENT)
	}
	return newPrefixDir(d.fsys, d.number.Child(name+"/"), full+"/", d.leaf), nil
}

func (f *filesystem) hasRefsBelow(name repo.RefName) (bool, error) {
	if (name + "/x").Check() != nil {
		return false, nil //nolint:nilerr // no ref can be below such a name
	}
	refs, err := f.repository.Refs.List(name)
	return len(refs) > 0, err
}

func (f *filesystem) refRevision(number fs.Inode, ref repo.Ref) (node, error) {
	return f.revision(number, ref.ID)
}
