package mount

import (
	"bytes"
	"cmp"
	"io"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/vostfs/vost/fs"
)

// Flush has nothing to do, since every write is already in the journal. ENOSYS ends the asking.
func (f *filesystem) Flush(<-chan struct{}, *fuse.FlushIn) fuse.Status { return fuse.ENOSYS }

func (f *filesystem) Read(_ <-chan struct{}, in *fuse.ReadIn, buffer []byte) (fuse.ReadResult, fuse.Status) {
	n := f.file(in.NodeId)
	if n == nil {
		return nil, fuse.EISDIR
	}
	if err := fetchSize(&in.InHeader, treeNode{n}); err != nil {
		return nil, f.status(err)
	}
	if f.inodes.touch(in.NodeId); in.Offset == 0 {
		f.prefetcher.miss(n)
	}
	count, err := n.ReadAt(buffer[:min(len(buffer), int(in.Size))], int64(in.Offset))
	if err != nil && err != io.EOF { //nolint:errorlint // a wrapped EOF is a damaged object
		return nil, f.status(err)
	}
	return fuse.ReadResultData(buffer[:count]), fuse.OK
}

func (f *filesystem) Write(_ <-chan struct{}, in *fuse.WriteIn, data []byte) (uint32, fuse.Status) {
	n := f.file(in.NodeId)
	if n == nil {
		return 0, fuse.EROFS
	}
	if in.WriteFlags&fuse.WRITE_KILL_SUIDGID != 0 {
		if err := dropSetID(&in.InHeader, n); err != nil {
			return 0, f.status(err)
		}
	}
	count, err := f.write(in, n, data)
	if count > 0 {
		return uint32(count), fuse.OK
	}
	return 0, f.status(err)
}

func (f *filesystem) write(in *fuse.WriteIn, n *fs.Node, data []byte) (int, error) {
	if err := f.late.await(&in.InHeader, in.NodeId); err != nil {
		return 0, err
	}
	offset := f.writeOffset(in, n)
	if offset != int64(in.Offset) {
		defer f.notices.content(n.Inode())
	}
	if in.Fh != hugeWriterHandle {
		return n.WriteAt(data, offset)
	}
	own := bytes.Clone(data)
	return f.editHuge(&in.InHeader, n, func() (int, error) { return n.WriteAt(own, offset) })
}

// writeOffset corrects an append that would overwrite. While the reply to a lookup is on its way, the
// kernel can write the file and then forget it on a notice. It then believes the size in that reply.
func (f *filesystem) writeOffset(in *fuse.WriteIn, n *fs.Node) int64 {
	offset := int64(in.Offset)
	appends := in.Flags&syscall.O_APPEND != 0 && in.WriteFlags&fuse.WRITE_CACHE == 0
	if appends && f.views.anyShared.Load() && f.views.shares(n) {
		if a, err := n.Attr(); err == nil { // the write reports a failure
			return max(offset, a.Size)
		}
	}
	return offset
}

func (f *filesystem) Fsync(_ <-chan struct{}, in *fuse.FsyncIn) fuse.Status {
	if n := f.file(in.NodeId); n != nil {
		return f.status(n.Sync())
	}
	return fuse.OK // a change of a ref is durable when it returns
}

func (f *filesystem) Fallocate(_ <-chan struct{}, in *fuse.FallocateIn) fuse.Status {
	n := f.file(in.NodeId)
	if n == nil {
		return fuse.EROFS
	}
	mode, offset, length := fs.AllocateMode(in.Mode), int64(in.Offset), int64(in.Length)
	if err := cmp.Or(f.late.await(&in.InHeader, in.NodeId), dropSetIDUnlessRoot(&in.InHeader, n)); err != nil {
		return f.status(err)
	}
	if in.Fh != hugeWriterHandle {
		return f.status(n.Allocate(mode, offset, length))
	}
	_, err := f.editHuge(&in.InHeader, n, func() (int, error) { return 0, n.Allocate(mode, offset, length) })
	return f.status(err)
}

// CopyFileRange shares the source's blob. Otherwise EOPNOTSUPP has the kernel copy the bytes.
func (f *filesystem) CopyFileRange(_ <-chan struct{}, in *fuse.CopyFileRangeIn) (uint32, fuse.Status) {
	source, target := f.file(in.NodeId), f.file(in.NodeIdOut)
	if source == nil || target == nil || in.OffIn != in.OffOut {
		return 0, fuse.Status(syscall.EOPNOTSUPP)
	}
	if err := cmp.Or(f.late.await(&in.InHeader, in.NodeIdOut), dropSetIDUnlessRoot(&in.InHeader, target)); err != nil {
		return 0, f.status(err)
	}
	count, err := target.CopyFrom(source, int64(in.OffIn), int64(min(in.Len, 1<<30)))
	if err == nil && count == 0 {
		err = syscall.EOPNOTSUPP
	}
	return uint32(count), f.status(err)
}
