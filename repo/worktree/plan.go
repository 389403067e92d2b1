package worktree

import (
	"cmp"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"sort"
	"strings"
	"sync"

	"github.com/vostfs/vost/internal/dirfd"
	"github.com/vostfs/vost/internal/parallel"
	"github.com/vostfs/vost/repo"
)

// A Plan is a change to the files and the index that was found to lose nothing.
type Plan struct {
	tree   *Tree
	target repo.ID // the tree that the index will resemble, if known
	steps  []step  // by path

	mu      sync.Mutex
	refused OverwriteError // guarded by mu while steps are checked
}

// A step gives one path a new version, or none.
type step struct {
	path     repo.Path
	entry    *Entry // nil if untracked
	next     repo.Entry
	discard  bool // whatever file is there may be overwritten
	fileOnly bool // the index stays as it is

	found diskFile
	done  bool
	stat  statData // of the file as written
}

// An OverwriteError lists what stands in the way of a plan.
type OverwriteError struct{ Edited, Untracked []repo.Path }

func (e *OverwriteError) Error() string { return e.Describe("this change") }

// Describe words the error as git does for the given command.
func (e *OverwriteError) Describe(command string) string {
	var parts []string
	for i, paths := range [][]repo.Path{e.Edited, e.Untracked} {
		if len(paths) > 0 {
			what := [...]string{"Your local changes to the following files", "The following untracked working tree files"}[i]
			parts = append(parts, what+" would be overwritten by "+command+":")
			for _, path := range paths {
				parts = append(parts, "\t"+string(path))
			}
		}
	}
	return strings.Join(parts, "\n")
}

// Len returns the number of paths that p changes.
func (p *Plan) Len() int { return len(p.steps) }

// check looks at everything that p would touch, and changes nothing.
func (p *Plan) check() error {
	slices.SortStableFunc(p.steps, func(a, b step) int { return cmp.Compare(a.path, b.path) })
	p.steps = slices.CompactFunc(p.steps, func(a, b step) bool { return a.path == b.path })
	if err := p.prefetch(); err != nil {
		return err
	}
	err := p.inDirs(func(*step) bool { return true }, func(steps []*step) error {
		d, openErr := p.tree.openDir(steps[0].path.Dir(), false)
		if openErr == nil {
			defer d.close()
		} else if unlessAbsent(openErr) != nil {
			return openErr
		}
		for _, s := range steps {
			err := p.checkVersion(s)
			if err == nil && openErr == nil {
				err = p.checkFile(d, s)
			}
			if err != nil {
				return err
			}
			if dirfd.NotDir(openErr) && (s.next.Exists() || s.entry != nil && !s.discard) && !p.removes(d.path) {
				p.refuse(d.path)
			}
		}
		return nil
	})
	if err != nil || len(p.refused.Edited)+len(p.refused.Untracked) == 0 {
		return err
	}
	slices.Sort(p.refused.Edited)
	slices.Sort(p.refused.Untracked)
	return &OverwriteError{slices.Compact(p.refused.Edited), slices.Compact(p.refused.Untracked)}
}

func (p *Plan) refuse(path repo.Path) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.tree.first(path) != nil {
		p.refused.Edited = append(p.refused.Edited, path)
	} else {
		p.refused.Untracked = append(p.refused.Untracked, path)
	}
}

// removes reports whether p deletes the tracked file at path.
func (p *Plan) removes(path repo.Path) bool {
	i := sort.Search(len(p.steps), func(i int) bool { return p.steps[i].path >= path })
	return i < len(p.steps) && p.steps[i].path == path && p.steps[i].entry != nil && !p.steps[i].next.Exists()
}

// checkVersion makes sure that the new version can be written, and has room in the index.
func (p *Plan) checkVersion(s *step) error {
	const maxName = 255
	if err := checkPath(s.path, "", s.next.Mode); err != nil && (s.next.Exists() || s.entry == nil) {
		return fmt.Errorf("invalid path '%s': %w", s.path, err)
	}
	if !s.next.Exists() {
		return nil
	}
	if len(s.path) > maxName && slices.ContainsFunc(s.path.Names(), func(name string) bool { return len(name) > maxName }) {
		return fmt.Errorf("cannot create '%s': a name is longer than %d bytes", s.path, maxName)
	}
	if s.next.Mode != repo.ModeSubmodule && !p.tree.objects.Has(s.next.ID) {
		return fmt.Errorf("cannot create '%s': object %s: %w", s.path, s.next.ID, repo.ErrNotFound)
	}
	if s.entry == nil {
		for _, path := range p.tree.clashes(s.path) {
			if !p.removes(path) {
				p.refuse(path)
			}
		}
	}
	return nil
}

// checkFile makes sure that what is at the step's path in d may go.
func (p *Plan) checkFile(d dir, s *step) (err error) {
	t := p.tree
	if s.found, err = d.lstat(s.path.Base()); err != nil || !s.found.exists {
		return err
	}
	switch {
	case s.found.mode.IsDir():
		if s.entry != nil && s.entry.Mode != repo.ModeSubmodule && !s.discard {
			p.refuse(s.path)
		} else if s.next.Exists() && s.next.Mode != repo.ModeSubmodule {
			return p.checkEmptied(s.path)
		}
	case s.discard:
	case s.entry == nil || t.modeFor(s.found, s.entry.Mode) != s.entry.Mode:
		p.refuse(s.path)
	case !t.provenClean(s.entry, s.found):
		id, err := t.readFile(s.path, s.entry.Mode, nil)
		if err == nil && id != s.entry.ID {
			p.refuse(s.path)
		}
		return err
	}
	return nil
}

// checkEmptied makes sure that p removes every file below a directory.
func (p *Plan) checkEmptied(dir repo.Path) error {
	return filepath.WalkDir(p.tree.abs(dir), func(name string, e fs.DirEntry, err error) error {
		if path := repo.Path(strings.TrimPrefix(name, p.tree.abs(""))); err == nil && !e.IsDir() && !p.removes(path) {
			p.refuse(path)
		}
		return err
	})
}

// inDirs calls work on all cores with the wanted steps, a few of one directory at a time.
func (p *Plan) inDirs(wanted func(*step) bool, work func([]*step) error) error {
	const batchSize = 128
	var batches [][]*step
	for i := range p.steps {
		if s, last := &p.steps[i], len(batches)-1; !wanted(s) {
			continue
		} else if last >= 0 && len(batches[last]) < batchSize && batches[last][0].path.Dir() == s.path.Dir() {
			batches[last] = append(batches[last], s)
		} else {
			batches = append(batches, []*step{s})
		}
	}
	return parallel.Each(batches, work)
}
