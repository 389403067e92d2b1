package worktree

import (
	"cmp"
	"errors"
	"io/fs"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/ignore"
)

// Listing says how untracked files are reported.
type Listing int

// The listings.
const (
	NoUntracked Listing = iota
	// UntrackedDirs reports a directory with no tracked file in it by its name alone.
	UntrackedDirs
	UntrackedFiles
)

// A scanner walks the work tree and the index together, a directory at a time, on all cores.
type scanner struct {
	*Tree
	spec      Pathspec
	listing   Listing
	noIgnores bool
	group     errgroup.Group

	mu       sync.Mutex
	suspects []suspect   // guarded by mu, as are the lists below
	others   []repo.Path // untracked; a directory ends in "/"
	ignored  []repo.Path // likewise
	skipped  []error     // directories that could not be read
}

// A suspect is a path whose file may differ from the index.
type suspect struct {
	path  repo.Path
	entry *Entry // nil if untracked
	disk  diskFile
	now   repo.Entry // what is on disk; its ID is set by read
}

// A place is a directory to scan, with what it inherits.
type place struct {
	path    repo.Path
	entries []Entry
	rules   ignore.Stack
	ignored bool
	whole   *wholeDir
}

// A wholeDir is an untracked directory that is reported once anything is found in it.
type wholeDir struct {
	path  repo.Path
	found atomic.Bool
}

func (s *scanner) run() error {
	top := place{entries: s.entries}
	var err error
	if s.listing != NoUntracked && !s.noIgnores {
		if top.rules, err = excludes(s.repo); err != nil {
			return err
		}
	}
	root, err := s.openDir("", false)
	if err != nil {
		return err
	}
	s.group.SetLimit(runtime.GOMAXPROCS(0))
	s.group.Go(func() error { return s.scan(root, top) })
	err = s.group.Wait()
	slices.SortFunc(s.suspects, func(a, b suspect) int { return cmp.Compare(a.path, b.path) })
	slices.Sort(s.others)
	slices.Sort(s.ignored)
	return err
}

// scan handles one directory, and closes it.
func (s *scanner) scan(d dir, p place) error {
	defer d.close()
	var unseen map[string]fs.FileMode
	if s.listing != NoUntracked {
		var err error
		if unseen, err = s.list(d, &p); err != nil {
			return err
		}
	}
	for c := range children(p.path, p.entries) {
		name := c.path.Base()
		if c.isDir {
			if unseen[name].IsDir() {
				delete(unseen, name)
			}
			if err := s.enter(d, s.inside(p, c.path, c.entries)); err != nil {
				return err
			}
			continue
		}
		// A directory in a file's place has untracked files, which git lists only one by one.
		if !unseen[name].IsDir() || s.listing != UntrackedFiles || c.entries[0].Mode == repo.ModeSubmodule {
			delete(unseen, name)
		}
		if s.spec.Match(c.path) {
			f, err := d.lstat(name)
			if err != nil {
				return err
			}
			s.tracked(c.entries, f)
		}
	}
	for name, kind := range unseen {
		if err := s.untracked(d, p, name, kind); err != nil {
			return err
		}
	}
	return nil
}

func (s *scanner) inside(p place, path repo.Path, entries []Entry) place {
	return place{path, entries, p.rules, p.ignored || p.rules.Ignored(string(path), true), p.whole}
}

// enter scans a directory of parent, on another core if one is idle.
func (s *scanner) enter(parent dir, p place) error {
	if !s.spec.Enters(p.path) {
		return nil
	}
	fd, err := parent.openDir(p.path.Base())
	switch {
	case errors.Is(err, fs.ErrPermission):
		record(s, &s.skipped, err)
		return nil
	case unlessAbsent(err) != nil:
		return err
	case err != nil:
		for i := range p.entries {
			if e := p.entries[i:]; s.spec.Match(e[0].Path) && (i == 0 || p.entries[i-1].Path != e[0].Path) {
				s.tracked(e, diskFile{})
			}
		}
		return nil
	}
	scan := func() error { return s.scan(dir{fd, p.path}, p) }
	if s.group.TryGo(scan) {
		return nil
	}
	return scan()
}

// tracked compares f with the path whose stages start entries.
func (s *scanner) tracked(entries []Entry, f diskFile) {
	e := &entries[0]
	if e.Stage == Merged && (e.flags&(assumeValid|skipWorkTree) != 0 || s.provenClean(e, f)) {
		return
	}
	if e.Stage == Base && len(entries) > 1 && entries[1].Path == e.Path {
		e = &entries[1]
	}
	record(s, &s.suspects, suspect{e.Path, e, f, repo.Entry{Mode: s.modeFor(f, e.Mode)}})
}

func record[T any](s *scanner, list *[]T, item T) {
	s.mu.Lock()
	defer s.mu.Unlock()
	*list = append(*list, item)
}
