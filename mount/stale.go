package mount

import (
	"time"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/repo"
)

const (
	// walkGrace is how long a system call is given to get from a cached name to its request.
	walkGrace = 2 * time.Second
	// manyPlaces is more places than are worth checking. The kernel walking one path costs less.
	manyPlaces = 32
)

// namesVersion counts the changes of names that the kernel may not know of. While it is 0 there
// has been none.
type namesVersion = uint64

// mayBeStale reports whether the kernel can have come to a node by a path that no longer leads
// there. A request does not say which path it took, so one untrue path is enough.
func (f *filesystem) mayBeStale(id uint64) bool {
	version := f.inodes.version.Load()
	return version != 0 && !f.pathsHold(fs.Inode(id), version, 0)
}

func (f *filesystem) pathsHold(inode fs.Inode, version namesVersion, depth int) bool {
	n, places := f.inodes.unconfirmed(inode, version)
	if n == nil {
		return true
	}
	if len(places) > manyPlaces || depth > repo.MaxDepth {
		return false
	}
	for _, at := range places {
		if !f.isAt(n, at) {
			f.noteLost(placement{inode, at})
			return false
		}
		if !f.pathsHold(at.dir, version, depth+1) {
			return false
		}
	}
	f.inodes.confirm(inode, version)
	return true
}

// isAt reports whether the kernel is right if it has n at a place.
func (f *filesystem) isAt(n node, at place) bool {
	switch dir := f.inodes.get(uint64(at.dir)).(type) {
	case editable:
		now, err := dir.lookup(at.name)
		if _, inView := dir.(viewNode); inView && (err != nil || now.inode() != n.inode()) {
			// The view now takes the kernel to have had this answer, and will not retract the old one.
			f.notices.entry(at.dir, at.name)
			return false
		}
		return err == nil && now.inode() == n.inode()
	case *refsDir:
		return isNamed(n, dir.prefix+at.name)
	case *viewBranchesDir:
		return isNamed(n, dir.prefix+at.name)
	}
	return true // nothing else holds what can be written, and a forgotten directory holds nothing
}

// isNamed reports whether n, if it is the top of a branch, still has that name.
func isNamed(n node, branch string) bool {
	top, ok := n.(backed)
	if !ok {
		return true
	}
	name := top.backing().Live().Tip().Name
	return name == "" || name == repo.Branch(branch)
}

func (f *filesystem) noteLost(p placement) {
	if f.inodes.markLost(p) {
		f.placeLost.raise()
	}
}

// dropLostPlaces ends the doubt about a node, once the kernel has been told that it lost a place
// and the calls that had already passed that way have arrived.
func (f *filesystem) dropLostPlaces() {
	for f.placeLost.await(f.running) {
		lost := f.inodes.lostPlacements()
		f.refreshNames()
		f.views.check()
		if f.notices.drain(f.running); !f.sleep(walkGrace) {
			return
		}
		for p, since := range lost {
			n := f.inodes.get(uint64(p.inode))
			f.inodes.unmarkLost(p, since, n != nil && !f.isAt(n, p.place))
		}
	}
}

// hasOtherPaths reports whether the names in a directory can be changed through another directory.
// The kernel must then cache neither a miss nor a symlink there: it acts on those without a
// request that could be sent back.
func (f *filesystem) hasOtherPaths(id uint64) bool {
	return f.views.anyShared.Load() && f.views.shares(f.file(id))
}
