package mount

import (
	"maps"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/vostfs/vost/fs"
)

// thread is the id of the thread that made a request; 0 if the daemon cannot see it.
type thread uint32

// subject is what a path ends in: a node, a name in a directory, or both.
type subject struct {
	node fs.Inode
	at   place
}

// retries follows the threads that were answered with ESTALE. The kernel then walks the path once
// more, asking for every name, and repeats the request. That one must go through, since a second
// ESTALE would reach the program.
type retries struct {
	count atomic.Int32 // len(byThread), so that the usual request takes no lock

	mu       sync.Mutex
	byThread map[thread]retry
}

type retry struct {
	reached subject // by the walk so far; at first what the request was about
	missed  bool    // the walk ended in a missing name
	since   time.Time
}

func (r *retries) expect(t thread, about subject) {
	r.mu.Lock()
	defer r.mu.Unlock()
	maps.DeleteFunc(r.byThread, func(_ thread, old retry) bool { return time.Since(old.since) > time.Minute })
	r.byThread[t] = retry{reached: about, since: time.Now()}
	r.count.Store(int32(len(r.byThread)))
}

func (r *retries) expects(t thread) bool {
	if r.count.Load() == 0 {
		return false
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	_, retrying := r.byThread[t]
	return retrying
}

// lookedUp notes a step of a thread's walk. reached has no node if the name is missing.
func (r *retries) lookedUp(t thread, reached subject) {
	if r.count.Load() == 0 {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	switch old, retrying := r.byThread[t]; {
	case !retrying:
	case old.missed && old.reached.at != reached.at: // that call has failed, and this is another
		delete(r.byThread, t)
		r.count.Add(-1)
	default:
		r.byThread[t] = retry{reached, reached.node == 0, time.Now()}
	}
}

// take reports whether a request is the thread's retry. Either way none is expected after it.
func (r *retries) take(t thread, about subject) bool {
	if r.count.Load() == 0 {
		return false
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	old, retrying := r.byThread[t]
	if !retrying {
		return false
	}
	delete(r.byThread, t)
	r.count.Add(-1)
	return (about.node != 0 && about.node == old.reached.node) || (about.at != place{} && about.at == old.reached.at)
}

// checkPaths fails with ESTALE if the kernel may have come to one of the nodes by a name that has
// since changed, unless it has just walked the path anew.
func (f *filesystem) checkPaths(in *fuse.InHeader, about subject, ids ...uint64) error {
	if !retriesStalePaths || f.retries.take(thread(in.Pid), about) {
		return nil
	}
	for _, id := range ids {
		if f.mayBeStale(id) {
			return f.walkAgain(in, about)
		}
	}
	return nil
}

// walkAgain returns the error that has the kernel walk the path again.
func (f *filesystem) walkAgain(in *fuse.InHeader, about subject) error {
	f.retries.expect(thread(in.Pid), about)
	return syscall.ESTALE
}

// checkNode is checkPaths for a request about the node that it is sent to.
func (f *filesystem) checkNode(in *fuse.InHeader) error {
	return f.checkPaths(in, subject{node: fs.Inode(in.NodeId)}, in.NodeId)
}

// checkEntry is checkPaths for a request about a name in the directory that it is sent to.
func (f *filesystem) checkEntry(in *fuse.InHeader, name string) error {
	return f.checkPaths(in, subject{at: placeOf(in, name)}, in.NodeId)
}

// checkNodeUnlessOpen is checkNode for a request that looks the same if it comes from a descriptor,
// as chmod and fchmod do. The kernel would not repeat the latter.
func (f *filesystem) checkNodeUnlessOpen(in *fuse.InHeader) error {
	err := f.checkNode(in)
	if err != nil && thread(in.Pid).usesDescriptorOf(fs.Inode(in.NodeId)) {
		f.retries.take(thread(in.Pid), subject{})
		return nil
	}
	return err
}

func placeOf(in *fuse.InHeader, name string) place { return place{fs.Inode(in.NodeId), name} }
