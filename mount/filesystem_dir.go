package mount

import (
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/vostfs/vost/fs"
)

// The cursors after "." and "..", which come first.
const (
	afterDot    = fs.MaxCursor + 1
	afterDotDot = fs.MaxCursor
)

// The flags of renameat2.
const (
	renameNoReplace = 1
	renameExchange  = 2
)

// OpenDir needs no handle, since cursors stay valid by themselves. ENOSYS tells a kernel that
// can do so to stop asking, and to cache listings.
func (f *filesystem) OpenDir(_ <-chan struct{}, _ *fuse.OpenIn, out *fuse.OpenOut) fuse.Status {
	if f.kernel.Flags64()&capNoOpenDir != 0 {
		return fuse.ENOSYS
	}
	out.OpenFlags = fuse.FOPEN_KEEP_CACHE | fuse.FOPEN_CACHE_DIR
	return fuse.OK
}

func (f *filesystem) ReadDir(_ <-chan struct{}, in *fuse.ReadIn, out *fuse.DirEntryList) fuse.Status {
	return f.readDir(in, func(e fuse.DirEntry, _ node) bool { return out.AddDirEntry(e) })
}

func (f *filesystem) ReadDirPlus(_ <-chan struct{}, in *fuse.ReadIn, out *fuse.DirEntryList) fuse.Status {
	return f.readDir(in, func(e fuse.DirEntry, n node) bool {
		entry := out.AddDirLookupEntry(e)
		if entry != nil && n != nil && !promised(n) {
			f.fillEntry(n, entry)
		}
		return entry != nil
	})
}

// promised reports whether n's size would take a fetch, which a listing must not cause.
func promised(n node) bool {
	b, ok := n.(backed)
	return ok && b.backing() != nil && b.backing().Promised()
}

func (f *filesystem) readDir(in *fuse.ReadIn, add func(fuse.DirEntry, node) bool) fuse.Status {
	dir, ok := f.inodes.get(in.NodeId).(directory)
	if !ok {
		return fuse.ENOTDIR
	}
	if dir, ok := dir.(refDependent); ok {
		f.shown.resolving.RLock()
		defer f.shown.resolving.RUnlock()
		f.shown.add(dir, "", nil)
	}
	from := fs.Cursor(in.Offset)
	var entries []dirent
	if from == 0 {
		entries = append(entries, dirent{name: ".", mode: dirMode, inode: dir.inode(), next: afterDot})
	}
	if from == 0 || from == afterDot {
		entries = append(entries, dirent{name: "..", mode: dirMode, inode: f.parentInode(dir), next: afterDotDot})
	}
	if from >= afterDotDot {
		from = 0
	}
	listed, err := dir.list(from)
	if err != nil {
		return f.status(err)
	}
	for _, part := range [][]dirent{entries, listed} {
		for _, e := range part {
			if !add(fuse.DirEntry{Name: e.name, Mode: uint32(e.mode), Ino: uint64(e.inode), Off: uint64(e.next)}, e.node) {
				return fuse.OK
			}
		}
	}
	return fuse.OK
}

func (f *filesystem) parentInode(dir directory) fs.Inode {
	if v, ok := dir.(viewNode); ok {
		if parent := v.dir.Parent(); parent != nil {
			return parent.Inode()
		}
	}
	if t, ok := dir.(treeNode); ok {
		if parent := t.node.Parent(); parent != nil {
			return parent.Inode()
		}
	}
	return rootInode
}

func (f *filesystem) FsyncDir(cancel <-chan struct{}, in *fuse.FsyncIn) fuse.Status {
	return f.Fsync(cancel, in)
}

// source finds where an entry of the directory id is in its Live.
func (f *filesystem) source(id uint64, name string, mode fs.UnixMode) (*fs.Node, string, error) {
	switch dir := f.inodes.get(id).(type) {
	case editable:
		return dir.source(name, mode)
	case *refsDir:
		if !f.options.ReadOnly {
			return nil, "", syscall.EPERM // only branches go here
		}
	}
	return nil, "", syscall.EROFS
}

// make creates an entry, and hands it to the kernel.
func (f *filesystem) make(id uint64, name string, mode fs.UnixMode, out *fuse.EntryOut, create func(*fs.Node, string) (*fs.Node, error)) error {
	if view, ok := f.inodes.get(id).(viewNode); ok {
		made, err := view.make(name, mode, create)
		if err == nil {
			f.fillEntry(made, out)
		}
		return err
	}
	dir, sourceName, err := f.source(id, name, mode)
	if err != nil {
		return err
	}
	made, err := create(dir, sourceName)
	if err == nil {
		f.fillEntry(treeNode{made}, out)
	}
	return err
}

func (f *filesystem) Mkdir(_ <-chan struct{}, in *fuse.MkdirIn, name string, out *fuse.EntryOut) fuse.Status {
	if refs, ok := f.inodes.get(in.NodeId).(*refsDir); ok {
		return f.status(f.show(refs, name, out, refs.mkdir))
	}
	return f.makeEmpty(in.NodeId, name, syscall.S_IFDIR|fs.UnixMode(in.Mode&0o7777), out)
}

func (f *filesystem) Mknod(_ <-chan struct{}, in *fuse.MknodIn, name string, out *fuse.EntryOut) fuse.Status {
	return f.makeEmpty(in.NodeId, name, fs.UnixMode(in.Mode), out)
}

func (f *filesystem) makeEmpty(id uint64, name string, mode fs.UnixMode, out *fuse.EntryOut) fuse.Status {
	return f.status(f.make(id, name, mode, out, func(dir *fs.Node, name string) (*fs.Node, error) { return dir.Make(name, mode) }))
}

func (f *filesystem) Symlink(_ <-chan struct{}, in *fuse.InHeader, target, name string, out *fuse.EntryOut) fuse.Status {
	return f.status(f.make(in.NodeId, name, linkMode, out, func(dir *fs.Node, name string) (*fs.Node, error) { return dir.Symlink(name, target) }))
}

func (f *filesystem) Link(_ <-chan struct{}, in *fuse.LinkIn, name string, out *fuse.EntryOut) fuse.Status {
	target := f.file(in.Oldnodeid)
	if target == nil {
		return fuse.EPERM
	}
	return f.status(f.make(in.NodeId, name, target.Mode(), out, func(dir *fs.Node, name string) (*fs.Node, error) {
		return target, dir.Link(name, target)
	}))
}

func (f *filesystem) Unlink(_ <-chan struct{}, in *fuse.InHeader, name string) fuse.Status {
	if view := f.viewDir(in.NodeId); view != nil {
		return f.status(view.Unlink(name))
	}
	dir, name, err := f.source(in.NodeId, name, 0)
	if err == nil {
		err = dir.Unlink(name)
	}
	return f.status(err)
}

func (f *filesystem) Rmdir(_ <-chan struct{}, in *fuse.InHeader, name string) fuse.Status {
	if refs, ok := f.inodes.get(in.NodeId).(*refsDir); ok {
		return f.status(refs.rmdir(name))
	}
	if view := f.viewDir(in.NodeId); view != nil {
		return f.status(view.Rmdir(name))
	}
	dir, name, err := f.source(in.NodeId, name, 0)
	if err == nil {
		err = dir.Rmdir(name)
	}
	return f.status(err)
}

func (f *filesystem) Rename(_ <-chan struct{}, in *fuse.RenameIn, name, newName string) fuse.Status {
	mode, known := map[uint32]fs.RenameMode{0: fs.Replace, renameNoReplace: fs.NoReplace, renameExchange: fs.Exchange}[in.Flags]
	if !known {
		return fuse.EINVAL
	}
	from, fromRefs := f.inodes.get(in.NodeId).(*refsDir)
	if to, toRefs := f.inodes.get(in.Newdir).(*refsDir); fromRefs && toRefs && mode != fs.Exchange {
		return f.status(f.renameBranch(from, name, to, newName))
	}
	err := f.rename(in, name, newName, mode)
	if err == nil {
		f.checkMoved(in.Newdir, newName)
		f.checkMoved(in.NodeId, name)
	}
	return f.status(err)
}

// checkMoved has the kernel look a renamed entry up again if it has moved another node there than
// we have. That happens when an outside commit replaced the entry and its notice, which names the
// old place, has not arrived yet.
func (f *filesystem) checkMoved(id uint64, name string) {
	if dir, ok := f.inodes.get(id).(treeNode); ok {
		if n, err := dir.node.Lookup(name); err == nil && f.inodes.kernelID(n.Inode()) == 0 {
			f.notices.entry(dir.inode(), name)
		}
	}
}

func (f *filesystem) renameBranch(from *refsDir, name string, to *refsDir, newName string) error {
	f.shown.resolving.RLock()
	defer f.shown.resolving.RUnlock()
	if err := from.rename(name, to, newName); err != nil {
		return err
	}
	n, err := to.lookup(newName)
	f.shown.add(to, newName, n)
	return err
}

func (f *filesystem) rename(in *fuse.RenameIn, name, newName string, mode fs.RenameMode) error {
	if from, to := f.viewDir(in.NodeId), f.viewDir(in.Newdir); from != nil && to != nil {
		return from.Rename(name, to, newName, mode)
	}
	dir, name, err := f.source(in.NodeId, name, 0)
	if err != nil {
		return err
	}
	moving, err := dir.Lookup(name)
	if err != nil {
		return err
	}
	newDir, newName, err := f.source(in.Newdir, newName, moving.Mode())
	if err != nil {
		return err
	}
	return dir.Rename(name, newDir, newName, mode)
}
