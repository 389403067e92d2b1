package worktree

import (
	"cmp"
	"maps"
	"slices"

	"github.com/vostfs/vost/internal/parallel"
	"github.com/vostfs/vost/repo"
)

// ScanOptions say what [Tree.Scan] looks for.
type ScanOptions struct {
	Paths     Pathspec
	Untracked Listing
	// NoIgnores counts ignored files as untracked.
	NoIgnores bool
	// IDs asks for the id of each changed file, even where its size shows the change.
	IDs bool
}

// A Status is how the work tree differs from the index. All lists are sorted by path.
type Status struct {
	// Changes lead from the index to the files, for the paths not in conflict.
	Changes []repo.Change
	// Conflicted has in New what is on disk for each path in conflict.
	Conflicted []repo.Change
	// Untracked names a directory with a final slash.
	Untracked []repo.Path
	// Skipped says which directories could not be read.
	Skipped []error
}

// Scan compares the work tree with the index. It reads only the files whose
// stat data has changed, or is too recent to be trusted.
func (t *Tree) Scan(options ScanOptions) (*Status, error) {
	s := &scanner{Tree: t, spec: options.Paths, listing: options.Untracked, noIgnores: options.NoIgnores}
	if err := s.run(); err != nil {
		return nil, err
	}
	err := parallel.Indexes(len(s.suspects), func(i int) error {
		p := &s.suspects[i]
		resized := p.entry.stat.size != 0 && p.entry.stat.size != p.disk.stat.size && p.now.Mode != repo.ModeSubmodule
		if resized && !options.IDs {
			return nil
		}
		return t.read(p, nil)
	})
	if err != nil {
		return nil, err
	}
	status := &Status{Untracked: s.others, Skipped: s.skipped}
	for _, p := range s.suspects {
		switch change := (repo.Change{Path: p.path, Old: p.entry.version(), New: p.now}); {
		case p.entry.Stage != Merged:
			status.Conflicted = append(status.Conflicted, change)
		case !change.Old.Same(change.New):
			status.Changes = append(status.Changes, change)
		case p.now.Exists() && p.now.Mode != repo.ModeSubmodule:
			p.entry.stat, p.entry.fresh, t.refreshed = p.disk.stat, true, true
		}
	}
	return status, nil
}

// read sets the id of p's file, and stores the file unless w is nil.
func (t *Tree) read(p *suspect, w *repo.Writer) (err error) {
	if !p.now.Exists() {
		return nil
	}
	p.now.ID, err = t.readFile(p.path, p.now.Mode, w)
	if p.now.ID.IsZero() && p.entry != nil {
		p.now.ID = p.entry.ID // a submodule that is not checked out
	}
	return err
}

// Since returns how the tracked files that paths selects differ from tree.
func (t *Tree) Since(tree repo.ID, paths Pathspec) ([]repo.Change, error) {
	staged, err := t.Staged(tree)
	if err != nil {
		return nil, err
	}
	status, err := t.Scan(ScanOptions{Paths: paths, IDs: true})
	if err != nil {
		return nil, err
	}
	byPath := map[repo.Path]repo.Change{}
	for _, c := range paths.Filter(staged) {
		byPath[c.Path] = c
	}
	for _, c := range slices.Concat(status.Changes, status.Conflicted) {
		if c.Old, err = t.fileIn(tree, c.Path); err != nil {
			return nil, err
		}
		byPath[c.Path] = c
	}
	maps.DeleteFunc(byPath, func(_ repo.Path, c repo.Change) bool { return c.Old.Same(c.New) })
	return slices.SortedFunc(maps.Values(byPath), func(a, b repo.Change) int { return cmp.Compare(a.Path, b.Path) }), nil
}

// fileIn returns the entry at path in tree, unless it is a directory.
func (t *Tree) fileIn(tree repo.ID, path repo.Path) (repo.Entry, error) {
	e, err := t.objects.Lookup(tree, path)
	if e.Mode.IsDir() {
		return repo.Entry{}, err
	}
	return e, err
}
