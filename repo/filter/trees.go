package filter

import "github.com/vostfs/vost/repo"

// trees is the Source of git trees, whose nodes are object ids.
type trees struct {
	objects *repo.Objects
	empty   repo.ID
	lastID  repo.ID
	last    repo.Tree
}

func (s *Session) trees() *trees { return &trees{objects: s.objects, empty: s.emptyTree} }

func (t *trees) read(id repo.ID) (repo.Tree, error) {
	if id != t.lastID {
		tree, err := t.objects.Tree(id)
		if err != nil {
			return nil, err
		}
		t.lastID, t.last = id, tree
	}
	return t.last, nil
}

func (t *trees) Lookup(dir repo.ID, name string) (repo.ID, repo.Mode, error) {
	tree, err := t.read(dir)
	if e := tree.Find(name); e.ID != t.empty {
		return e.ID, e.Mode, err
	}
	return repo.ID{}, 0, err
}

func (t *trees) Names(dir repo.ID) ([]string, error) {
	tree, err := t.read(dir)
	return each(tree, func(e repo.Entry) string { return e.Name }), err
}

func (t *trees) Read(file repo.ID, limit int64) ([]byte, error) {
	if size, err := t.objects.Size(file); err == nil && size > limit {
		return nil, repo.ErrLimit
	}
	return t.objects.Blob(file)
}

// located is an object and where it is.
type located struct {
	id   repo.ID
	path repo.Path
}

// locatedTrees is the Source of git trees that tells where each file came from.
type locatedTrees struct{ *trees }

func (t locatedTrees) Lookup(dir located, name string) (located, repo.Mode, error) {
	id, mode, err := t.trees.Lookup(dir.id, name)
	return located{id, dir.path.Join(name)}, mode, err
}

func (t locatedTrees) Names(dir located) ([]string, error) { return t.trees.Names(dir.id) }

func (t locatedTrees) Read(file located, limit int64) ([]byte, error) {
	return t.trees.Read(file.id, limit)
}

func (s *Session) lens(f *Filter, tree repo.ID) *Lens[located] {
	if tree == s.emptyTree {
		tree = repo.ID{}
	}
	return NewLens(f, locatedTrees{s.trees()}, located{id: tree})
}

// Source returns the path in tree of what f shows at path, or would show if it were made there.
// For a directory that f puts together from several, it is the first of those.
func (s *Session) Source(f *Filter, tree repo.ID, path repo.Path) (repo.Path, error) {
	lens := s.lens(f, tree)
	if e, err := lens.Lookup(path); err != nil || e.Node != (located{}) {
		return e.Node.path, err
	}
	if near := lens.Near(path); len(near) > 0 {
		return near[0], nil
	}
	return "", refuse(path, "it stands for no one path of the branch")
}
