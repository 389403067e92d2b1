package repo

import (
	"errors"
	"slices"
)

// Editor makes a new tree from an old one, and rewrites only the directories on changed paths.
// It is not safe for concurrent use.
type Editor struct {
	writer *Writer
	root   editNode
}

// editNode is an entry, with the changes made below it.
type editNode struct {
	Entry
	changed map[string]*editNode
}

// Edit starts from the tree base; the zero ID is an empty tree.
func (w *Writer) Edit(base ID) *Editor {
	return &Editor{writer: w, root: editNode{Entry: Entry{Mode: ModeDir, ID: base}}}
}

// Set puts an object at path. It replaces whatever is there, and any file that stands where path
// needs a directory. With ModeDir it grafts a whole tree, at the root too.
// What `git fsck --strict` would reject fails with ErrInvalidName.
func (e *Editor) Set(path Path, mode Mode, id ID) error {
	if id.IsZero() || CanonicalMode(uint32(mode)) != mode || mode == 0 || (path == "" && !mode.IsDir()) {
		return fail(ErrInvalidName, "cannot store mode %s and id %q at %q", mode, id, path)
	}
	names := path.Names()
	if len(names) > MaxDepth {
		return errTooDeep()
	}
	for i, name := range names {
		kind := ModeDir
		if i == len(names)-1 {
			kind = mode
		}
		if err := CheckEntry(name, kind); err != nil {
			return err
		}
	}
	if mode.IsRegular() && HasCheckedContent(path.Base()) {
		data, err := e.writer.objects.Blob(id)
		if err = errors.Join(err, CheckContent(path.Base(), data)); err != nil {
			return err
		}
	}
	node := &e.root
	for _, name := range names {
		if !node.Mode.IsDir() {
			node.Mode, node.ID = ModeDir, ID{}
		}
		var err error
		if node, err = e.child(node, name); err != nil {
			return err
		}
	}
	node.Mode, node.ID, node.changed = mode, id, nil
	return nil
}

// Remove deletes the file or directory at path, if there is one.
// Directories that end up empty vanish.
func (e *Editor) Remove(path Path) error {
	node := &e.root
	for _, name := range path.Names() {
		if !node.Mode.IsDir() {
			return nil
		}
		var err error
		if node, err = e.child(node, name); err != nil {
			return err
		}
	}
	node.Mode, node.ID, node.changed = 0, ID{}, nil
	return nil
}

func (e *Editor) child(dir *editNode, name string) (*editNode, error) {
	if node := dir.changed[name]; node != nil {
		return node, nil
	}
	tree, err := e.writer.objects.Tree(dir.ID)
	if err != nil {
		return nil, err
	}
	node := &editNode{Entry: tree.Find(name)}
	node.Name = name
	if dir.changed == nil {
		dir.changed = map[string]*editNode{}
	}
	dir.changed[name] = node
	return node, nil
}

// Write stores the changed trees and returns the root. The editor can go on from there.
func (e *Editor) Write() (ID, error) {
	if err := e.write(&e.root); err != nil {
		return ID{}, err
	}
	if e.root.Mode = ModeDir; e.root.ID.IsZero() || e.root.ID == e.writer.objects.emptyTree {
		return e.writer.PutTree(nil)
	}
	return e.root.ID, nil
}

func (e *Editor) write(dir *editNode) error {
	if len(dir.changed) == 0 {
		return nil
	}
	old, err := e.writer.objects.Tree(dir.ID)
	if err != nil {
		return err
	}
	var fresh Tree
	for _, node := range dir.changed {
		if err := e.write(node); err != nil {
			return err
		}
		if node.Exists() && !node.ID.IsZero() && node.ID != e.writer.objects.emptyTree {
			fresh = append(fresh, node.Entry)
		}
	}
	slices.SortFunc(fresh, CompareEntries)
	tree := make(Tree, 0, len(old)+len(fresh))
	for _, entry := range old {
		for len(fresh) > 0 && CompareEntries(fresh[0], entry) < 0 {
			tree, fresh = append(tree, fresh[0]), fresh[1:]
		}
		if dir.changed[entry.Name] == nil {
			tree = append(tree, entry)
		}
	}
	tree = append(tree, fresh...)
	switch {
	case len(tree) == 0:
		dir.ID = ID{}
	case !slices.Equal(tree, old):
		if dir.ID, err = e.writer.PutTree(tree); err != nil {
			return err
		}
	}
	dir.changed = nil
	return nil
}
