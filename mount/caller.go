package mount

import (
	"slices"
	"sync"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"

	"github.com/vostfs/vost/fs"
)

// caller is who made a request. The kernel checks permissions on the path that it took; these
// checks are for what it cannot see.
type caller fs.Caller

// callerOf keeps nothing of the request's memory. The groups are read only if they matter.
func callerOf(in *fuse.InHeader) *caller {
	groups := sync.OnceValue(thread(in.Pid).groups)
	return &caller{ownerOf(in), func(gid uint32) bool { return slices.Contains(groups(), gid) }}
}

func ownerOf(in *fuse.InHeader) fs.Owner { return fs.Owner{UID: in.Uid, GID: in.Gid} }

// creator returns the owner of what a request creates; nil for the one who mounted.
func (f *filesystem) creator(in *fuse.InHeader) *fs.Owner {
	if in.Owner == f.owner {
		return nil
	}
	return new(ownerOf(in))
}

func (c *caller) isRoot() bool            { return c.UID == 0 }
func (c *caller) owns(a fs.Attr) bool     { return c.isRoot() || c.UID == a.Owner.UID }
func (c *caller) inGroup(gid uint32) bool { return c.GID == gid || c.InGroup(gid) }

func (c *caller) may(a fs.Attr, need fs.UnixMode) bool { return (*fs.Caller)(c).May(a, need) }

// reaches reports whether the caller could walk to n from the top of its branch.
func (c *caller) reaches(n *fs.Node) bool {
	for dir := n.Parent(); dir != nil; dir = dir.Parent() {
		if a, _ := dir.Attr(); !c.may(a, unix.X_OK) { // only a file's can fail
			return false
		}
	}
	return true
}
