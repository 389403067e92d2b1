package plan

import (
	"errors"
	"fmt"
	iofs "io/fs"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/vostfs/vost/internal/usertext"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/ignore"
)

// racyFor is how long after a file's change another may leave its times as they are.
const racyFor = 20 * time.Millisecond

// excludes are the ignore rules that lie outside the tree. Nobody tells us before they change, so
// each new name is held against them at once.
type excludes struct {
	repository *repo.Repository
	loading    sync.Mutex
	last       atomic.Pointer[exclusions]
}

// exclusions is what the exclude files said at one time.
type exclusions struct {
	stamps []stamp
	racy   bool
	rules  ignore.Stack
	err    error
}

// stamp tells one version of a file from the next. Only its path is set if there is no such file.
type stamp struct {
	path          string
	inode         uint64
	size, changed int64
}

// Sample must be called before a file gets a name, for Excluded.
func (pl *Planner) Sample() {
	if !pl.tree.ReadOnly() {
		pl.excludes.load()
	}
}

// Excluded is tree.Host's. It reads nothing.
func (pl *Planner) Excluded(dir func() repo.Path, name string, isDir bool) (up int, excluded bool) {
	if pl.expected.arrives(dir, name) {
		return 0, true
	}
	last := pl.excludes.last.Load()
	if last == nil || last.rules == (ignore.Stack{}) {
		return 0, isLitter(name, isDir)
	}
	for path, level := dir().Join(name), 0; path != ""; path, level = path.Dir(), level+1 {
		if hidden, _ := hides(last.rules, path, isDir || level > 0); hidden {
			up, excluded = level, true
		}
	}
	return up, excluded
}

// scope returns the rules at the top of the tree.
func (e *exclusions) scope() ruling {
	return ruling{now: e.rules, before: e.rules, unsure: e.err}
}

// reconfigure reads the config again, since nobody watches the user's, and reports whether that
// names other exclude files than were loaded. If it is broken, the last good one holds.
func (e *excludes) reconfigure(loaded *exclusions) bool {
	return e.repository.ReloadConfig() == nil &&
		!slices.EqualFunc(loaded.stamps, e.repository.ExcludeFiles(), func(s stamp, path string) bool { return s.path == path })
}

// load reads the files if they have changed.
func (e *excludes) load() *exclusions {
	next := &exclusions{}
	for _, path := range e.repository.ExcludeFiles() {
		var stat unix.Stat_t
		_ = unix.Stat(path, &stat) // reading it tells why not
		next.stamps = append(next.stamps, stamp{path, stat.Ino, stat.Size, stat.Ctim.Nano()})
		next.racy = next.racy || time.Since(time.Unix(0, stat.Ctim.Nano())).Abs() < racyFor
	}
	if last := e.last.Load(); last != nil && !last.racy && last.err == nil && slices.Equal(last.stamps, next.stamps) {
		return last
	}
	e.loading.Lock()
	defer e.loading.Unlock()
	for _, file := range next.stamps {
		data, err := usertext.ReadFile(file.path, ignore.MaxSize)
		if errors.Is(err, iofs.ErrNotExist) || errors.Is(err, iofs.ErrPermission) || errors.Is(err, syscall.ENOTDIR) {
			continue
		}
		var rules *ignore.Rules
		if err == nil {
			rules, err = ignore.Parse(data)
		}
		if next.rules = next.rules.Push("", rules); err != nil {
			next.err = fmt.Errorf("%s: %w", file.path, err)
		}
	}
	e.last.Store(next)
	return next
}
