package fs

import (
	"time"

	"github.com/vostfs/vost/fs/internal/tree"
)

// ErrNoXattr means that a node has no such extended attribute.
var ErrNoXattr = tree.ErrNoXattr

// Attr is what stat reports.
type Attr struct {
	Inode               Inode
	Mode                UnixMode
	Size                int64
	Stored              int64 // bytes that are not holes, roughly
	Links               uint32
	Atime, Mtime, Ctime time.Time
	Owner               Owner
	Device              uint32 // a device node's number
}

// Mode returns the kind and permissions.
func (n *Node) Mode() UnixMode { return UnixMode(n.inner().Mode().Public()) }

// Attr returns the attributes. If the object that gives the size cannot be read it returns the
// error, and all but the size.
func (n *Node) Attr() (Attr, error) {
	a, err := n.inner().Attr()
	return Attr{n.Inode(), UnixMode(a.Mode), a.Size, a.Stored, a.Links, a.Atime, a.Mtime, a.Ctime, Owner(a.Owner), a.Device}, err
}

// Chmod sets the permission bits. Only the owner's execute bit of a file is committed.
func (n *Node) Chmod(permissions UnixMode) error { return n.inner().Chmod(tree.Mode(permissions)) }

// Chown sets the user and the group; one that is nil stays. Whether the caller may is for it to check.
func (n *Node) Chown(uid, gid *uint32) error { return n.inner().Chown(uid, gid) }

// SetTimes sets the access and modification times; one that is nil stays.
func (n *Node) SetTimes(atime, mtime *time.Time) error { return n.inner().SetTimes(atime, mtime) }

// Xattr returns an extended attribute, or ErrNoXattr.
func (n *Node) Xattr(name string) (string, error) { return n.inner().Xattr(name) }

// Xattrs returns the names of the extended attributes, sorted.
func (n *Node) Xattrs() []string { return n.inner().Xattrs() }

// XattrMode says whether SetXattr needs the attribute to be new, or to exist.
type XattrMode uint8

// The modes of setxattr.
const (
	XattrAny     = XattrMode(tree.XattrAny)
	XattrCreate  = XattrMode(tree.XattrCreate)
	XattrReplace = XattrMode(tree.XattrReplace)
)

// SetXattr sets an extended attribute. They are local.
func (n *Node) SetXattr(name, value string, mode XattrMode) error {
	return n.inner().SetXattr(name, value, tree.XattrMode(mode))
}

// RemoveXattr removes an extended attribute, or fails with ErrNoXattr.
func (n *Node) RemoveXattr(name string) error { return n.inner().RemoveXattr(name) }
