package repo

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/fsnotify/fsnotify"
)

// pollEvery is the pace of Watch where the system cannot send notifications.
const pollEvery = 50 * time.Millisecond

// Watch returns a channel that receives soon after any ref, HEAD or the config may have changed,
// and once at the start. Changes in quick succession may share one signal.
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
		r.notifyChanges(ctx, signal)
		// The user's inotify limits are used up.
		for tick := time.Tick(pollEvery); ctx.Err() == nil; <-tick {
			signal()
		}
	}()
	return changed
}

// notifyChanges returns when ctx ends, or as soon as notifications cannot be relied on.
func (r *Refs) notifyChanges(ctx context.Context, signal func()) {
	watcher, err := fsnotify.NewWatcher()
	if err != nil {
		return
	}
	defer watcher.Close()
	common := r.repository.commonDir
	if r.watchBelow(watcher, common) != nil {
		return
	}
	for signal(); ; {
		select {
		case <-ctx.Done():
			return
		case <-watcher.Errors: //nolint:errcheck // the queue overflowed, so a new directory may have been missed
			if signal(); r.watchBelow(watcher, common) != nil {
				return
			}
		case event := <-watcher.Events:
			name := filepath.Base(event.Name)
			if strings.HasSuffix(name, ".lock") || strings.HasPrefix(name, tokenPrefix) || name == "index" || event.Op == fsnotify.Chmod {
				continue
			}
			if event.Has(fsnotify.Create) && r.watchBelow(watcher, event.Name) != nil {
				return
			}
			signal()
		}
	}
}

// watchBelow watches those directories at and below path that can hold a ref or a HEAD.
func (r *Refs) watchBelow(watcher *fsnotify.Watcher, path string) error {
	return filepath.WalkDir(path, func(dir string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() {
			return nil //nolint:nilerr // it vanished, which is itself an event
		}
		name := RefName(strings.TrimPrefix(dir+"/", r.repository.commonDir+"/"))
		linked := name.Under("worktrees/") && strings.Count(string(name), "/") <= 2
		if name != "" && !linked && (!name.Under("refs/") || name.Under(PinPrefix)) {
			return fs.SkipDir
		}
		if err := watcher.Add(dir); !os.IsNotExist(err) {
			return err
		}
		return nil
	})
}
