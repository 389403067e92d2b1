package mount

import (
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"

	"github.com/vostfs/vost/fs"
)

// as returns the directory for the use of a request's caller.
func (f *filesystem) as(in *fuse.InHeader, dir *fs.ViewDir) fs.ViewAccess {
	if in.Uid == 0 && in.Owner == f.owner {
		return dir.As(nil)
	}
	return dir.As((*fs.Caller)(callerOf(in)))
}

// isPerUser reports whether what n shows depends on who asks. The kernel has one cache for all
// users, so it must keep nothing of n: no entry, miss, listing or attributes.
func (f *filesystem) isPerUser(n node) bool {
	_, inView := n.(viewNode)
	return inView && f.options.AllowOther
}

// seenBy returns dir as a request's caller may read it.
func (f *filesystem) seenBy(in *fuse.InHeader, dir directory) directory {
	if !f.isPerUser(dir) {
		return dir
	}
	view := dir.(viewNode)
	return checkedView{view, f.as(in, view.dir)}
}

// checkedView is a viewNode for the length of one request.
type checkedView struct {
	viewNode
	access fs.ViewAccess
}

func (v checkedView) lookup(name string) (node, error)      { return lookupInView(v.access, name) }
func (v checkedView) list(from fs.Cursor) ([]dirent, error) { return listView(v.access, from) }

// checkSource fails if n is a directory of a view, and the caller could not do a thing to the
// directory that has its attributes: get there, and pass allowed.
func checkSource(in *fuse.InHeader, n node, allowed func(*caller, fs.Attr) error) error {
	view, ok := n.(viewNode)
	if !ok || in.Uid == 0 {
		return nil
	}
	c, source := callerOf(in), view.backing()
	if !c.reaches(source) {
		return syscall.EACCES
	}
	a, _ := source.Attr() // only a file's can fail
	return allowed(c, a)
}

func anyone(*caller, fs.Attr) error { return nil }

func onlyOwner(c *caller, a fs.Attr) error {
	if !c.owns(a) {
		return syscall.EPERM
	}
	return nil
}

func onlyWriter(c *caller, a fs.Attr) error {
	if !c.may(a, unix.W_OK) {
		return syscall.EACCES
	}
	return nil
}

func ownerOrWriter(c *caller, a fs.Attr) error {
	if c.owns(a) {
		return nil
	}
	return onlyWriter(c, a)
}

// whoMaySet returns the rule of a disk for a SETATTR of a directory.
func whoMaySet(in *fuse.SetAttrIn) func(*caller, fs.Attr) error {
	const touch = fuse.FATTR_ATIME_NOW | fuse.FATTR_MTIME_NOW
	switch {
	case in.Valid == 0:
		return anyone
	case in.Valid&touch == touch && in.Valid&(fuse.FATTR_MODE|fuse.FATTR_UID|fuse.FATTR_GID) == 0:
		return ownerOrWriter
	}
	return onlyOwner
}

// checkReadable keeps other users from the attributes of a directory that the branch closes to them.
// Of one that a view puts together, they may well reach another part.
func (f *filesystem) checkReadable(in *fuse.InHeader, n node) error {
	if in.Uid == 0 || !f.isPerUser(n) || n.(viewNode).isComposed() {
		return nil
	}
	return checkSource(in, n, anyone)
}
