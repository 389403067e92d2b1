package mount

import (
	"syscall"
	"time"

	"github.com/hanwen/go-fuse/v2/fuse"
)

// signalPoll is how often the thread behind a slow request is looked at. The kernel's own notice
// is of no use: it comes only for the first signal, and does not say which that was.
const signalPoll = 100 * time.Millisecond

// signalSet has bit n-1 set for signal n.
type signalSet uint64

func signals(list ...syscall.Signal) (set signalSet) {
	for _, s := range list {
		set |= 1 << (s - 1)
	}
	return set
}

var (
	// stopRequests end a wait that has changed nothing. Other signals are a program's own business,
	// and a disk would not answer them with EINTR.
	stopRequests = signals(syscall.SIGKILL, syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT)
	// death ends the wait for a change, which goes on. A program that lived would take it for undone.
	death = signals(syscall.SIGKILL)
)

// awaitUnless reports whether done was closed before the request's thread got one of the signals.
func awaitUnless(ending signalSet, in *fuse.InHeader, done <-chan struct{}) bool {
	poll := time.NewTicker(signalPoll)
	defer poll.Stop()
	for {
		select {
		case <-done:
			return true
		case <-poll.C:
			if thread(in.Pid).pendingSignals()&ending != 0 {
				return false
			}
		}
	}
}

// interruptibly runs work as a task, and fails with EINTR if the request's thread gets one of the
// signals first. It costs a goroutine, so it is for what can be slow. work must not use the
// request's memory, or count anything as given to the kernel.
func interruptibly[T any](ending signalSet, in *fuse.InHeader, work func() (T, error)) (none T, _ error) {
	t := startTask(work)
	if !awaitUnless(ending, in, t.done) {
		return none, syscall.EINTR
	}
	return t.result, t.err
}

// canBeSlow reports whether reading a directory can open a branch, walk a history or fetch.
func (f *filesystem) canBeSlow(dir directory) bool {
	switch dir := dir.(type) {
	case refDependent:
		return true
	case treeNode: // a branch fetches its trees when it is opened
		return f.repository.Objects.Partial() && dir.node.Live().Tip().Name == ""
	}
	return f.repository.Objects.Partial()
}

// fetchSize waits for the size of n, if that takes a fetch. It fails only with EINTR: a failed fetch
// is remembered, and whatever needs the size next reports it.
func fetchSize(in *fuse.InHeader, n node) error {
	if _, isFile := n.(treeNode); !isFile || !promised(n) {
		return nil
	}
	if !awaitUnless(stopRequests, in, startTask(n.attr).done) {
		return syscall.EINTR
	}
	return nil
}
