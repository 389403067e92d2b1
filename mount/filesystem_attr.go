package mount

import (
	"cmp"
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
		Ino: uint64(a.Inode), Mode: uint32(a.Mode), Nlink: a.Links, Owner: fuse.Owner{Uid: a.Owner.UID, Gid: a.Owner.GID}, Rdev: a.Device,
		Size: uint64(a.Size), Blocks: uint64(a.Stored+511) / 512, Blksize: 128 << 10,
	}
	if _, inTree := n.(backed); !inTree {
		out.Owner = f.owner
	}
	out.SetTimes(&a.Atime, &a.Mtime, &a.Ctime)
	return valid
}

// attrLifetime limits how long the kernel keeps attributes that can change with no reply to say so.
func (f *filesystem) attrLifetime(n node, a *fuse.Attr) time.Duration {
	if hasSetID(fs.UnixMode(a.Mode)) || f.isPerUser(n) {
		return 0
	}
	return forever
}

func (f *filesystem) GetAttr(_ <-chan struct{}, in *fuse.GetAttrIn, out *fuse.AttrOut) fuse.Status {
	n := f.inodes.get(in.NodeId)
	if err := cmp.Or(f.checkReadable(&in.InHeader, n), fetchSize(&in.InHeader, n)); err != nil {
		return f.status(err)
	}
	return f.replyAttr(in.NodeId, out)
}

func (f *filesystem) replyAttr(id uint64, out *fuse.AttrOut) fuse.Status {
	n := f.inodes.get(id)
	if n == nil {
		return fuse.Status(syscall.ESTALE)
	}
	valid := f.fillAttr(n, &out.Attr)
	out.SetTimeout(min(valid, f.attrLifetime(n, &out.Attr)))
	return fuse.OK
}

func (f *filesystem) SetAttr(_ <-chan struct{}, in *fuse.SetAttrIn, out *fuse.AttrOut) fuse.Status {
	// With a handle it comes from a descriptor, and with nothing to set from a write that drops setuid.
	if _, open := in.GetFh(); !open && in.Valid&^fuse.FATTR_KILL_SUIDGID != 0 {
		if err := f.checkNodeUnlessOpen(&in.InHeader); err != nil {
			return f.status(err)
		}
	}
	n := f.inodes.get(in.NodeId)
	if err := checkSource(&in.InHeader, n, whoMaySet(in)); err != nil {
		return f.status(err)
	}
	if file, ok := n.(treeNode); ok {
		if err := f.awaitContent(&in.InHeader, file); err != nil {
			return f.status(err)
		}
	}
	if err := f.setAttr(f.file(in.NodeId), in); err != nil {
		return f.status(err)
	}
	f.attrChanged(n)
	return f.replyAttr(in.NodeId, out)
}

// attrChanged tells the kernel of the other directories that have the attributes of n.
func (f *filesystem) attrChanged(n node) {
	if view, ok := n.(viewNode); ok {
		f.notices.content(view.backing().Inode())
	}
}

func (f *filesystem) setAttr(n *fs.Node, in *fuse.SetAttrIn) error {
	if _, open := in.GetFh(); n == nil || (!open && !n.Live().Writable()) {
		return syscall.EROFS
	}
	if in.Valid == 0 {
		return setNothing(&in.InHeader, n)
	}
	if in.Valid&fuse.FATTR_KILL_SUIDGID != 0 {
		if err := dropSetID(&in.InHeader, n); err != nil {
			return err
		}
	}
	if uid, gid := optional(in.GetUID()), optional(in.GetGID()); uid != nil || gid != nil {
		if err := n.Chown(uid, gid); err != nil {
			return err
		}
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
	atime, mtime := optional(in.GetATime()), optional(in.GetMTime())
	if atime == nil && mtime == nil {
		return nil
	}
	return n.SetTimes(atime, mtime)
}

func optional[T uint32 | time.Time](value T, given bool) *T {
	if !given {
		return nil
	}
	return new(value)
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
		if err := fetchSize(in, n); err != nil {
			return nil, f.status(err)
		}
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
