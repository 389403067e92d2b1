package transfer

import (
	"context"
	"fmt"
	"path/filepath"
	"sync"
	"time"

	"github.com/fsnotify/fsnotify"

	"github.com/vostfs/vost/internal/dirfd"
	"github.com/vostfs/vost/repo"
)

// Watcher waits for changes to the source directory of a Copy that has it in its Options.
// Each directory is watched before it is read, so a change is either in that copy or ends the next Wait.
type Watcher struct {
	root   string
	events *fsnotify.Watcher
	lost   chan struct{} // signalled when events may have been lost

	mu     sync.Mutex // guards what follows during a copy
	source *source    // that of the last copy
	blind  error      // why a directory of the last copy is not watched
}

// NewWatcher returns a Watcher for copies from dir. The caller must call Close.
func NewWatcher(dir string) (*Watcher, error) {
	events, err := fsnotify.NewWatcher()
	if err != nil {
		return nil, fmt.Errorf("Cannot watch %s: %w", dir, err)
	}
	w := &Watcher{root: dir, events: events, lost: make(chan struct{}, 1)}
	// Errors are taken even during a copy: fsnotify sends some under the lock that Add needs.
	go func() {
		for range events.Errors {
			select {
			case w.lost <- struct{}{}:
			default:
			}
		}
	}()
	return w, nil
}

// Close stops watching.
func (w *Watcher) Close() error { return w.events.Close() }

// watch does nothing on a nil Watcher.
func (w *Watcher) watch(s *source, dir repo.Path) {
	if w == nil {
		return
	}
	path := join(s.path, dir)
	err := w.events.Add(path)
	w.mu.Lock()
	defer w.mu.Unlock()
	if dir == "" {
		w.source, w.blind = s, nil
	}
	if err != nil && !dirfd.Absent(err) {
		w.blind = &fileError{"watch", path, err}
	}
}

// Blind says why some changes would go unnoticed, or is nil. Wait then does not wait for one.
func (w *Watcher) Blind() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.blind
}

// Wait returns debounce after the first change to something that is not excluded, or when ctx
// ends. It must not run beside a copy.
func (w *Watcher) Wait(ctx context.Context, debounce time.Duration) {
	var due <-chan time.Time
	// No event tells of a root that has been replaced, or that comes back.
	poll := time.NewTicker(debounce)
	defer poll.Stop()
	for {
		changed := false
		select {
		case <-ctx.Done():
			return
		case <-due:
			return
		case <-poll.C:
			stat, err := dirfd.Cwd.Stat(w.root+"/", dirfd.Follow)
			if err != nil {
				w.source = nil
			} else if due == nil && (w.blind != nil || w.source == nil || w.source.stat.Inode != stat.Inode) {
				return
			}
		case event := <-w.events.Events:
			changed = w.matters(event)
		case <-w.lost:
			changed = true
		}
		if changed && due == nil {
			due = time.After(debounce)
		}
	}
}

// matters keeps a log or a build that is excluded from causing copy after copy.
func (w *Watcher) matters(event fsnotify.Event) bool {
	if w.source == nil {
		return true
	}
	rel, err := filepath.Rel(w.source.path, event.Name)
	path := repo.Path(rel)
	if err != nil || path == "." || path.Base() == gitignoreName {
		return true
	}
	// What is gone may have been a file or a directory.
	rules := w.source.exclusion
	return !isGitDirectory(path.Base()) && (!rules.matches(path, false) || !rules.matches(path, true))
}
