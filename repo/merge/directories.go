package merge

import (
	"github.com/vostfs/vost/repo"
)

// removedDirs returns the directories that s removed and in which the other side
// added a file. If s renamed one, the new file belongs at the new place.
func (m *treeMerge) removedDirs(s side) (map[repo.Path]bool, error) {
	if m.depth > 0 {
		return nil, nil
	}
	gone, seen := map[repo.Path]bool{}, map[repo.Path]bool{"": true}
	for _, c := range m.changes[s.other()] {
		dir := c.Path.Dir()
		if c.Old.Exists() || seen[dir] {
			continue
		}
		seen[dir] = true
		before, err := m.objects.Lookup(m.roots[baseSide], dir)
		if err != nil {
			return nil, err
		}
		after, err := m.objects.Lookup(m.roots[s], dir)
		if err != nil {
			return nil, err
		}
		if before.Mode.IsDir() && !after.Mode.IsDir() {
			gone[dir] = true
		}
	}
	return gone, nil
}

// enclosing returns the deepest directory above path that is a key of dirs.
func enclosing[V bool | repo.Path](dirs map[repo.Path]V, path repo.Path) (repo.Path, bool) {
	for dir := path.Dir(); dir != "" && len(dirs) > 0; dir = dir.Dir() {
		if _, ok := dirs[dir]; ok {
			return dir, true
		}
	}
	return "", false
}

// renamedDirs gives each directory in gone the place to which most of its files went.
func (m *treeMerge) renamedDirs(files renames, gone map[repo.Path]bool) renames {
	votes := map[repo.Path]map[repo.Path]int{}
	for from, to := range files {
		for from, to = from.Dir(), to.Dir(); from != ""; from, to = from.Dir(), to.Dir() {
			if gone[from] {
				if votes[from] == nil {
					votes[from] = map[repo.Path]int{}
				}
				votes[from][to]++
			}
			if from.Base() != to.Base() {
				break
			}
		}
	}
	moved := renames{}
	for dir, places := range votes {
		most, tied := 0, false
		for place, n := range places {
			if tied = n == most || tied && n < most; n > most {
				most, moved[dir] = n, place
			}
		}
		if tied {
			delete(moved, dir)
			m.unclear(dir, DirectoryRename, "Unclear where to rename "+string(dir)+" to; it was renamed to multiple other directories, "+
				"with no destination getting a majority of the files.")
		}
	}
	return moved
}

// unclear records a conflict that has no versions to choose from.
func (m *treeMerge) unclear(path repo.Path, kind Kind, why string) {
	m.conflicts = append(m.conflicts, Conflict{Path: path, Kind: kind})
	m.say(path, "CONFLICT (%s): %s", kind, why)
}

// followDirs moves the files that s added into the directories that the other
// side renamed, and flags them, since that is a guess. It updates own, the
// renamed files of s. ownDirs are the directories that s renamed.
func (m *treeMerge) followDirs(s side, own, otherDirs, ownDirs renames) error {
	if len(otherDirs) == 0 {
		return nil
	}
	sources := renames{}
	for from, to := range own {
		sources[to] = from
	}
	places, claims := renames{}, map[repo.Path]int{}
	for _, c := range m.changes[s] {
		if dir, ok := enclosing(otherDirs, c.Path); ok && !c.Old.Exists() {
			if _, movedOn := ownDirs[otherDirs[dir]]; !movedOn {
				places[c.Path] = otherDirs[dir].Join(string(c.Path[len(dir)+1:]))
				claims[places[c.Path]]++
			}
		}
	}
	for _, c := range m.changes[s] {
		place, ok := places[c.Path]
		if !ok {
			continue
		}
		there, err := m.objects.Lookup(m.roots[s], place)
		if err != nil {
			return err
		}
		if there.Exists() || claims[place] > 1 {
			m.unclear(c.Path, FileLocation, string(c.Path)+" is in a renamed directory, but cannot move to "+string(place)+", which is taken.")
			continue
		}
		added, target := m.files[c.Path], m.file(place, repo.Entry{})
		target.take(s, added)
		added.versions[s] = repo.Entry{}
		how := string(c.Path) + " added"
		if from, renamed := sources[c.Path]; renamed {
			own[from], how = place, string(from)+" renamed to "+string(c.Path)
		}
		m.flag(place, target, FileLocation, "%s in %s inside a directory that was renamed in %s, suggesting it should perhaps be moved to %s.",
			how, m.labels[s], m.labels[s.other()], place)
	}
	return nil
}
