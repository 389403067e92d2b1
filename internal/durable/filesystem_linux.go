package durable

import (
	"os"

	"golang.org/x/sys/unix"
)

// Shared reports whether path is on a kind of filesystem that other hosts may be using too, where
// flock and inotify may not reach them. One that cannot be examined counts as shared.
func Shared(path string) bool {
	var about unix.Statfs_t
	if unix.Statfs(path, &about) != nil {
		return true
	}
	switch uint32(about.Type) {
	case unix.NFS_SUPER_MAGIC, unix.SMB_SUPER_MAGIC, unix.SMB2_SUPER_MAGIC, unix.CIFS_SUPER_MAGIC,
		unix.FUSE_SUPER_MAGIC, // virtiofs too
		unix.V9FS_MAGIC, unix.CEPH_SUPER_MAGIC, unix.AFS_SUPER_MAGIC, unix.AFS_FS_MAGIC,
		unix.CODA_SUPER_MAGIC, unix.NCP_SUPER_MAGIC, unix.OCFS2_SUPER_MAGIC,
		0x01161970, // GFS2
		0x0bd00bd0, // Lustre
		0x18031977, // WekaFS
		0x19830326, // BeeGFS
		0x20030528, // OrangeFS
		0x47504653, // GPFS
		0x786f4256, // VirtualBox
		0x7c7c6673, // Parallels
		0xaad7aaea, // PanFS
		0xbacbacbc: // VMware
		return true
	}
	return false
}

// RenameNew is os.Rename, but fails with fs.ErrExist in place of replacing anything, and with
// errors.ErrUnsupported where the filesystem cannot promise that.
func RenameNew(from, to string) error {
	err := unix.Renameat2(unix.AT_FDCWD, from, unix.AT_FDCWD, to, unix.RENAME_NOREPLACE)
	switch err {
	case nil:
		return nil
	case unix.EINVAL:
		err = unix.ENOTSUP
	}
	return &os.LinkError{Op: "rename", Old: from, New: to, Err: err}
}

// changeTime returns f's ctime in seconds, or zero. It asks the server, which also corrects a
// cached size that would cut a read short.
func changeTime(f *os.File) int64 {
	var about unix.Statx_t
	if unix.Statx(int(f.Fd()), "", unix.AT_EMPTY_PATH|unix.AT_STATX_FORCE_SYNC, unix.STATX_CTIME|unix.STATX_SIZE, &about) != nil {
		return 0
	}
	return about.Ctime.Sec
}
