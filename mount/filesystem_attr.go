package mount

import (
	"syscall"
	"time"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"

	"github.com/vostfs/vost/fs"
)

// fillAttr returns how long the kernel may keep the attributes.
func (f *filesystem) fillAttr(n node, out *fuse.Attr) time.Duration {
	a, err := n.attr()
	valid := forever
	if err != nil {
		// The file can still be listed, removed or overwritten. With a size the kernel asks for its
		// content, and that read gives the error.
		f.log.Error("cannot read a file's size", "error", err)
		a.Size, valid = 1, 0
	}
	*out = fuse.Attr{
		Ino: uint64(a.Inode), Mode: uint32(a.Mode), Nlink: a.Links, Owner: f.owner,
		Size: uint64(a.Size), Blocks: uint64(a.Stored+511) / 512, Blksize: 128 << 10,
	}
	out.SetTimes(&a.Atime, &a.Mtime, &a.Ctime)
	return valid
}

// fillEntry hands n to the kernel, which then owes a FORGET for it.
func (f *filesystem) fillEntry(n node, out *fuse.EntryOut) node {
	n = f.inodes.add(n)
	out.NodeId = uint64(n.inode())
	valid := f.fillAttr(n, &out.Attr) // without a true size, the next use looks again
	out.SetEntryTimeout(valid)
	out.SetAttrTimeout(valid)
	return n
}

func (f *filesystem) Lookup(_ <-chan struct{}, in *fuse.InHeader, name string, out *fuse.EntryOut) fuse.Status {
	dir, ok := f.inodes.get(in.NodeId).(directory)
	if !ok {
		return fuse.ENOTDIR
	}
	if dir, ok := dir.(refDependent); ok {
		return f.status(f.show(dir, name, out, dir.lookup))
	}
	n, err := dir.lookup(name)
	if _, inTree := dir.(editable); inTree && err == syscall.ENOENT { //nolint:errorlint // only the bare errno is an answer
		*out = fuse.EntryOut{}
		out.SetEntryTimeout(forever)
		return fuse.OK
	}
	if err == nil {
		f.fillEntry(n, out)
	}
	return f.status(err)
}

// show hands the kernel the node that find gives for a name that depends on refs.
func (f *filesystem) show(dir refDependent, name string, out *fuse.EntryOut, find func(string) (node, error)) error {
	f.shown.resolving.RLock()
	defer f.shown.resolving.RUnlock()
	n, err := find(name)
	if err != nil {
		return err
	}
	n = f.fillEntry(n, out)
	if _, many := dir.(*historyDir); many {
		out.SetEntryTimeout(0) // cheaper than checking them all after each commit
	} else {
		f.shown.add(dir, name, n)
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

func (f *filesystem) GetAttr(_ <-chan struct{}, in *fuse.GetAttrIn, out *fuse.AttrOut) fuse.Status {
	return f.replyAttr(in.NodeId, out)
}

func (f *filesystem) replyAttr(id uint64, out *fuse.AttrOut) fuse.Status {
	n := f.inodes.get(id)
	if n == nil {
		return fuse.Status(syscall.ESTALE)
	}
	out.SetTimeout(f.fillAttr(n, &out.Attr))
	return fuse.OK
}

func (f *filesystem) SetAttr(_ <-chan struct{}, in *fuse.SetAttrIn, out *fuse.AttrOut) fuse.Status {
	f.inodes.claim(in.NodeId)
	if err := f.setAttr(f.file(in.NodeId), in); err != nil {
		return f.status(err)
	}
	if view := f.viewDir(in.NodeId); view != nil {
		f.notices.content(viewNode{view}.backing().Inode())
	}
	return f.replyAttr(in.NodeId, out)
}

func (f *filesystem) setAttr(n *fs.Node, in *fuse.SetAttrIn) error {
	if _, open := in.GetFh(); n == nil || (!open && !n.Live().Writable()) {
		return syscall.EROFS
	}
	uid, hasUID := in.GetUID()
	gid, hasGID := in.GetGID()
	if (hasUID && uid != f.owner.Uid) || (hasGID && gid != f.owner.Gid) {
		return syscall.EPERM
	}
	if size, ok := in.GetSize(); ok {
		if err := n.Truncate(int64(size)); err != nil {
			return err
		}
	}
	if mode, ok := in.GetMode(); ok {
		if err := n.Chmod(fs.UnixMode(mode)); err != nil {
			return err
		}
	}
	var atime, mtime *time.Time
	if t, ok := in.GetATime(); ok {
		atime = &t
	}
	if t, ok := in.GetMTime(); ok {
		mtime = &t
	}
	if atime == nil && mtime == nil {
		return nil
	}
	return n.SetTimes(atime, mtime)
}

// Access is asked only of root's private mounts; on the others the kernel checks permissions.
func (f *filesystem) Access(_ <-chan struct{}, in *fuse.AccessIn) fuse.Status {
	n := f.file(in.NodeId)
	_, makesBranches := f.inodes.get(in.NodeId).(*refsDir)
	switch {
	case in.Mask&unix.W_OK != 0 && !makesBranches && (n == nil || !n.Live().Writable()):
		return fuse.EROFS
	case in.Mask&unix.X_OK != 0 && n != nil && !n.Mode().IsDir() && n.Mode()&0o111 == 0:
		return fuse.EACCES
	}
	return fuse.OK
}

func (f *filesystem) Readlink(_ <-chan struct{}, in *fuse.InHeader) ([]byte, fuse.Status) {
	switch n := f.inodes.get(in.NodeId).(type) {
	case *linkNode:
		return []byte(n.target), fuse.OK
	case backed:
		target, err := n.backing().ReadLink()
		return []byte(target), f.status(err)
	}
	return nil, fuse.EINVAL
}

// StatFs reports the disk that the repository is on, which is where writes go.
func (f *filesystem) StatFs(_ <-chan struct{}, _ *fuse.InHeader, out *fuse.StatfsOut) fuse.Status {
	var disk syscall.Statfs_t
	if err := syscall.Statfs(f.repository.CommonDir(), &disk); err != nil {
		return f.status(err)
	}
	out.FromStatfsT(&disk)
	out.NameLen = 255
	return fuse.OK
}
