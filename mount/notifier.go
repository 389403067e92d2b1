package mount

import (
	"context"
	"sync"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/vostfs/vost/fs"
)

// notice tells the kernel to drop a name of a directory, or with no name what it has of a node:
// attributes, pages and listing.
type notice struct {
	inode fs.Inode
	name  string
	done  chan struct{} // if set, the notice only marks a place in the queue
}

// notifier sends notices from one goroutine that holds no lock. Queueing one never blocks.
type notifier struct {
	inodes *inodeTable
	wake   wakeup

	mu    sync.Mutex
	queue []notice
}

func (n *notifier) add(next notice) {
	n.mu.Lock()
	n.queue = append(n.queue, next)
	n.mu.Unlock()
	n.wake.raise()
}

func (n *notifier) entry(dir fs.Inode, name string) {
	n.inodes.version.Add(1)
	n.add(notice{inode: dir, name: name})
}

func (n *notifier) content(inode fs.Inode) { n.add(notice{inode: inode}) }

// drain returns once the kernel has had every notice queued so far. A notice can wait for a request,
// so a request handler must give it a deadline.
func (n *notifier) drain(ctx context.Context) {
	done := make(chan struct{})
	n.add(notice{done: done})
	select {
	case <-done:
	case <-ctx.Done():
	}
}

func (n *notifier) run(ctx context.Context, server *fuse.Server) {
	for n.wake.await(ctx) {
		n.mu.Lock()
		queue := n.queue
		n.queue = nil
		n.mu.Unlock()
		// The only failures are that the kernel has already dropped it, or is gone.
		for _, next := range queue {
			switch id := n.inodes.kernelID(next.inode); {
			case next.done != nil:
				close(next.done)
			case id == 0:
			case next.name == "":
				server.InodeNotify(id, 0, 0)
			default:
				server.EntryNotify(id, next.name)
			}
		}
	}
}
