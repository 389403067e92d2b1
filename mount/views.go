package mount

import (
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/filter"
)

const (
	// Checks of the views are this far apart, so that a burst of changes shares one.
	shortestPause, longestPause = 5 * time.Millisecond, 40 * time.Millisecond
	// Past manyViews, one is closed once the kernel has forgotten it and it has been idle that long.
	manyViews   = 64
	viewIdleFor = time.Minute
)

// views holds the views of branches that a mount has shown, and keeps the kernel's picture of them
// up to date.
type views struct {
	fsys *filesystem
	wake chan struct{}

	mu   sync.Mutex
	open map[viewKey]*openView
}

type viewKey struct {
	place  fs.Inode
	live   *fs.Live
	filter string
}

type openView struct {
	*fs.View
	used time.Time
}

// root returns the top of a branch's view, at a place in the layout.
func (v *views) root(place fs.Inode, branch repo.RefName, f *filter.Filter) (viewNode, error) {
	live, err := v.fsys.branches.open(branch)
	if err != nil {
		return viewNode{}, err
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	key := viewKey{place, live, f.String()}
	if v.open[key] == nil {
		v.closeIdle()
		v.open[key] = &openView{View: fs.NewView(live, f, fs.ViewOptions{Seed: place, OnChange: v.changed, OnStale: v.fsys.notices.entry})}
	}
	v.open[key].used = time.Now()
	return viewNode{v.open[key].Root()}, nil
}

func (v *views) closeIdle() {
	for key, view := range v.open {
		if len(v.open) > manyViews && time.Since(view.used) > viewIdleFor && v.fsys.inodes.kernelID(view.Root().Inode()) == 0 {
			view.Close()
			delete(v.open, key)
		}
	}
}

func (v *views) changed() {
	select {
	case v.wake <- struct{}{}:
	default:
	}
}

// check queues a notice for everything that the kernel has of a view and that is no longer so.
func (v *views) check() {
	v.mu.Lock()
	open := slices.Collect(maps.Values(v.open))
	v.mu.Unlock()
	for _, view := range open {
		view.Check()
	}
}

// run checks at once after a change, and then pauses the longer, the more that took.
func (v *views) run() {
	for {
		select {
		case <-v.fsys.running.Done():
			return
		case <-v.wake:
		}
		start := time.Now()
		v.check()
		time.Sleep(min(max(2*time.Since(start), shortestPause), longestPause))
	}
}
