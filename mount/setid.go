package mount

import (
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"

	"github.com/vostfs/vost/fs"
)

// The kernel leaves it to the daemon to clear these bits. It says when, but not which.
const setID fs.UnixMode = syscall.S_ISUID | syscall.S_ISGID

func hasSetID(mode fs.UnixMode) bool { return mode&setID != 0 && !mode.IsDir() }

// dropSetID clears the bits that a chown or an unprivileged change of content clears on a disk.
// Without group execute, setgid gives no privilege, and stays for those who could have set it.
func dropSetID(in *fuse.InHeader, n *fs.Node) error {
	if !hasSetID(n.Mode()) {
		return nil
	}
	a, _ := n.Attr() // only the size can be missing
	drop := setID
	if c := callerOf(in); a.Mode&syscall.S_IXGRP == 0 && (c.isRoot() || c.inGroup(a.Owner.GID)) {
		drop = syscall.S_ISUID
	}
	if a.Mode&drop == 0 {
		return nil
	}
	return n.Chmod(a.Mode &^ drop)
}

// dropSetIDUnlessRoot is for the requests that do not say whether their caller is privileged.
func dropSetIDUnlessRoot(in *fuse.InHeader, n *fs.Node) error {
	if in.Uid == 0 {
		return nil
	}
	return dropSetID(in, n)
}

// setNothing serves a SETATTR with nothing in it. That is chown(-1, -1), for which the kernel checks
// nothing, or it comes ahead of a write, whose own request clears the bits if this has not.
func setNothing(in *fuse.InHeader, n *fs.Node) error {
	a, _ := n.Attr() // only the size can be missing
	if c := callerOf(in); hasSetID(a.Mode) && !c.owns(a) && !c.may(a, unix.W_OK) {
		return nil
	}
	if err := dropSetID(in, n); err != nil {
		return err
	}
	return n.Chown(nil, nil)
}
