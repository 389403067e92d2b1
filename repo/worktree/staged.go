package worktree

import (
	"errors"
	"fmt"

	"github.com/vostfs/vost/repo"
)

// ErrUnmerged means that the index has conflicts that must be settled first.
var ErrUnmerged = errors.New("you need to resolve your current index first")

// Staged returns how the index differs from tree, leaving out the paths in conflict.
func (t *Tree) Staged(tree repo.ID) ([]repo.Change, error) {
	d := stagedDiff{objects: t.objects, trees: t.trees}
	_, err := d.compare("", tree, t.entries)
	return d.changes, err
}

type stagedDiff struct {
	objects *repo.Objects
	trees   treeCache
	changes []repo.Change
}

// compare handles the directory dir, and caches its tree if the entries equal it.
func (d *stagedDiff) compare(dir repo.Path, id repo.ID, entries []Entry) (equal bool, err error) {
	if known, ok := d.trees[dir]; ok && known == id {
		return true, nil
	}
	tree, err := d.objects.Tree(id)
	if err != nil {
		return false, err
	}
	equal = !id.IsZero()
	for c := range children(dir, entries) {
		key := repo.Entry{Name: c.path.Base(), Mode: repo.ModeFile}
		if c.isDir {
			key.Mode = repo.ModeDir
		}
		for ; len(tree) > 0 && repo.CompareEntries(tree[0], key) < 0; tree, equal = tree[1:], false {
			if err := d.deleted(dir, tree[0]); err != nil {
				return false, err
			}
		}
		var old repo.Entry
		if len(tree) > 0 && repo.CompareEntries(tree[0], key) == 0 {
			old, tree = tree[0], tree[1:]
		}
		same := false
		if e := &c.entries[0]; c.isDir {
			if same, err = d.compare(c.path, old.ID, c.entries); err != nil {
				return false, err
			}
		} else if e.Stage == Merged {
			if same = old.Exists(); !e.version().Same(old) {
				same, d.changes = false, append(d.changes, repo.Change{Path: c.path, Old: old, New: e.version()})
			}
		}
		equal = equal && same
	}
	for _, e := range tree {
		if err := d.deleted(dir, e); err != nil {
			return false, err
		}
	}
	if equal = equal && len(tree) == 0; equal {
		d.trees[dir] = id
	}
	return equal, nil
}

func (d *stagedDiff) deleted(dir repo.Path, e repo.Entry) error {
	dir = dir.Join(e.Name)
	if !e.Mode.IsDir() {
		d.changes = append(d.changes, repo.Change{Path: dir, Old: e})
		return nil
	}
	return d.objects.Walk(e.ID, func(path repo.Path, e repo.Entry) error {
		d.changes = append(d.changes, repo.Change{Path: dir.Join(string(path)), Old: e})
		return nil
	})
}

// WriteTree stores the index as a tree, by editing base, a tree that is much
// like it. If only is not empty, changes elsewhere are left out.
func (t *Tree) WriteTree(w *repo.Writer, base repo.ID, only Pathspec) (repo.ID, error) {
	if len(t.Unmerged()) > 0 {
		return repo.ID{}, ErrUnmerged
	}
	changes, err := t.Staged(base)
	if err != nil {
		return repo.ID{}, err
	}
	changes = only.Filter(changes)
	editor := w.Edit(base)
	for _, c := range changes {
		if !c.New.Exists() {
			err = errors.Join(err, editor.Remove(c.Path))
		}
	}
	for _, c := range changes {
		if c.New.Exists() && err == nil {
			if err = editor.Set(c.Path, c.New.Mode, c.New.ID); err != nil {
				err = fmt.Errorf("%s: %w", c.Path, err)
			}
		}
	}
	if err != nil {
		return repo.ID{}, err
	}
	tree, err := editor.Write()
	if err == nil {
		_, err = t.Staged(tree) // fills the cache
	}
	return tree, err
}
