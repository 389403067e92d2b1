package transfer

import (
	"slices"

	"github.com/vostfs/vost/repo"
)

// scope is the directories, below the destination, that Options.Delete covers.
type scope map[repo.Path]bool

// scope is all of the destination, unless every source is a directory that is copied by name.
func (c *Copy) scope() scope {
	dirs := scope{}
	for _, s := range c.sources {
		if s.contents || !s.mode.IsDir() {
			return scope{"": true}
		}
		dirs[s.place] = true
	}
	return dirs
}

// leadsTo reports whether a walk must look at path to see all of the scope.
func (s scope) leadsTo(path repo.Path) bool {
	if withinAny(s, path) {
		return true
	}
	for dir := range s {
		if path.Contains(dir) {
			return true
		}
	}
	return false
}

// deletable reports whether Options.Delete removes something that no source supplies. It spares
// what is excluded, what could not be read, and a submodule whose directory is on disk.
func (c *Copy) deletable(covered scope, place repo.Path, mode repo.Mode) bool {
	if !withinAny(covered, place) || withinAny(c.spared, place) {
		return false
	}
	claimed := false
	for _, s := range c.sources {
		if s.exclusion == nil || !s.place.Contains(place) {
			continue
		}
		claimed = true
		rel := below(s.place, place)
		if s.exclusion.covers(rel) || (mode == repo.ModeSubmodule && slices.Contains(s.found.dirs, rel)) {
			return false
		}
	}
	return claimed || !c.newExclusion().covers(place)
}
