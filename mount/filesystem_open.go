package mount

import (
	"errors"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/vostfs/vost/fs"
)

const (
	// A node's pages stay right for its whole life: a write goes through them, and an outside change
	// makes a new node. So the kernel may keep them across opens.
	openFlags = fuse.FOPEN_KEEP_CACHE | fuse.FOPEN_NOFLUSH
	// A file that is open for writing has one of these handles. Readers have none.
	writerHandle     = 1
	hugeWriterHandle = 2
)

func (f *filesystem) Open(_ <-chan struct{}, in *fuse.OpenIn, out *fuse.OpenOut) fuse.Status {
	// ENOSYS tells the kernel to open files without asking. That also hides closes, which a
	// writable mount must see.
	if f.options.ReadOnly && f.kernel.Flags64()&fuse.CAP_NO_OPEN_SUPPORT != 0 {
		return fuse.ENOSYS
	}
	// Readers too: what one reads from the old file, it may save over the new.
	if err := f.checkNode(&in.InHeader); err != nil {
		return f.status(err)
	}
	err := f.open(in, f.inodes.get(in.NodeId), out)
	if errors.Is(err, syscall.ESTALE) { // another writer's commit has replaced it just now
		err = f.walkAgain(&in.InHeader, subject{node: fs.Inode(in.NodeId)})
	}
	return f.status(err)
}

func (f *filesystem) open(request *fuse.OpenIn, opened node, out *fuse.OpenOut) error {
	in, flags := &request.InHeader, request.Flags
	file, ok := opened.(treeNode)
	if !ok {
		return syscall.EROFS
	}
	n := file.node
	out.OpenFlags = openFlags
	if flags&(syscall.O_ACCMODE|syscall.O_TRUNC) == syscall.O_RDONLY {
		f.inodes.claim(uint64(n.Inode()))
		return f.late.await(in, uint64(n.Inode()))
	}
	// The kernel has no true size for it, and would append at the wrong place.
	if flags&syscall.O_TRUNC == 0 && n.Promised() {
		return syscall.EIO
	}
	if err := f.awaitContent(in, file); err != nil {
		return err
	}
	if err := n.OpenWriter(); err != nil {
		return err
	}
	out.Fh = writerHandle
	if flags&syscall.O_TRUNC != 0 {
		err := truncateOnOpen(request, n)
		if err != nil {
			f.closeWriter(n)
		}
		return err
	}
	if a, err := n.Attr(); err == nil && a.Size >= hugeFile { // a write reports a failure
		out.Fh = hugeWriterHandle
	}
	return nil
}

func truncateOnOpen(in *fuse.OpenIn, n *fs.Node) error {
	if in.Mode&fuse.OPEN_KILL_SUIDGID != 0 {
		if err := dropSetID(&in.InHeader, n); err != nil {
			return err
		}
	}
	return n.Truncate(0)
}

// awaitContent returns once a file that a request is about to change is ready for that.
func (f *filesystem) awaitContent(in *fuse.InHeader, file treeNode) error {
	f.awaitCreation(file.node)
	f.inodes.claim(uint64(file.inode()))
	if err := fetchSize(in, file); err != nil {
		return err
	}
	return f.late.await(in, uint64(file.inode()))
}

func (f *filesystem) Create(_ <-chan struct{}, in *fuse.CreateIn, name string, out *fuse.CreateOut) fuse.Status {
	if err := f.checkEntry(&in.InHeader, name); err != nil {
		return f.status(err)
	}
	what := fs.NewNode{Mode: syscall.S_IFREG | fs.UnixMode(in.Mode&0o7777), Owner: f.creator(&in.InHeader), Open: true}
	err := f.make(&in.InHeader, name, what.Mode, &out.EntryOut, func(dir *fs.Node, name string) (*fs.Node, error) { return dir.New(name, what) })
	// The file has just come, by another path or another writer's commit. The kernel must open that one.
	if errors.Is(err, syscall.EEXIST) && in.Flags&syscall.O_EXCL == 0 {
		err = f.walkAgain(&in.InHeader, subject{at: placeOf(&in.InHeader, name)})
	}
	f.inodes.touch(out.NodeId)
	out.Fh, out.OpenFlags = writerHandle, openFlags
	return f.status(err)
}

func (f *filesystem) Release(_ <-chan struct{}, in *fuse.ReleaseIn) {
	if in.Fh != writerHandle && in.Fh != hugeWriterHandle {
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
