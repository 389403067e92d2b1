package mount

import (
	"sync"
	"sync/atomic"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/vostfs/vost/fs"
)

// hugeFile is the size from which a change may take long, since it can have to copy the file's blob.
const hugeFile = 64 << 20

// lateEdits are the changes of content that go on after their process was killed.
type lateEdits struct {
	count atomic.Int32 // len(byInode), so that the usual request takes no lock

	mu      sync.Mutex
	byInode map[fs.Inode]chan struct{} // closed when the change has ended
}

func (l *lateEdits) begin(inode fs.Inode) (end func()) {
	ended := make(chan struct{})
	l.mu.Lock()
	defer l.mu.Unlock()
	l.byInode[inode] = ended
	l.count.Store(int32(len(l.byInode)))
	return func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		if close(ended); l.byInode[inode] == ended {
			delete(l.byInode, inode)
			l.count.Add(-1)
		}
	}
}

// await keeps a request from overtaking a late change of its file.
func (l *lateEdits) await(in *fuse.InHeader, id uint64) error {
	if l.count.Load() == 0 {
		return nil
	}
	l.mu.Lock()
	ended := l.byInode[fs.Inode(id)]
	l.mu.Unlock()
	if ended != nil && !awaitUnless(death, in, ended) {
		return syscall.EINTR
	}
	return nil
}

// editHuge runs a change of a huge file that does not shorten it, and lets a killed process go.
func (f *filesystem) editHuge(in *fuse.InHeader, n *fs.Node, edit func() (int, error)) (int, error) {
	before, err := n.Attr()
	if err != nil {
		return 0, err
	}
	t := startTask(edit)
	if awaitUnless(death, in, t.done) {
		return t.result, t.err
	}
	// The process's own descriptor is about to be closed, and no commit may take the file mid-change.
	held, end := n.OpenWriter() == nil, f.late.begin(n.Inode())
	go func() {
		defer end()
		<-t.done
		// The kernel takes the change to have failed, and would append at the old size.
		after, err := n.Attr()
		if err == nil && after.Size > before.Size {
			err = n.Truncate(before.Size)
		}
		if err != nil {
			f.log.Error("cannot take back a killed process's write", "error", err)
		}
		if f.notices.content(n.Inode()); held {
			f.closeWriter(n)
		}
	}()
	return 0, syscall.EINTR
}
