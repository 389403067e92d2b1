package mount

import (
	"context"
	"maps"
	"sync"
	"syscall"
	"time"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/vostfs/vost/fs"
)

const (
	// turnGrace is how long a name is kept free for a thread that found it so.
	turnGrace = 200 * time.Millisecond
	// replyWait bounds the wait for the kernel to take in the reply to a create.
	replyWait = 2 * time.Second
)

// turns has threads create a name one after the other. The kernel sees to that within a directory,
// but takes a view and its branch for two. The loser of a race must be sent back with ESTALE, which
// works only once, so a thread that has been sent back keeps its turn from its lookup to its create.
type turns struct {
	mu     sync.Mutex
	byName map[string]*turn
}

type turn struct {
	holder thread
	// lapses is set while the turn is kept between requests: the thread may not want to create at all.
	lapses time.Time
	ended  chan struct{}
}

func (t *turn) lapsed() bool { return !t.lapses.IsZero() && time.Now().After(t.lapses) }

// take waits for the thread's turn at a name. The caller must call end, with keep set if its next
// request may need the turn.
func (ts *turns) take(in *fuse.InHeader, name string) (end func(keep bool), _ error) {
	holder := thread(in.Pid)
	own := &turn{holder: holder, ended: make(chan struct{})}
	for other := ts.try(name, own); other != nil; other = ts.try(name, own) {
		select {
		case <-other.ended:
		case <-time.After(signalPoll):
			if holder.pendingSignals()&stopRequests != 0 {
				return nil, syscall.EINTR
			}
		}
	}
	return func(keep bool) {
		ts.mu.Lock()
		defer ts.mu.Unlock()
		if delete(ts.byName, name); keep {
			ts.byName[name] = &turn{holder, time.Now().Add(turnGrace), make(chan struct{})}
		}
		close(own.ended)
	}, nil
}

// try returns the turn that is in the way, if there is one.
func (ts *turns) try(name string, own *turn) *turn {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	maps.DeleteFunc(ts.byName, func(_ string, t *turn) bool { return t.lapsed() })
	if other := ts.byName[name]; other != nil {
		if other.holder != own.holder || other.lapses.IsZero() {
			return other
		}
		close(other.ended)
	}
	ts.byName[name] = own
	return nil
}

// inUse returns the ends of the turns that a request is using now.
func (ts *turns) inUse() (ends []chan struct{}) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	for _, t := range ts.byName {
		if t.lapses.IsZero() {
			ends = append(ends, t.ended)
		}
	}
	return ends
}

// awaitCreation keeps a change of a new file, by a second path, from overtaking the reply to its
// create. The kernel would cut the file back to the size in that reply, and zero a write under way.
func (f *filesystem) awaitCreation(n *fs.Node) {
	if !f.views.anyShared.Load() || !f.views.shares(n) {
		return
	}
	ctx, cancel := context.WithTimeout(f.running, replyWait)
	defer cancel()
	for _, ended := range f.turns.inUse() {
		select {
		case <-ended:
		case <-ctx.Done():
		}
	}
	dir := f.inodes.creatingIn(n.Inode())
	if dir == 0 {
		return
	}
	// Any notice about a name waits for the directory's lock, which the kernel holds until it is done.
	f.notices.add(notice{inode: dir, name: "."})
	if f.notices.drain(ctx); ctx.Err() == nil {
		f.inodes.setCreating(n.Inode(), 0)
	}
}
