package mount

import (
	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/vostfs/vost/fs"
)

// The flags of renameat2.
const (
	renameNoReplace = 1
	renameExchange  = 2
)

func (f *filesystem) Rename(_ <-chan struct{}, in *fuse.RenameIn, name, newName string) fuse.Status {
	mode, known := map[uint32]fs.RenameMode{0: fs.Replace, renameNoReplace: fs.NoReplace, renameExchange: fs.Exchange}[in.Flags]
	if !known {
		return fuse.EINVAL
	}
	source, target := placeOf(&in.InHeader, name), place{fs.Inode(in.Newdir), newName}
	if err := f.checkPaths(&in.InHeader, subject{at: target}, in.NodeId, in.Newdir); err != nil {
		return f.status(err)
	}
	from, fromRefs := f.inodes.get(in.NodeId).(*refsDir)
	if to, toRefs := f.inodes.get(in.Newdir).(*refsDir); fromRefs && toRefs && mode != fs.Exchange {
		return f.status(f.renameBranch(&in.InHeader, from, name, to, newName))
	}
	if err := f.rename(in, name, newName, mode); err != nil {
		return f.status(err)
	}
	if f.followMove(source, target); mode == fs.Exchange {
		f.followMove(target, source)
	}
	return fuse.OK
}

// followMove notes that the kernel is moving its entry. If it had another node there than we did,
// it must look again: the notice that is on its way names the old place.
func (f *filesystem) followMove(from, to place) {
	dir, ok := f.inodes.get(uint64(to.dir)).(directory)
	if !ok {
		return
	}
	if n, err := dir.lookup(to.name); err != nil || !f.inodes.move(n.inode(), from, to) {
		f.notices.entry(to.dir, to.name)
	}
}

func (f *filesystem) renameBranch(in *fuse.InHeader, from *refsDir, name string, to *refsDir, newName string) error {
	n, err := interruptibly(death, in, func() (node, error) {
		defer f.refsMoved.raise()
		if err := from.rename(name, to, newName); err != nil {
			return nil, err
		}
		f.inodes.version.Add(1) // views still have it under the old name
		return to.lookup(newName)
	})
	if err == nil {
		f.inodes.move(n.inode(), placeOf(in, name), place{to.inode(), newName})
		f.shown.add(to, newName, n)
		f.refsMoved.raise() // a refresh that began before this line has missed the new name
	}
	return err
}

func (f *filesystem) rename(in *fuse.RenameIn, name, newName string, mode fs.RenameMode) error {
	if from, to := f.viewDir(in.NodeId), f.viewDir(in.Newdir); from != nil && to != nil {
		return f.as(&in.InHeader, from).Rename(name, to, newName, mode)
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
