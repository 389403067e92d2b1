package mount

import (
	"strings"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"

	"github.com/vostfs/vost/fs"
)

// oidXattr gives an entry's object id. It is not listed, or `cp -a` and `rsync -X` would copy it.
const oidXattr = "user.vost.oid"

func (f *filesystem) GetXAttr(_ <-chan struct{}, in *fuse.InHeader, name string, out []byte) (uint32, fuse.Status) {
	n := f.file(in.NodeId)
	if n == nil {
		return 0, fuse.ENOATTR
	}
	if err := f.checkXattrsReadable(in); err != nil {
		return 0, f.status(err)
	}
	value, err := n.Xattr(name)
	if name == oidXattr && !f.isComposed(in.NodeId) {
		id, idErr := n.ObjectID()
		if value = id.String(); idErr != nil || !id.IsZero() {
			err = idErr
		}
	}
	if err != nil {
		return 0, f.status(err)
	}
	return replyText(value, out)
}

func (f *filesystem) checkXattrsReadable(in *fuse.InHeader) error {
	if !f.options.AllowOther {
		return nil
	}
	return checkSource(in, f.inodes.get(in.NodeId), anyone)
}

func replyText(text string, out []byte) (uint32, fuse.Status) {
	if copy(out, text) < len(text) {
		return uint32(len(text)), fuse.ERANGE
	}
	return uint32(len(text)), fuse.OK
}

func (f *filesystem) ListXAttr(_ <-chan struct{}, in *fuse.InHeader, out []byte) (uint32, fuse.Status) {
	var names []string
	if n := f.file(in.NodeId); n != nil && f.checkXattrsReadable(in) == nil { // `ls -l` asks, and must not fail
		names = n.Xattrs()
	}
	return replyText(strings.Join(append(names, ""), "\x00"), out)
}

func (f *filesystem) editXattr(in *fuse.InHeader, name string, edit func(*fs.Node) error) fuse.Status {
	n := f.file(in.NodeId)
	switch {
	case n == nil:
		return fuse.EROFS
	case name == oidXattr:
		return fuse.EPERM
	case !strings.HasPrefix(name, "user."):
		return fuse.Status(syscall.EOPNOTSUPP)
	}
	if err := f.checkNodeUnlessOpen(in); err != nil {
		return f.status(err)
	}
	edited := f.inodes.get(in.NodeId)
	if err := checkSource(in, edited, onlyWriter); err != nil {
		return f.status(err)
	}
	defer f.attrChanged(edited)
	return f.status(edit(n))
}

func (f *filesystem) SetXAttr(_ <-chan struct{}, in *fuse.SetXAttrIn, name string, value []byte) fuse.Status {
	mode := fs.XattrAny
	if in.Flags&unix.XATTR_CREATE != 0 {
		mode = fs.XattrCreate
	} else if in.Flags&unix.XATTR_REPLACE != 0 {
		mode = fs.XattrReplace
	}
	return f.editXattr(&in.InHeader, name, func(n *fs.Node) error { return n.SetXattr(name, string(value), mode) })
}

func (f *filesystem) RemoveXAttr(_ <-chan struct{}, in *fuse.InHeader, name string) fuse.Status {
	return f.editXattr(in, name, func(n *fs.Node) error { return n.RemoveXattr(name) })
}
