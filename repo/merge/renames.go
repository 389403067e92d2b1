package merge

import (
	"errors"
	"maps"
	"slices"

	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/diff"
)

const renameLimit = 7000

// renames maps the old paths of one side's renamed files to their new ones.
type renames map[repo.Path]repo.Path

// followRenames brings the three versions of each renamed file to its new path.
func (m *treeMerge) followRenames() error {
	var found, moved [3]renames
	for _, s := range [...]side{ourSide, theirSide} {
		gone, err := m.removedDirs(s)
		if err != nil {
			return err
		}
		if found[s], err = m.findRenames(s, gone); err != nil {
			return err
		}
		moved[s] = m.renamedDirs(found[s], gone)
	}
	for _, s := range [...]side{ourSide, theirSide} {
		if err := m.followDirs(s, found[s], moved[s.other()], moved[s]); err != nil {
			return err
		}
	}
	for _, s := range [...]side{ourSide, theirSide} {
		for _, from := range slices.Sorted(maps.Keys(found[s])) {
			var err error
			if theirs, both := found[theirSide][from]; both && s == ourSide {
				delete(found[theirSide], from)
				err = m.renamedTwice(from, found[s][from], theirs)
			} else {
				err = m.renamedOnce(s, from, found[s][from])
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// findRenames looks for the renames of s, if they can matter: the other side
// changed a file that s deleted, or added to a directory that s removed.
func (m *treeMerge) findRenames(s side, gone map[repo.Path]bool) (renames, error) {
	empty := m.objects.Format().Hash(repo.BlobType, nil)
	wanted := map[repo.Path]bool{}
	var changes []repo.Change
	for _, c := range m.changes[s] {
		if c.Old.ID == empty || c.New.ID == empty {
			continue // any empty file would pass for any other
		}
		changes = append(changes, c)
		if c.New.Exists() {
			continue
		}
		if _, inGone := enclosing(gone, c.Path); inGone || !m.files[c.Path].versions[s.other()].Same(c.Old) {
			wanted[c.Path] = true
		}
	}
	if len(wanted) == 0 {
		return nil, nil
	}
	var blobs diff.Blobs = m.objects
	if m.unattended {
		blobs = mergeableBlobs{m.objects}
	}
	pairs, err := diff.Renames(blobs, changes, diff.RenameOptions{Limit: renameLimit, Wanted: func(p repo.Path) bool { return wanted[p] }})
	found := renames{}
	for _, p := range pairs {
		if p.From != "" {
			found[p.From] = p.Path
		}
	}
	return found, err
}

// KeptRenames pairs changes as [KeepTrees] does. wanted names the deleted files that are worth
// comparing by content.
func KeptRenames(objects *repo.Objects, changes []repo.Change, wanted func(repo.Path) bool) ([]diff.Pair, error) {
	return diff.Renames(mergeableBlobs{objects}, changes, diff.RenameOptions{Limit: renameLimit, Wanted: wanted})
}

// mergeableBlobs gives a blob that is too large to merge, or is gone, no size, so that it is like
// no other. That must not hold up a merge that nobody attends.
type mergeableBlobs struct{ *repo.Objects }

func (b mergeableBlobs) Size(id repo.ID) (int64, error) {
	size, err := b.Objects.Size(id)
	if size > MaxTextSize || errors.Is(err, repo.ErrNotFound) {
		return 0, nil
	}
	return size, err
}

// take copies the version of s from another file.
func (f *file) take(s side, from *file) {
	f.versions[s], f.origins[s] = from.versions[s], from.origins[s]
	f.renamed = f.renamed || s == baseSide
}

func (m *treeMerge) renamedOnce(s side, from, to repo.Path) error {
	source, target, other := m.files[from], m.files[to], s.other()
	deleted, collides := !source.versions[other].Exists(), target.versions[other].Exists()
	otherKind := source.versions[other].Mode.IsRegular() != target.versions[s].Mode.IsRegular()
	if m.unattended && (deleted || collides || otherKind) {
		return nil // as a deletion and an addition, every version is kept
	}
	if !deleted && otherKind {
		// The other side put something of another kind there, which stays.
		target.take(baseSide, source)
		source.versions[baseSide] = repo.Entry{}
		return nil
	}
	switch {
	case deleted:
		m.flag(to, target, RenameDelete, "%s renamed to %s in %s, but deleted in %s.", from, to, m.labels[s], m.labels[other])
		if !collides {
			target.take(baseSide, source)
		}
	case collides:
		// Merge the renamed file first. It then meets the other as if both were added.
		source.take(s, target)
		merged, clean, err := m.mergeVersions(from, source, 1)
		if err != nil {
			return err
		}
		if target.versions[s] = merged; !clean {
			m.say(to, "CONFLICT (rename involved in collision): rename of %s -> %s has content conflicts AND collides with another path; "+
				"this may result in nested conflict markers.", from, to)
		}
	default:
		target.take(baseSide, source)
		target.take(other, source)
	}
	source.versions = [3]repo.Entry{}
	return nil
}

func (m *treeMerge) renamedTwice(from, ourPath, theirPath repo.Path) error {
	source, ours, theirs := m.files[from], m.files[ourPath], m.files[theirPath]
	if ours == theirs {
		if ours.versions[baseSide] = source.versions[baseSide]; m.unattended {
			ours.origins[baseSide] = from
		}
		return nil
	}
	if m.unattended {
		return nil // both names stay
	}
	all := *source
	all.take(ourSide, ours)
	all.take(theirSide, theirs)
	merged, clean, err := m.mergeVersions(from, &all, 1)
	if unmergeable := !clean && merged.Same(ours.versions[ourSide]); !unmergeable {
		ours.versions[ourSide], theirs.versions[theirSide] = merged, merged
	}
	ours.conflict, theirs.conflict = RenameRename, RenameRename
	m.flag(from, source, RenameRename, "%s renamed to %s in %s and to %s in %s.", from, ourPath, m.labels[ourSide], theirPath, m.labels[theirSide])
	return err
}
