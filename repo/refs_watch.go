package repo

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/fsnotify/fsnotify"

	"github.com/vostfs/vost/internal/durable"
)

// Watch returns a channel that receives soon after any ref, HEAD or the config may have changed,
// and once at the start. Changes in quick succession may share one signal.
// On a network filesystem it also polls, so another host's change shows within about a second.
// The channel is closed when ctx ends.
func (r *Refs) Watch(ctx context.Context) <-chan struct{} {
	changed := make(chan struct{}, 1)
	signal := func() {
		select {
		case changed <- struct{}{}:
		default:
		}
	}
	go func() {
		defer close(changed)
		w := &refsWatch{refs: r, signal: signal}
		if durable.Shared(r.repository.CommonDir()) {
			w.poller = r.newPoller(pollSharedEvery)
		}
		for moved := true; moved; {
			moved = w.followNotifications(ctx)
		}
		if ctx.Err() == nil {
			w.pollOnly(ctx)
		}
	}()
	return changed
}

// refsWatch is one call of Watch.
type refsWatch struct {
	refs   *Refs
	signal func()
	poller *refsPoller // nil while notifications are enough
}

// notified passes a possible change on. A poller decides, or it would report the change a second time.
func (w *refsWatch) notified() {
	if w.poller == nil {
		w.signal()
	} else {
		w.poller.hurry()
	}
}

func (w *refsWatch) poll() {
	if w.poller.changed() {
		w.signal()
	}
}

func (w *refsWatch) pollDue() <-chan time.Time {
	if w.poller == nil {
		return nil
	}
	return w.poller.timer.C
}

// pollOnly is for when the user's inotify limits are used up.
func (w *refsWatch) pollOnly(ctx context.Context) {
	if w.poller == nil {
		w.poller = w.refs.newPoller(pollLocalEvery)
	}
	for w.signal(); ; w.poll() {
		select {
		case <-ctx.Done():
			return
		case <-w.pollDue():
		}
	}
}

// followNotifications returns when ctx ends, or as soon as notifications cannot be relied on.
// Watches are known by their paths, so it also returns when the repository has moved.
func (w *refsWatch) followNotifications(ctx context.Context) (moved bool) {
	watcher, err := fsnotify.NewWatcher()
	if err != nil {
		return false
	}
	defer watcher.Close()
	r, common := w.refs, w.refs.repository.CommonDir()
	if r.watchBelow(watcher, common) != nil {
		return false
	}
	for w.signal(); r.repository.CommonDir() == common; {
		select {
		case <-ctx.Done():
			return false
		case <-w.pollDue():
			w.poll()
			continue
		case <-watcher.Errors: //nolint:errcheck // the queue overflowed, so a new directory may have been missed
			if r.watchBelow(watcher, common) != nil {
				return false
			}
		case event := <-watcher.Events:
			name := filepath.Base(event.Name)
			if strings.HasSuffix(name, ".lock") || strings.HasPrefix(name, tokenPrefix) || name == "index" || event.Op == fsnotify.Chmod {
				continue
			}
			if event.Has(fsnotify.Create) && r.watchBelow(watcher, event.Name) != nil {
				return false
			}
		}
		w.notified()
	}
	return true
}

func (r *Refs) watchBelow(watcher *fsnotify.Watcher, path string) error {
	return r.walkWatched(path, func(dir string, entry fs.DirEntry) error {
		if !entry.IsDir() {
			return nil
		}
		if err := watcher.Add(dir); !os.IsNotExist(err) {
			return err
		}
		return nil
	})
}

// walkWatched visits those directories at and below top that can hold a ref or a HEAD, and their files.
func (r *Refs) walkWatched(top string, visit func(path string, entry fs.DirEntry) error) error {
	common := r.repository.CommonDir()
	return filepath.WalkDir(top, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return nil //nolint:nilerr // it vanished, which is itself a change
		}
		name := RefName(strings.TrimPrefix(path+"/", common+"/"))
		linked := name.Under("worktrees/") && strings.Count(string(name), "/") <= 2
		if entry.IsDir() && name != "" && !linked && (!name.Under("refs/") || name.Under(PinPrefix)) {
			return fs.SkipDir
		}
		return visit(path, entry)
	})
}
