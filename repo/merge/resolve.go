package merge

import (
	"fmt"
	"strings"

	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/diff"
)

// resolve decides what becomes of one file.
func (m *treeMerge) resolve(path repo.Path, f *file) error {
	base, ours, theirs := f.versions[baseSide], f.versions[ourSide], f.versions[theirSide]
	kept := ourSide // a side that has the file, if any has
	if !ours.Exists() {
		kept = theirSide
	}
	both := ours.Exists() && theirs.Exists()
	if !f.versions[kept].Exists() || !both && !f.renamed && f.versions[kept].Same(base) {
		m.settle(path, f, repo.Entry{})
		return nil
	}
	displaced := m.dirs[path]
	if displaced {
		var err error
		if path, kept, err = m.displace(path, f); err != nil {
			return err
		}
	}
	switch {
	case !both && !base.Exists():
		m.settle(path, f, f.versions[kept])
	case !both:
		m.modifyDelete(path, f)
	case !diff.SameKind(ours.Mode, theirs.Mode) && !ours.Same(base) && !theirs.Same(base):
		return m.keepBothKinds(path, f)
	default:
		merged, clean, err := m.mergeVersions(path, f, 0)
		if err != nil {
			return err
		}
		if !clean {
			m.flag(path, f, contentKind(f), "Merge conflict in %s", path)
		} else if displaced {
			f.versions = [3]repo.Entry{}
			f.versions[kept] = merged
		}
		m.settle(path, f, merged)
	}
	return nil
}

func contentKind(f *file) Kind {
	switch {
	case f.versions[ourSide].Mode == repo.ModeSubmodule:
		return Submodule
	case !f.versions[baseSide].Exists():
		return AddAdd
	}
	return Content
}

// settle puts e, which may be absent, in the result, and records f's conflict if it has one.
func (m *treeMerge) settle(path repo.Path, f *file, e repo.Entry) {
	if f.conflict != "" {
		m.conflicts = append(m.conflicts, Conflict{path, f.conflict, f.versions[baseSide], f.versions[ourSide], f.versions[theirSide]})
	}
	if e.Exists() {
		m.merged[path] = e
		for dir := path.Dir(); dir != "" && !m.dirs[dir]; dir = dir.Dir() {
			m.dirs[dir] = true
		}
	}
}

func (m *treeMerge) modifyDelete(path repo.Path, f *file) {
	kept := ourSide
	if !f.versions[ourSide].Exists() {
		kept = theirSide
	}
	if f.conflict != RenameDelete || f.versions[kept].ID != f.versions[baseSide].ID {
		m.flag(path, f, ModifyDelete, "%[1]s deleted in %[2]s and modified in %[3]s.  Version %[3]s of %[1]s left in tree.",
			path, m.labels[kept.other()], m.labels[kept])
	}
	if m.depth > 0 {
		kept = baseSide
	}
	m.settle(path, f, f.versions[kept])
}

// displace finds another path for a file where the result has a directory, and
// returns it with the side that has the file.
func (m *treeMerge) displace(path repo.Path, f *file) (repo.Path, side, error) {
	s := ourSide
	if f.versions[theirSide].Exists() && !f.here[ourSide].Exists() {
		s = theirSide
	}
	aside, err := m.freePath(path, s)
	m.flag(aside, f, FileDirectory, "directory in the way of %s from %s; moving it to %s instead.", path, m.labels[s], aside)
	return aside, s, err
}

// keepBothKinds records a file, a symlink or a submodule of one name under two.
func (m *treeMerge) keepBothKinds(path repo.Path, f *file) (err error) {
	if m.depth > 0 {
		m.settle(path, f, f.versions[baseSide])
		return nil
	}
	which := "one"
	neitherRegular := !f.versions[ourSide].Mode.IsRegular() && !f.versions[theirSide].Mode.IsRegular()
	if neitherRegular {
		which = "both"
	}
	m.flag(path, f, DistinctTypes, "%s had different types on each side; renamed %s of them so each can be recorded somewhere.", path, which)
	for _, s := range [...]side{ourSide, theirSide} {
		half, at := file{conflict: f.conflict}, path
		half.versions[s] = f.versions[s]
		if diff.SameKind(f.versions[baseSide].Mode, f.versions[s].Mode) {
			half.versions[baseSide] = f.versions[baseSide]
		}
		if neitherRegular || f.versions[s].Mode.IsRegular() {
			if at, err = m.freePath(path, s); err != nil {
				return err
			}
		}
		m.settle(at, &half, f.versions[s])
	}
	return nil
}

// freePath returns "path~label", numbered if any of the trees has that.
func (m *treeMerge) freePath(path repo.Path, s side) (repo.Path, error) {
	stem := path + "~" + repo.Path(strings.ReplaceAll(m.labels[s], "/", "_"))
	for n, name := 0, stem; ; n, name = n+1, stem+repo.Path(fmt.Sprint("_", n)) {
		if taken, err := m.taken(name); err != nil || !taken {
			return name, err
		}
	}
}

// taken reports whether any of the trees, or the result, has something at path.
func (m *treeMerge) taken(path repo.Path) (bool, error) {
	for _, root := range m.roots {
		if e, err := m.objects.Lookup(root, path); err != nil || e.Exists() {
			return true, err
		}
	}
	return m.files[path] != nil || m.merged[path].Exists(), nil
}
