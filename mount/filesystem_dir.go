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

// OpenDir needs no handle, since cursors stay valid by themselves. ENOSYS tells a kernel that
// can do so to stop asking, and to cache all listings, which a mount that may show views to several
// users cannot allow.
func (f *filesystem) OpenDir(_ <-chan struct{}, in *fuse.OpenIn, out *fuse.OpenOut) fuse.Status {
	_, hasViews := f.inodes.root.(*rootDir)
	if f.kernel.Flags64()&capNoOpenDir != 0 && (!hasViews || !f.options.AllowOther) && !f.isPerUser(f.inodes.root) {
		return fuse.ENOSYS
	}
	if !f.isPerUser(f.inodes.get(in.NodeId)) {
		out.OpenFlags = fuse.FOPEN_KEEP_CACHE | fuse.FOPEN_CACHE_DIR
	}
	return fuse.OK
}

func (f *filesystem) ReadDir(_ <-chan struct{}, in *fuse.ReadIn, out *fuse.DirEntryList) fuse.Status {
	return f.readDir(in, func(e fuse.DirEntry, _ node) bool { return out.AddDirEntry(e) })
}

func (f *filesystem) ReadDirPlus(_ <-chan struct{}, in *fuse.ReadIn, out *fuse.DirEntryList) fuse.Status {
	perUser := f.isPerUser(f.inodes.get(in.NodeId))
	return f.readDir(in, func(e fuse.DirEntry, n node) bool {
		entry := out.AddDirLookupEntry(e)
		if entry != nil && n != nil && !perUser && !promised(n) {
			f.fillEntry(n, placeOf(&in.InHeader, e.Name), entry)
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
		// A refresh cannot drop a listing that the kernel does not have yet.
		defer func(round refreshRound) {
			if f.shown.currentRound() != round {
				f.refsMoved.raise()
			}
		}(f.shown.add(dir, "", nil))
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
	listed, err := f.list(&in.InHeader, f.seenBy(&in.InHeader, dir), from)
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

func (f *filesystem) list(in *fuse.InHeader, dir directory, from fs.Cursor) ([]dirent, error) {
	if !f.canBeSlow(dir) {
		return dir.list(from)
	}
	return interruptibly(stopRequests, in, func() ([]dirent, error) { return dir.list(from) })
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
func (f *filesystem) make(in *fuse.InHeader, name string, mode fs.UnixMode, out *fuse.EntryOut, create func(*fs.Node, string) (*fs.Node, error)) error {
	if !mode.IsRegular() || !f.hasOtherPaths(in.NodeId) {
		return f.makeEntry(in, name, mode, out, create)
	}
	end, err := f.turns.take(in, name)
	if err != nil {
		return err
	}
	defer end(false)
	err = f.makeEntry(in, name, mode, out, create)
	if err == nil {
		f.inodes.setCreating(fs.Inode(out.NodeId), fs.Inode(in.NodeId))
	}
	return err
}

func (f *filesystem) makeEntry(in *fuse.InHeader, name string, mode fs.UnixMode, out *fuse.EntryOut, create func(*fs.Node, string) (*fs.Node, error)) error {
	if view, ok := f.inodes.get(in.NodeId).(viewNode); ok {
		made, err := makeInView(f.as(in, view.dir), name, mode, create)
		if err == nil {
			f.fillEntry(made, placeOf(in, name), out)
		}
		return err
	}
	dir, sourceName, err := f.source(in.NodeId, name, mode)
	if err != nil {
		return err
	}
	made, err := create(dir, sourceName)
	if err == nil {
		f.fillEntry(treeNode{made}, placeOf(in, name), out)
	}
	return err
}

func (f *filesystem) Mkdir(_ <-chan struct{}, in *fuse.MkdirIn, name string, out *fuse.EntryOut) fuse.Status {
	if refs, ok := f.inodes.get(in.NodeId).(*refsDir); ok {
		if err := refs.mkdir(name); err != nil {
			return f.status(err)
		}
		return f.status(f.show(&in.InHeader, refs, name, out))
	}
	return f.makeNew(&in.InHeader, name, fs.NewNode{Mode: syscall.S_IFDIR | fs.UnixMode(in.Mode&0o7777)}, out)
}

func (f *filesystem) Mknod(_ <-chan struct{}, in *fuse.MknodIn, name string, out *fuse.EntryOut) fuse.Status {
	return f.makeNew(&in.InHeader, name, fs.NewNode{Mode: fs.UnixMode(in.Mode), Device: in.Rdev}, out)
}

func (f *filesystem) makeNew(in *fuse.InHeader, name string, what fs.NewNode, out *fuse.EntryOut) fuse.Status {
	if err := f.checkEntry(in, name); err != nil {
		return f.status(err)
	}
	what.Owner = f.creator(in)
	return f.status(f.make(in, name, what.Mode, out, func(dir *fs.Node, name string) (*fs.Node, error) { return dir.New(name, what) }))
}

func (f *filesystem) Symlink(_ <-chan struct{}, in *fuse.InHeader, target, name string, out *fuse.EntryOut) fuse.Status {
	return f.makeNew(in, name, fs.NewNode{Mode: linkMode, Target: target}, out)
}

func (f *filesystem) Link(_ <-chan struct{}, in *fuse.LinkIn, name string, out *fuse.EntryOut) fuse.Status {
	if err := f.checkPaths(&in.InHeader, subject{at: placeOf(&in.InHeader, name)}, in.NodeId, in.Oldnodeid); err != nil {
		return f.status(err)
	}
	target := f.file(in.Oldnodeid)
	if target == nil {
		return fuse.EPERM
	}
	return f.status(f.make(&in.InHeader, name, target.Mode(), out, func(dir *fs.Node, name string) (*fs.Node, error) {
		return target, dir.Link(name, target)
	}))
}

func (f *filesystem) Unlink(_ <-chan struct{}, in *fuse.InHeader, name string) fuse.Status {
	if err := f.checkEntry(in, name); err != nil {
		return f.status(err)
	}
	// A file with another name outlives this one, and must not collect the places that it has left.
	var leaving node
	if dir, ok := f.inodes.get(in.NodeId).(treeNode); ok && f.inodes.anyHasMorePlaces() {
		leaving, _ = dir.lookup(name) // unlinking reports a failure
	}
	err := f.unlink(in, name)
	if err == nil && leaving != nil {
		f.inodes.move(leaving.inode(), placeOf(in, name), place{})
	}
	return f.status(err)
}

func (f *filesystem) unlink(in *fuse.InHeader, name string) error {
	if view := f.viewDir(in.NodeId); view != nil {
		return f.as(in, view).Unlink(name)
	}
	dir, name, err := f.source(in.NodeId, name, 0)
	if err != nil {
		return err
	}
	return dir.Unlink(name)
}

func (f *filesystem) Rmdir(_ <-chan struct{}, in *fuse.InHeader, name string) fuse.Status {
	if refs, ok := f.inodes.get(in.NodeId).(*refsDir); ok {
		_, err := interruptibly(death, in, func() (struct{}, error) { return struct{}{}, refs.rmdir(name) })
		return f.status(err)
	}
	if err := f.checkEntry(in, name); err != nil {
		return f.status(err)
	}
	if view := f.viewDir(in.NodeId); view != nil {
		return f.status(f.as(in, view).Rmdir(name))
	}
	dir, name, err := f.source(in.NodeId, name, 0)
	if err == nil {
		err = dir.Rmdir(name)
	}
	return f.status(err)
}
