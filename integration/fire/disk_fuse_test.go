//go:build linux

package fire_test

import (
	"bytes"
	"context"
	"syscall"
	"testing"
	"time"

	gofs "github.com/hanwen/go-fuse/v2/fs"
	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/vostfs/vost/internal/testenv"
)

// diskNode shows an inode of a disk to the kernel. Only other processes may use it.
type diskNode struct {
	gofs.Inode
	disk *disk
	file *inode
}

// attach mounts the disk on dir, and returns what unmounts it.
func (d *disk) attach(t *testing.T, dir string) (detach func()) {
	long := time.Hour
	server, err := gofs.Mount(dir, &diskNode{disk: d, file: d.root}, &gofs.Options{
		EntryTimeout: &long, AttrTimeout: &long, NegativeTimeout: &long,
		MountOptions: fuse.MountOptions{DirectMount: true, DisableXAttrs: true, MaxWrite: 1 << 20},
	})
	check(t, err)
	return func() { testenv.Eventually(t, "the disk is unmounted", func() bool { return server.Unmount() == nil }) }
}

func (n *diskNode) lock() (unlock func()) {
	n.disk.mu.Lock()
	return n.disk.mu.Unlock
}

func (n *inode) attr() fuse.Attr {
	return fuse.Attr{
		Mode: n.mode, Size: uint64(len(n.data)), Blocks: uint64(len(n.data) / sector), Nlink: uint32(max(n.links, 1)),
		Mtime: uint64(n.mtime / 1e9), Mtimensec: uint32(n.mtime % 1e9),
	}
}

func (n *diskNode) child(ctx context.Context, file *inode, out *fuse.EntryOut) *gofs.Inode {
	out.Attr = file.attr()
	return n.NewInode(ctx, &diskNode{disk: n.disk, file: file}, gofs.StableAttr{Mode: file.mode & syscall.S_IFMT, Ino: file.number})
}

func (n *diskNode) Lookup(ctx context.Context, name string, out *fuse.EntryOut) (*gofs.Inode, syscall.Errno) {
	defer n.lock()()
	if n.file.names[name] == nil {
		return nil, syscall.ENOENT
	}
	return n.child(ctx, n.file.names[name], out), 0
}

func (n *diskNode) Getattr(_ context.Context, _ gofs.FileHandle, out *fuse.AttrOut) syscall.Errno {
	defer n.lock()()
	out.Attr = n.file.attr()
	return 0
}

func (n *diskNode) Setattr(_ context.Context, _ gofs.FileHandle, in *fuse.SetAttrIn, out *fuse.AttrOut) syscall.Errno {
	defer n.lock()()
	if size, ok := in.GetSize(); ok {
		n.file.write(write{size: int(size)})
	}
	if mode, ok := in.GetMode(); ok {
		n.file.mode = n.file.mode&syscall.S_IFMT | mode
	}
	out.Attr = n.file.attr()
	return 0
}

// diskDir is an open directory. Without one, go-fuse refuses to sync a directory.
type diskDir struct {
	node  *diskNode
	names []fuse.DirEntry
}

func (n *diskNode) OpendirHandle(context.Context, uint32) (gofs.FileHandle, uint32, syscall.Errno) {
	defer n.lock()()
	dir := &diskDir{node: n}
	for name, file := range n.file.names {
		dir.names = append(dir.names, fuse.DirEntry{Name: name, Mode: file.mode, Ino: file.number})
	}
	return dir, 0, 0
}

func (d *diskDir) Readdirent(context.Context) (next *fuse.DirEntry, errno syscall.Errno) {
	if len(d.names) > 0 {
		next, d.names = &d.names[0], d.names[1:]
	}
	return next, 0
}

func (d *diskDir) Fsyncdir(ctx context.Context, flags uint32) syscall.Errno {
	return d.node.Fsync(ctx, nil, flags)
}

// Fsync takes a moment, so that many cuts fall between a write and its sync.
func (n *diskNode) Fsync(context.Context, gofs.FileHandle, uint32) syscall.Errno {
	time.Sleep(200 * time.Microsecond)
	defer n.lock()()
	n.disk.sync(n.file)
	return 0
}

func (n *diskNode) add(ctx context.Context, name string, file *inode, out *fuse.EntryOut) (*gofs.Inode, syscall.Errno) {
	n.disk.rename(file, nameEdit{n.file, name, file})
	return n.child(ctx, file, out), 0
}

func (n *diskNode) Mkdir(ctx context.Context, name string, mode uint32, out *fuse.EntryOut) (*gofs.Inode, syscall.Errno) {
	defer n.lock()()
	return n.add(ctx, name, n.disk.newInode(syscall.S_IFDIR|mode), out)
}

func (n *diskNode) Create(ctx context.Context, name string, _, mode uint32, out *fuse.EntryOut) (*gofs.Inode, gofs.FileHandle, uint32, syscall.Errno) {
	defer n.lock()()
	child, errno := n.add(ctx, name, n.disk.newInode(syscall.S_IFREG|mode), out)
	return child, nil, fuse.FOPEN_NOFLUSH, errno
}

func (n *diskNode) Link(ctx context.Context, target gofs.InodeEmbedder, name string, out *fuse.EntryOut) (*gofs.Inode, syscall.Errno) {
	defer n.lock()()
	return n.add(ctx, name, target.(*diskNode).file, out)
}

func (n *diskNode) Unlink(_ context.Context, name string) syscall.Errno {
	defer n.lock()()
	file := n.file.names[name]
	if len(file.names) > 0 {
		return syscall.ENOTEMPTY
	}
	n.disk.rename(file, nameEdit{n.file, name, nil})
	return 0
}

func (n *diskNode) Rmdir(ctx context.Context, name string) syscall.Errno { return n.Unlink(ctx, name) }

func (n *diskNode) Rename(_ context.Context, name string, to gofs.InodeEmbedder, newName string, _ uint32) syscall.Errno {
	defer n.lock()()
	file := n.file.names[name]
	n.disk.rename(file, nameEdit{n.file, name, nil}, nameEdit{to.(*diskNode).file, newName, file})
	return 0
}

func (n *diskNode) Open(context.Context, uint32) (gofs.FileHandle, uint32, syscall.Errno) {
	return nil, fuse.FOPEN_KEEP_CACHE | fuse.FOPEN_NOFLUSH, 0
}

func (n *diskNode) Read(_ context.Context, _ gofs.FileHandle, into []byte, offset int64) (fuse.ReadResult, syscall.Errno) {
	defer n.lock()()
	return fuse.ReadResultData(into[:copy(into, n.file.data[min(int(offset), len(n.file.data)):])]), 0
}

func (n *diskNode) Write(_ context.Context, _ gofs.FileHandle, data []byte, offset int64) (uint32, syscall.Errno) {
	defer n.lock()()
	n.file.write(write{int(offset), max(len(n.file.data), int(offset)+len(data)), bytes.Clone(data)})
	n.file.mtime = time.Now().UnixNano()
	return uint32(len(data)), 0
}
