package mount

import (
	"maps"
	"slices"
	"sync"
	"sync/atomic"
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
	fsys      *filesystem
	wake      wakeup
	anyShared atomic.Bool // shared is not empty

	mu   sync.Mutex
	open map[viewKey]*openView
	// shared has the Lives that can be changed by more than one path.
	shared map[*fs.Live]bool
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
	key := viewKey{place, live, f.String()}
	view := v.use(key, nil)
	if view == nil {
		made := fs.NewView(live, f, fs.ViewOptions{Seed: place, OnChange: v.changed, OnStale: v.fsys.notices.entry})
		if view = v.use(key, made); view != made {
			made.Close()
		}
		for _, idle := range v.takeIdle() {
			idle.Close()
		}
	}
	return viewNode{view.Root()}, nil
}

// use returns the open view for key. If there is none, that is made from now on, which may be nil.
func (v *views) use(key viewKey, made *fs.View) *fs.View {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.open[key] == nil {
		if made == nil {
			return nil
		}
		v.open[key] = &openView{View: made}
		if o := v.fsys.options; o.Branch == "" && !o.ReadOnly {
			v.shared[key.live] = true
			v.anyShared.Store(true)
		}
	}
	v.open[key].used = time.Now()
	return v.open[key].View
}

func (v *views) takeIdle() (idle []*fs.View) {
	v.mu.Lock()
	defer v.mu.Unlock()
	for key, view := range v.open {
		if len(v.open) > manyViews && time.Since(view.used) > viewIdleFor && v.fsys.inodes.kernelID(view.Root().Inode()) == 0 {
			idle = append(idle, view.View)
			delete(v.open, key)
		}
	}
	return idle
}

// shares reports whether n, which may be nil, is part of a branch that also has a view.
func (v *views) shares(n *fs.Node) bool {
	v.mu.Lock()
	defer v.mu.Unlock()
	return n != nil && v.shared[n.Live()]
}

func (v *views) changed() {
	v.fsys.inodes.version.Add(1)
	v.wake.raise()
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
	for v.wake.await(v.fsys.running) {
		start := time.Now()
		v.check()
		time.Sleep(min(max(2*time.Since(start), shortestPause), longestPause))
	}
}
