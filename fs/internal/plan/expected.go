package plan

import (
	"sync"
	"time"

	"github.com/vostfs/vost/repo"
)

// expectFor is how long mv may take to copy a directory that it could not rename.
const expectFor = 10 * time.Minute

// expected has the paths at which copies of local files are about to appear, and since when.
type expected struct {
	mu    sync.Mutex
	paths map[repo.Path]time.Time
}

// Expect makes what is next created at path local, if that happens soon.
func (pl *Planner) Expect(path repo.Path) {
	e := &pl.expected
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.paths == nil {
		e.paths = map[repo.Path]time.Time{}
	}
	e.paths[path] = time.Now()
}

// arrives reports whether a new name is expected, which it then no longer is.
func (e *expected) arrives(dir func() repo.Path, name string) bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	if len(e.paths) == 0 {
		return false
	}
	path := dir().Join(name)
	since, found := e.paths[path]
	delete(e.paths, path)
	return found && time.Since(since) < expectFor
}
