package merge

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/vostfs/vost/repo"
)

// Trees merges the changes from base to ours and from base to theirs, following
// renamed files and directories. It needs no work tree, and its cost follows the
// changes. The zero ID is an empty tree. New objects go to w, unflushed.
func Trees(w *repo.Writer, base, ours, theirs repo.ID, labels Labels) (*Result, error) {
	return mergeTrees(w, [3]repo.ID{base, ours, theirs}, labels, 0)
}

// A side indexes the three versions of something.
type side int

const (
	baseSide side = iota
	ourSide
	theirSide
)

func (s side) other() side { return ourSide + theirSide - s }

// A file is a path that either side changed.
type file struct {
	versions [3]repo.Entry
	origins  [3]repo.Path  // where each version is in its own tree
	here     [3]repo.Entry // what each tree has at this path, whatever renames did to versions
	renamed  bool          // the base version came from another path
	conflict Kind          // set once the file cannot end up clean
}

type treeMerge struct {
	writer  *repo.Writer
	objects *repo.Objects
	roots   [3]repo.ID
	labels  [3]string
	// depth is above 0 while merging merge bases. Conflicts then stay in the tree.
	depth int
	// unattended is set if nobody is there to settle a conflict, so no file may get markers.
	unattended bool

	changes   [3][]repo.Change
	files     map[repo.Path]*file
	merged    map[repo.Path]repo.Entry // the result, for the paths in files
	dirs      map[repo.Path]bool       // the directories that hold something in merged
	conflicts []Conflict
	messages  []message
}

type message struct {
	path repo.Path
	text string
}

func newTreeMerge(w *repo.Writer, roots [3]repo.ID, labels Labels, depth int) *treeMerge {
	return &treeMerge{
		writer: w, objects: w.Objects(), roots: roots, labels: [3]string{"", labels.Ours, labels.Theirs}, depth: depth,
		files: map[repo.Path]*file{}, merged: map[repo.Path]repo.Entry{}, dirs: map[repo.Path]bool{},
	}
}

// run is the merge itself. resolve decides what becomes of each file, and the result is written as
// changes to the tree of onto.
func (m *treeMerge) run(resolve func(repo.Path, *file) error, onto side) (repo.ID, error) {
	for _, step := range []func() error{m.collect, m.followRenames, m.prefetch} {
		if err := step(); err != nil {
			return repo.ID{}, err
		}
	}
	// Backwards, so that a directory's fate is known before that of a file of its name.
	paths := slices.Sorted(maps.Keys(m.files))
	for _, path := range slices.Backward(paths) {
		if err := resolve(path, m.files[path]); err != nil {
			return repo.ID{}, fmt.Errorf("merge %s: %w", path, err)
		}
	}
	return m.writeTree(onto, paths)
}

func mergeTrees(w *repo.Writer, roots [3]repo.ID, labels Labels, depth int) (*Result, error) {
	m := newTreeMerge(w, roots, labels, depth)
	tree, err := m.run(m.resolve, ourSide)
	if err != nil {
		return nil, err
	}
	result := &Result{Tree: tree, Conflicts: m.conflicts}
	slices.SortFunc(result.Conflicts, func(a, b Conflict) int { return cmp.Compare(a.Path, b.Path) })
	slices.SortStableFunc(m.messages, func(a, b message) int { return cmp.Compare(a.path, b.path) })
	for _, message := range m.messages {
		result.Messages = append(result.Messages, message.text)
	}
	return result, nil
}

func (m *treeMerge) collect() (err error) {
	for _, s := range [...]side{ourSide, theirSide} {
		if m.changes[s], err = m.objects.Changes(m.roots[baseSide], m.roots[s]); err != nil {
			return err
		}
		for _, c := range m.changes[s] {
			f := m.file(c.Path, c.Old)
			f.versions[s], f.here[s] = c.New, c.New
		}
	}
	return nil
}

// file returns the record for path, starting one with all sides equal to base if need be.
func (m *treeMerge) file(path repo.Path, base repo.Entry) *file {
	if m.files[path] == nil {
		same := [3]repo.Entry{base, base, base}
		m.files[path] = &file{versions: same, here: same, origins: [3]repo.Path{path, path, path}}
	}
	return m.files[path]
}

// writeTree edits the tree of s into the result.
func (m *treeMerge) writeTree(s side, paths []repo.Path) (repo.ID, error) {
	editor := m.writer.Edit(m.roots[s])
	for _, path := range paths {
		if m.files[path].here[s].Exists() && !m.merged[path].Exists() {
			if err := editor.Remove(path); err != nil {
				return repo.ID{}, err
			}
		}
	}
	for path, e := range m.merged {
		if f := m.files[path]; f == nil || !f.here[s].Same(e) {
			if err := editor.Set(path, e.Mode, e.ID); err != nil {
				return repo.ID{}, err
			}
		}
	}
	return editor.Write()
}

func (m *treeMerge) say(path repo.Path, format string, args ...any) {
	m.messages = append(m.messages, message{path, fmt.Sprintf(format, args...)})
}

// flag marks f, which is at path, as in conflict, and says why.
func (m *treeMerge) flag(path repo.Path, f *file, kind Kind, format string, args ...any) {
	f.conflict = cmp.Or(f.conflict, kind)
	m.say(path, "CONFLICT (%s): %s", kind, fmt.Sprintf(format, args...))
}
