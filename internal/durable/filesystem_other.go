//go:build !linux

package durable

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// Shared reports whether path is on a kind of filesystem that other hosts may be using too, where
// flock and notifications may not reach them. One that cannot be examined counts as shared.
func Shared(path string) bool {
	var about unix.Statfs_t
	return unix.Statfs(path, &about) != nil || about.Flags&unix.MNT_LOCAL == 0
}

// RenameNew would rename without replacing anything. Here it fails with errors.ErrUnsupported.
func RenameNew(from, to string) error {
	return &os.LinkError{Op: "rename", Old: from, New: to, Err: errors.ErrUnsupported}
}

// changeTime returns f's ctime in seconds, or zero.
func changeTime(f *os.File) int64 {
	var about unix.Stat_t
	if unix.Fstat(int(f.Fd()), &about) != nil {
		return 0
	}
	return about.Ctim.Sec
}
