package repo

import "errors"

// Change is a difference at one path. Old is the zero Entry for an addition, New for a deletion.
// Neither is ever a directory.
type Change struct {
	Path     Path
	Old, New Entry
}

// Lookup returns the entry at path in the tree root; the path "" gives root itself.
// It returns the zero Entry, and no error, if there is none.
func (o *Objects) Lookup(root ID, path Path) (Entry, error) {
	e := Entry{Mode: ModeDir, ID: root}
	for _, name := range path.Names() {
		if !e.Mode.IsDir() {
			return Entry{}, nil
		}
		tree, err := o.Tree(e.ID)
		if err != nil {
			return Entry{}, err
		}
		e = tree.Find(name)
	}
	return e, nil
}

// Walk visits every file, symlink and submodule below root, in the byte order of their paths.
func (o *Objects) Walk(root ID, visit func(Path, Entry) error) error {
	return o.WalkChanges(ID{}, root, func(c Change) error { return visit(c.Path, c.New) })
}

// Changes lists what differs between two trees, in the byte order of the paths.
// The zero ID stands for an empty tree.
func (o *Objects) Changes(old, next ID) ([]Change, error) {
	var changes []Change
	err := o.WalkChanges(old, next, func(c Change) error {
		changes = append(changes, c)
		return nil
	})
	return changes, err
}

// WalkChanges is Changes, one at a time. It stops at the first error of visit, and fails with
// ErrLimit past MaxDepth or MaxWalkEntries.
func (o *Objects) WalkChanges(old, next ID, visit func(Change) error) error {
	d := treeDiff{objects: o, roots: [2]ID{old, next}, visit: visit}
	return d.compare("", old, next, 0)
}

// checkAfter is how many entries a walk visits before it measures the whole tree, so that only
// a large walk pays for the check.
const checkAfter = 200_000

type treeDiff struct {
	objects *Objects
	roots   [2]ID
	visit   func(Change) error
	seen    int
}

func (d *treeDiff) compare(dir Path, oldID, newID ID, depth int) error {
	if depth > MaxDepth {
		return errTooDeep()
	}
	old, err := d.objects.Tree(oldID)
	if err != nil {
		return err
	}
	next, err := d.objects.Tree(newID)
	for err == nil && len(old)+len(next) > 0 {
		var a, b Entry
		switch {
		case len(next) == 0 || (len(old) > 0 && CompareEntries(old[0], next[0]) < 0):
			a, old = old[0], old[1:]
		case len(old) == 0 || CompareEntries(old[0], next[0]) > 0:
			b, next = next[0], next[1:]
		default:
			a, b, old, next = old[0], next[0], old[1:], next[1:]
		}
		if !a.Same(b) {
			err = d.report(dir.Join(max(a.Name, b.Name)), a, b, depth)
		}
	}
	return err
}

func (d *treeDiff) report(path Path, a, b Entry, depth int) error {
	if d.seen++; d.seen == checkAfter {
		if err := errors.Join(d.objects.CheckExpansion(d.roots[0]), d.objects.CheckExpansion(d.roots[1])); err != nil {
			return err
		}
	}
	if a.Mode.IsDir() || b.Mode.IsDir() {
		return d.compare(path, a.ID, b.ID, depth+1)
	}
	return d.visit(Change{path, a, b})
}

// CheckExpansion fails with ErrLimit if root expands past MaxDepth or MaxWalkEntries. It reads
// each distinct tree once, so a few objects that stand for billions of files fail at once.
func (o *Objects) CheckExpansion(root ID) error {
	_, err := o.expansion(root, map[ID]int{}, 0)
	return err
}

func (o *Objects) expansion(id ID, known map[ID]int, depth int) (int, error) {
	if n, ok := known[id]; ok {
		return n, nil
	}
	if depth > MaxDepth {
		return 0, errTooDeep()
	}
	tree, err := o.Tree(id)
	if err != nil {
		return 0, err
	}
	total := len(tree)
	for _, e := range tree {
		if !e.Mode.IsDir() {
			continue
		}
		n, err := o.expansion(e.ID, known, depth+1)
		if err != nil {
			return 0, err
		}
		if total += n; total > MaxWalkEntries {
			return 0, fail(ErrLimit, "tree %s expands to more than %d entries", id, MaxWalkEntries)
		}
	}
	known[id] = total
	return total, nil
}

func errTooDeep() error { return fail(ErrLimit, "directories nest more than %d deep", MaxDepth) }
