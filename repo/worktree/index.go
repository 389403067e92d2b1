package worktree

import (
	"cmp"
	"slices"
	"sort"

	"github.com/vostfs/vost/repo"
)

// An Index is the staging area: the files of the next commit.
type Index struct {
	format  repo.Format
	entries []Entry // by path, then stage
	trees   treeCache
}

// A Stage says which version of a path an entry is. A path in conflict has one
// or more of the stages from Base on, and any other path has Merged alone.
type Stage uint8

// The stages.
const (
	Merged Stage = iota
	Base
	Ours
	Theirs
)

// An Entry is one version of one path in the index.
type Entry struct {
	Path  repo.Path
	Mode  repo.Mode
	ID    repo.ID
	Stage Stage

	fresh bool // this process compared the file with ID, or wrote it
	flags entryFlags
	stat  statData
}

// entryFlags holds the flags of an entry in its low half, and the extended flags in its high half.
type entryFlags uint32

const (
	assumeValid  entryFlags = 0x8000
	intentToAdd  entryFlags = 0x2000 << 16
	skipWorkTree entryFlags = 0x4000 << 16
)

// version returns e as a tree would hold it. There is none for nil, or for a path only announced with git add -N.
func (e *Entry) version() repo.Entry {
	if e == nil || e.flags&intentToAdd != 0 {
		return repo.Entry{}
	}
	return repo.Entry{Name: e.Path.Base(), Mode: e.Mode, ID: e.ID}
}

func compareEntries(a, b Entry) int {
	return cmp.Or(cmp.Compare(a.Path, b.Path), cmp.Compare(a.Stage, b.Stage))
}

// Entries returns the entries by path and then stage. The caller must not change them.
func (x *Index) Entries() []Entry { return x.entries }

// Find returns the entry for path at stage, or nil.
func (x *Index) Find(path repo.Path, stage Stage) *Entry {
	for rest := startingAt(x.entries, path); len(rest) > 0 && rest[0].Path == path; rest = rest[1:] {
		if rest[0].Stage == stage {
			return &rest[0]
		}
	}
	return nil
}

// first returns the entry for path with the lowest stage, or nil.
func (x *Index) first(path repo.Path) *Entry {
	if rest := startingAt(x.entries, path); len(rest) > 0 && rest[0].Path == path {
		return &rest[0]
	}
	return nil
}

func startingAt(entries []Entry, path repo.Path) []Entry {
	return entries[sort.Search(len(entries), func(i int) bool { return entries[i].Path >= path }):]
}

// below returns the entries inside dir, which is not the root.
func below(entries []Entry, dir repo.Path) []Entry {
	rest := startingAt(entries, dir+"/")
	return rest[:len(rest)-len(startingAt(rest, dir+"0"))] // "0" follows "/"
}

// clashes returns the paths in the index that cannot exist beside a file at path.
func (x *Index) clashes(path repo.Path) []repo.Path {
	var paths []repo.Path
	for dir := path.Dir(); dir != ""; dir = dir.Dir() {
		if x.first(dir) != nil {
			paths = append(paths, dir)
		}
	}
	for _, e := range below(x.entries, path) {
		paths = append(paths, e.Path)
	}
	return paths
}

// Unmerged is a path in conflict. Versions is indexed by Stage.
type Unmerged struct {
	Path     repo.Path
	Versions [4]repo.Entry
}

// Unmerged returns the paths in conflict.
func (x *Index) Unmerged() []Unmerged {
	var paths []Unmerged
	for i := range x.entries {
		if e := &x.entries[i]; e.Stage != Merged {
			if len(paths) == 0 || paths[len(paths)-1].Path != e.Path {
				paths = append(paths, Unmerged{Path: e.Path})
			}
			paths[len(paths)-1].Versions[e.Stage] = e.version()
		}
	}
	return paths
}

// SetUnmerged replaces the entries of the given paths with their versions in conflict.
func (x *Index) SetUnmerged(paths []Unmerged) {
	var entries []Entry
	for _, u := range paths {
		for stage, v := range u.Versions {
			if v.Exists() {
				entries = append(entries, Entry{Path: u.Path, Mode: v.Mode, ID: v.ID, Stage: Stage(stage)})
			}
		}
	}
	x.replace(entries)
}

// replace puts entries in place of all stages of their paths. One with no mode only removes.
func (x *Index) replace(entries []Entry) {
	slices.SortFunc(entries, compareEntries)
	old, next := x.entries, make([]Entry, 0, len(x.entries)+len(entries))
	for _, e := range entries {
		rest := startingAt(old, e.Path)
		next, old = append(next, old[:len(old)-len(rest)]...), rest
		unchanged := len(old) > 0 && old[0].Path == e.Path && old[0].Stage == Merged && e.Stage == Merged && old[0].version() == e.version()
		if !unchanged {
			x.trees.forget(e.Path)
		}
		for len(old) > 0 && old[0].Path == e.Path {
			old = old[1:]
		}
		if e.Mode != 0 {
			next = append(next, e)
		}
	}
	x.entries = append(next, old...)
}
