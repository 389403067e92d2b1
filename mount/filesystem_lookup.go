package mount

import (
	"context"
	"syscall"
	"time"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/vostfs/vost/fs"
)

// noticeWait bounds a lookup's wait for notices, which may be queued behind one that waits for it.
const noticeWait = 100 * time.Millisecond

// fillEntry hands n to the kernel, which then owes a FORGET for it.
func (f *filesystem) fillEntry(n node, at place, out *fuse.EntryOut) {
	n = f.inodes.add(n, at)
	out.NodeId = uint64(n.inode())
	valid := f.fillAttr(n, &out.Attr) // without a true size, the next use looks again
	out.SetAttrTimeout(min(valid, f.attrLifetime(n, &out.Attr)))
	if (out.IsSymlink() && f.hasOtherPaths(uint64(at.dir))) || (f.options.AllowOther && f.isPerUser(f.inodes.get(uint64(at.dir)))) {
		valid = 0
	}
	out.SetEntryTimeout(valid)
}

func (f *filesystem) Lookup(_ <-chan struct{}, in *fuse.InHeader, name string, out *fuse.EntryOut) fuse.Status {
	if f.retries.expects(thread(in.Pid)) && f.hasOtherPaths(in.NodeId) {
		end, err := f.turns.take(in, name)
		if err != nil {
			return f.status(err)
		}
		defer func() { end(out.NodeId == 0) }()
	}
	err := f.lookup(in, name, out)
	f.retries.lookedUp(thread(in.Pid), subject{fs.Inode(out.NodeId), placeOf(in, name)})
	return f.status(err)
}

func (f *filesystem) lookup(in *fuse.InHeader, name string, out *fuse.EntryOut) error {
	dir, ok := f.inodes.get(in.NodeId).(directory)
	if !ok {
		return syscall.ENOTDIR
	}
	if dir, ok := dir.(refDependent); ok {
		return f.show(in, dir, name, out)
	}
	n, err := f.find(in, f.seenBy(in, dir), name)
	if err == syscall.ENOENT && !f.isPerUser(dir) && !f.hasOtherPaths(in.NodeId) { //nolint:errorlint // only the bare errno is an answer
		out.SetEntryTimeout(forever)
		return nil
	}
	if err == nil {
		err = fetchSize(in, n)
	}
	if err == nil {
		f.fillEntry(n, placeOf(in, name), out)
	}
	return err
}

func (f *filesystem) find(in *fuse.InHeader, dir directory, name string) (node, error) {
	if !f.canBeSlow(dir) {
		return dir.lookup(name)
	}
	return interruptibly(stopRequests, in, func() (node, error) { return dir.lookup(name) })
}

// show hands the kernel the node for a name that depends on refs.
func (f *filesystem) show(in *fuse.InHeader, dir refDependent, name string, out *fuse.EntryOut) error {
	round := f.shown.currentRound()
	n, err := f.find(in, dir, name)
	if err != nil {
		return err
	}
	f.fillEntry(n, placeOf(in, name), out)
	if _, many := dir.(*historyDir); many {
		out.SetEntryTimeout(0) // cheaper than checking them all after each commit
		return nil
	}
	if commits, ok := dir.(*commitsDir); ok && commits.isWholeID(name) {
		return nil
	}
	changed := f.followRevision(n.inode(), n)
	if changed {
		f.fillAttr(n, &out.Attr)
		ctx, cancel := context.WithTimeout(f.running, noticeWait)
		defer cancel()
		f.notices.drain(ctx)
	}
	if f.shown.add(dir, name, n) != round {
		// The refs may have moved since they were read. The kernel must ask again, and a program that
		// stays in the directory needs another refresh.
		out.SetEntryTimeout(0)
		f.refsMoved.raise()
	}
	return nil
}

func (f *filesystem) Forget(id, count uint64) {
	switch n := f.inodes.forget(id, count).(type) {
	case treeNode:
		n.node.Forget()
	case refDependent:
		f.shown.forget(n.inode(), &f.inodes)
	}
}
