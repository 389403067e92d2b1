package mount

import (
	"errors"
	"io"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/vostfs/vost/fs"
)

const (
	// A node's pages stay right for its whole life: a write goes through them, and an outside change
	// makes a new node. So the kernel may keep them across opens.
	openFlags = fuse.FOPEN_KEEP_CACHE | fuse.FOPEN_NOFLUSH
	// writerHandle is the handle of every file that is open for writing. Readers have none.
	writerHandle = 1
)

func (f *filesystem) Open(_ <-chan struct{}, in *fuse.OpenIn, out *fuse.OpenOut) fuse.Status {
	// ENOSYS tells the kernel to open files without asking. That also hides closes, which a
	// writable mount must see.
	if f.options.ReadOnly && f.kernel.Flags64()&fuse.CAP_NO_OPEN_SUPPORT != 0 {
		return fuse.ENOSYS
	}
	f.inodes.claim(in.NodeId)
	out.OpenFlags = openFlags
	if in.Flags&(syscall.O_ACCMODE|syscall.O_TRUNC) == syscall.O_RDONLY {
		return fuse.OK
	}
	n := f.file(in.NodeId)
	if n == nil {
		return fuse.EROFS
	}
	// The kernel has no true size for it, and would append at the wrong place.
	if in.Flags&syscall.O_TRUNC == 0 && n.Promised() {
		return fuse.EIO
	}
	err := n.OpenWriter()
	if err == nil && in.Flags&syscall.O_TRUNC != 0 {
		if err = n.Truncate(0); err != nil {
			f.closeWriter(n)
		}
	}
	out.Fh = writerHandle
	return f.status(err)
}

func (f *filesystem) Create(_ <-chan struct{}, in *fuse.CreateIn, name string, out *fuse.CreateOut) fuse.Status {
	mode := syscall.S_IFREG | fs.UnixMode(in.Mode&0o7777)
	err := f.make(in.NodeId, name, mode, &out.EntryOut, func(dir *fs.Node, name string) (*fs.Node, error) { return dir.Create(name, mode) })
	// Another writer's commit has just brought the file. ESTALE makes the kernel look again, and
	// open that one.
	if errors.Is(err, syscall.EEXIST) && in.Flags&syscall.O_EXCL == 0 {
		err = syscall.ESTALE
	}
	f.inodes.touch(out.NodeId)
	out.Fh, out.OpenFlags = writerHandle, openFlags
	return f.status(err)
}

func (f *filesystem) Release(_ <-chan struct{}, in *fuse.ReleaseIn) {
	if in.Fh != writerHandle {
		return
	}
	if n := f.file(in.NodeId); n != nil {
		f.closeWriter(n)
	}
}

func (f *filesystem) closeWriter(n *fs.Node) {
	if err := n.CloseWriter(); err != nil {
		f.log.Error("cannot close a file", "error", err)
	}
}

// Flush has nothing to do, since every write is already in the journal. ENOSYS ends the asking.
func (f *filesystem) Flush(<-chan struct{}, *fuse.FlushIn) fuse.Status { return fuse.ENOSYS }

func (f *filesystem) Read(_ <-chan struct{}, in *fuse.ReadIn, buffer []byte) (fuse.ReadResult, fuse.Status) {
	n := f.file(in.NodeId)
	if n == nil {
		return nil, fuse.EISDIR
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
	if mode := fs.UnixMode(0); in.WriteFlags&fuse.WRITE_KILL_SUIDGID != 0 {
		if mode = n.Mode(); mode&(syscall.S_ISUID|syscall.S_ISGID) != 0 {
			if err := n.Chmod(mode &^ (syscall.S_ISUID | syscall.S_ISGID)); err != nil {
				return 0, f.status(err)
			}
			f.notices.content(n.Inode())
		}
	}
	count, err := n.WriteAt(data, int64(in.Offset))
	if count > 0 {
		return uint32(count), fuse.OK
	}
	return 0, f.status(err)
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
	return f.status(n.Allocate(fs.AllocateMode(in.Mode), int64(in.Offset), int64(in.Length)))
}

// CopyFileRange shares the source's blob. Otherwise EOPNOTSUPP has the kernel copy the bytes.
func (f *filesystem) CopyFileRange(_ <-chan struct{}, in *fuse.CopyFileRangeIn) (uint32, fuse.Status) {
	source, target := f.file(in.NodeId), f.file(in.NodeIdOut)
	if source == nil || target == nil || in.OffIn != in.OffOut {
		return 0, fuse.Status(syscall.EOPNOTSUPP)
	}
	count, err := target.CopyFrom(source, int64(in.OffIn), int64(min(in.Len, 1<<30)))
	if err == nil && count == 0 {
		err = syscall.EOPNOTSUPP
	}
	return uint32(count), f.status(err)
}
