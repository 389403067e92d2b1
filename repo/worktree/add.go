package worktree

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/vostfs/vost/internal/parallel"
	"github.com/vostfs/vost/repo"
)

// AddOptions say what [Tree.Add] stages.
type AddOptions struct {
	Paths       Pathspec
	TrackedOnly bool
	// Force stages ignored files too.
	Force bool
}

// Added is what [Tree.Add] did.
type Added struct {
	Changes []repo.Change
	// Ignored lists the paths that were named, and left out for being ignored.
	Ignored []repo.Path
	// Skipped says which directories could not be read.
	Skipped []error
}

// Add stages the new, changed and deleted files that options select, hashing
// and compressing on all cores. That settles any conflict at those paths. The
// blobs go to w, which the caller flushes before Save; with a nil w nothing is stored.
// An argument that matches nothing fails with a *[NoMatchError].
func (t *Tree) Add(w *repo.Writer, options AddOptions) (*Added, error) {
	s := &scanner{Tree: t, spec: options.Paths, listing: UntrackedFiles, noIgnores: options.Force}
	if options.TrackedOnly {
		s.listing = NoUntracked
	}
	if err := s.run(); err != nil {
		return nil, err
	}
	added := &Added{Skipped: s.skipped}
	var err error
	if added.Ignored, err = s.checkArguments(); err != nil {
		return nil, err
	}
	files := s.suspects
	for _, path := range s.others {
		files = append(files, suspect{path: path})
	}
	err = parallel.Indexes(len(files), func(i int) error {
		if files[i].entry == nil {
			return t.readNew(&files[i], w)
		}
		return t.read(&files[i], w)
	})
	if err != nil {
		return nil, err
	}
	entries := make([]Entry, 0, len(files))
	for _, p := range files {
		entries = append(entries, Entry{Path: p.path, Mode: p.now.Mode, ID: p.now.ID, stat: p.disk.stat, fresh: true})
		if !p.entry.version().Same(p.now) || p.entry != nil && p.entry.Stage != Merged {
			added.Changes = append(added.Changes, repo.Change{Path: p.path, Old: p.entry.version(), New: p.now})
		}
		if p.now.Exists() && (p.entry == nil || p.entry.Stage != Merged) {
			for _, path := range t.clashes(p.path) {
				entries = append(entries, Entry{Path: path})
			}
		}
	}
	t.replace(entries)
	return added, nil
}

// readNew is read for an untracked file, or a repository inside the work tree.
func (t *Tree) readNew(p *suspect, w *repo.Writer) (err error) {
	nested := p.path != withoutSlash(p.path)
	p.path = withoutSlash(p.path)
	if p.disk, err = anywhere.lstat(t.abs(p.path)); err != nil {
		return err
	}
	if p.now.Mode = t.modeFor(p.disk, 0); nested {
		p.now.Mode = repo.ModeSubmodule
	}
	if err := checkPath(p.path, "", p.now.Mode); err != nil {
		return fmt.Errorf("invalid path '%s': %w", p.path, err)
	}
	if err = t.read(p, w); err == nil && nested && p.now.ID.IsZero() {
		err = fmt.Errorf("'%s/' does not have a commit checked out", p.path)
	}
	return err
}

// checkArguments returns the ignored paths that arguments name, and fails for one that names nothing.
func (s *scanner) checkArguments() (ignored []repo.Path, err error) {
	if s.spec.All() {
		return nil, nil
	}
	known := slices.Concat(s.others, s.Paths())
	slices.Sort(known)
	for _, p := range s.spec.unmatched(known) {
		if p.path == "" || !s.spec.Match(p.path) {
			continue
		}
		d, err := s.openDir(p.path.Dir(), false)
		if err != nil {
			return nil, errors.Join(&NoMatchError{p.arg}, unlessAbsent(err))
		}
		f, err := d.lstat(p.path.Base())
		d.close()
		i := slices.IndexFunc(s.ignored, func(path repo.Path) bool { return withoutSlash(path).Contains(p.path) })
		if err != nil || !f.exists || i < 0 && !f.mode.IsDir() {
			return nil, errors.Join(&NoMatchError{p.arg}, err)
		}
		if i >= 0 {
			ignored = append(ignored, withoutSlash(s.ignored[i]))
		}
	}
	slices.Sort(ignored)
	return slices.Compact(ignored), nil
}

func withoutSlash(path repo.Path) repo.Path { return repo.Path(strings.TrimSuffix(string(path), "/")) }

// Paths returns the path of each entry, in order.
func (x *Index) Paths() []repo.Path {
	paths := make([]repo.Path, len(x.entries))
	for i := range x.entries {
		paths[i] = x.entries[i].Path
	}
	return paths
}
