package fs

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"syscall"
	"weak"

	"github.com/vostfs/vost/fs/internal/tree"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/filter"
)

// ViewDir is a directory of a View. It stands for a path in the view, whichever of the Live's
// directories supply that. Its methods fail as those of a Node do.
//
// A ViewDir lasts while someone holds it, unless it is pinned to its parent because it knows
// something that the Live does not.
type ViewDir struct {
	view  *View
	inode Inode

	// The rest is guarded by view.mu.
	parent   *ViewDir // nil for the root, and once removed
	name     string
	children map[string]weak.Pointer[ViewDir]
	pinned   map[string]*ViewDir
	// reuses counts the directories that each name has had, so that a new one has a new number.
	reuses map[string]int
	moved  bool // its number does not follow from its place

	// kept shows the directory although the filter finds nothing in it, because it was made or
	// emptied through the view. If anchored, only for as long as it has a source.
	kept, anchored bool
	// litter is the editors' files that were made here and that the filter hides, with their sources.
	litter map[string]repo.Path
	// former is where names that were just taken away had their sources. An editor that saves by
	// renaming must not move a file to another member of the filter.
	former map[string]repo.Path

	answers
	order []viewSlot // the last listing, by falling cursor
	// orderAt is the generation whose entries are in order; 0 if even its names are out of date.
	orderAt    uint64
	lastCursor Cursor
}

// ViewEntry is one name in a ViewDir. Either Node, a file or symlink of the Live, or Dir is set.
type ViewEntry struct {
	Name string
	Node *Node
	Dir  *ViewDir
	// Next is where a listing goes on after this entry.
	Next Cursor
}

// Inode returns the number of what the entry names, or 0 if it names nothing.
func (e ViewEntry) Inode() Inode {
	switch {
	case e.Dir != nil:
		return e.Dir.inode
	case e.Node != nil:
		return e.Node.Inode()
	}
	return 0
}

// shown is what a name in a view stands for.
type shown = filter.Entry[origin]

func isDir(e shown) bool { return e.Mode.IsDir() || e.Mode == repo.ModeSubmodule }

type viewSlot struct {
	shown
	cursor Cursor
}

// Inode returns the directory's number, which no directory of the Live has.
func (d *ViewDir) Inode() Inode { return d.inode }

// View returns the view that the directory is part of.
func (d *ViewDir) View() *View { return d.view }

// Parent returns the directory that holds d; nil if there is none.
func (d *ViewDir) Parent() *ViewDir {
	d.view.mu.Lock()
	defer d.view.mu.Unlock()
	return d.parent
}

// Source returns the directory of the Live that has d's attributes: the first that d draws on, or
// else the root. whole reports that d shows just that directory.
func (d *ViewDir) Source() (source *Node, whole bool) {
	d.view.mu.Lock()
	defer d.view.mu.Unlock()
	sources := d.sources()
	path, err := d.path()
	return sources[0].node, err == nil && d.view.look().Whole(path)
}

// sources is never empty.
func (d *ViewDir) sources() []origin {
	if path, err := d.path(); err == nil {
		d.sync()
		if sources := d.view.look().Sources(path); len(sources) > 0 {
			return sources
		}
	}
	return []origin{originOf(d.view.live.Root(), "")}
}

// Attr returns the attributes of Source, with the latest times of all that d draws on.
func (d *ViewDir) Attr() (Attr, error) {
	d.view.mu.Lock()
	defer d.view.mu.Unlock()
	sources := d.sources()
	a, err := sources[0].node.Attr()
	for _, source := range sources[1:] {
		if other, _ := source.node.Attr(); other.Ctime.After(a.Ctime) { // only a file's can fail
			a.Mtime, a.Ctime = other.Mtime, other.Ctime
		}
	}
	if a.Inode = d.inode; d.parent == nil && d != d.view.root {
		a.Links = 0
	}
	return a, err
}

func (d *ViewDir) path() (repo.Path, error) {
	if d == d.view.root {
		return "", nil
	}
	if d.parent == nil {
		return "", syscall.ENOENT
	}
	path, err := d.parent.path()
	return path.Join(d.name), err
}

// find returns what name stands for; the zero entry if nothing.
func (d *ViewDir) find(name string) (shown, error) {
	path, err := d.path()
	if err != nil {
		return shown{}, err
	}
	e, err := d.view.look().Lookup(path.Join(name))
	if err != nil || e.Mode != 0 {
		return e, err
	}
	if source, ok := d.litter[name]; ok {
		n, err := d.view.walk(source, nil, false)
		if err == nil && !n.Mode().IsDir() {
			return shown{Name: name, Mode: repo.ModeFile, Node: originOf(n, source)}, nil
		}
		if err != nil && !errors.Is(err, syscall.ENOENT) && !errors.Is(err, syscall.ENOTDIR) {
			return shown{}, err
		}
		delete(d.litter, name)
	}
	if child := d.pinned[name]; child != nil && child.lingers(path.Join(name)) {
		return shown{Name: name, Mode: repo.ModeDir}, nil
	}
	return shown{}, nil
}

// lingers reports whether d shows although the filter finds nothing at its path.
func (d *ViewDir) lingers(path repo.Path) bool {
	if d.kept = d.kept && (!d.anchored || len(d.view.look().Sources(path)) > 0); d.kept {
		return true
	}
	return slices.ContainsFunc(d.extraNames(), func(name string) bool {
		e, _ := d.find(name) // what cannot be read keeps nothing in view
		return e.Mode != 0
	})
}

// extraNames lists what may show in d besides what the filter gives.
func (d *ViewDir) extraNames() []string {
	return slices.AppendSeq(slices.Collect(maps.Keys(d.litter)), maps.Keys(d.pinned))
}

// entries returns everything that shows in d, sorted by name.
func (d *ViewDir) entries() ([]shown, error) {
	path, err := d.path()
	if err != nil {
		return nil, nil //nolint:nilerr // a removed directory is empty
	}
	entries, err := d.view.look().List(path)
	for _, name := range d.extraNames() {
		at, listed := slices.BinarySearchFunc(entries, name, func(e shown, name string) int { return cmp.Compare(e.Name, name) })
		if !listed && err == nil {
			var e shown
			if e, err = d.find(name); e.Mode != 0 {
				entries = slices.Insert(entries, at, e)
			}
		}
	}
	return entries, err
}

// Lookup returns the entry called name, or ENOENT.
func (a ViewAccess) Lookup(name string) (ViewEntry, error) {
	d := a.dir
	if len(name) > tree.MaxName {
		return ViewEntry{}, syscall.ENAMETOOLONG
	}
	d.view.mu.Lock()
	defer d.view.mu.Unlock()
	d.sync()
	e, err := d.find(name)
	if err != nil {
		return ViewEntry{}, err
	}
	if !a.shows(name, e, maySearch) {
		return ViewEntry{Name: name}, syscall.ENOENT
	}
	entry := d.answer(name, e)
	if e.Mode == 0 {
		return entry, syscall.ENOENT
	}
	return entry, nil
}

// List is Node.List.
func (a ViewAccess) List(from Cursor, limit int) ([]ViewEntry, error) {
	d, v := a.dir, a.dir.view
	v.mu.Lock()
	defer v.mu.Unlock()
	if d.sync(); d.orderAt == 0 || (from == 0 && d.orderAt != v.generation) {
		if err := d.relist(); err != nil {
			return nil, err
		}
	}
	start, _ := slices.BinarySearchFunc(d.order, cmp.Or(from, MaxCursor)-1, func(s viewSlot, c Cursor) int { return cmp.Compare(c, s.cursor) })
	entries := make([]ViewEntry, 0, min(limit, len(d.order)-start))
	for _, s := range d.order[start:] {
		if len(entries) == limit {
			break
		}
		e := s.shown
		if d.orderAt != v.generation {
			var err error
			if e, err = d.find(s.Name); err != nil {
				return nil, err
			}
		}
		if entry := d.answer(s.Name, e); e.Mode != 0 && a.shows(s.Name, e, maySearch|mayRead) {
			entry.Next = s.cursor
			entries = append(entries, entry)
		}
	}
	return entries, nil
}

// relist keeps each name's cursor. New names come first, as in the Live.
func (d *ViewDir) relist() error {
	generation := d.view.generation
	entries, err := d.entries()
	if err != nil {
		return err
	}
	cursors := make(map[string]Cursor, len(d.order))
	for _, s := range d.order {
		cursors[s.Name] = s.cursor
	}
	d.order, d.orderAt = make([]viewSlot, len(entries)), generation
	for i, e := range slices.Backward(entries) {
		if d.order[i] = (viewSlot{e, cursors[e.Name]}); d.order[i].cursor == 0 {
			d.lastCursor++
			d.order[i].cursor = d.lastCursor
		}
	}
	slices.SortFunc(d.order, func(a, b viewSlot) int { return cmp.Compare(b.cursor, a.cursor) })
	return nil
}
