// Package dirfd works on names relative to an open directory. Unless told to, no call follows a
// symlink in the last component, so a caller that descends one name at a time cannot be led out of
// a tree, even by a process that changes it meanwhile. Errors are bare errnos.
package dirfd

import (
	"errors"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// Dir is an open directory.
type Dir int

// Cwd is the current directory, for paths as users typed them. It needs no Close.
const Cwd Dir = unix.AT_FDCWD

// Links says what to do with a symlink.
type Links bool

// The choices.
const (
	NoFollow Links = false
	Follow   Links = true
)

func (l Links) unless(flag int) int {
	if l == Follow {
		return 0
	}
	return flag
}

// uninterrupted repeats a system call that a signal cut short.
func uninterrupted(call func() error) error {
	for {
		if err := call(); !errors.Is(err, unix.EINTR) {
			return err
		}
	}
}

// NotDir reports whether OpenDir failed because something else has that name.
func NotDir(err error) bool { return errors.Is(err, unix.ENOTDIR) || errors.Is(err, unix.ELOOP) }

// Absent reports whether a call failed because its path leads nowhere.
func Absent(err error) bool { return errors.Is(err, unix.ENOENT) || NotDir(err) }

// OpenFD returns a bare descriptor, which the caller must close. It follows a symlink unless flags
// has O_NOFOLLOW.
func (d Dir) OpenFD(name string, flags int, perm uint32) (fd int, err error) {
	err = uninterrupted(func() (err error) {
		fd, err = unix.Openat(int(d), name, flags|unix.O_CLOEXEC, perm)
		return err
	})
	return fd, err
}

func (d Dir) openFile(name string, flags int, perm uint32) (*os.File, error) {
	fd, err := d.OpenFD(name, flags, perm)
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(fd), name), nil
}

// OpenDir opens a directory. The caller must call Close.
func (d Dir) OpenDir(name string, links Links) (Dir, error) {
	fd, err := d.OpenFD(name, unix.O_RDONLY|unix.O_DIRECTORY|links.unless(unix.O_NOFOLLOW), 0)
	return Dir(fd), err
}

// Close cannot fail in a way that matters, since no data is written through a directory.
func (d Dir) Close() { _ = unix.Close(int(d)) }

// Open opens a file for reading. It does not wait for the writer of a FIFO.
func (d Dir) Open(name string, links Links) (*os.File, error) {
	return d.openFile(name, unix.O_RDONLY|unix.O_NONBLOCK|links.unless(unix.O_NOFOLLOW), 0)
}

// Create makes a file, and fails with EEXIST if anything has that name.
func (d Dir) Create(name string, perm uint32) (*os.File, error) {
	return d.openFile(name, unix.O_WRONLY|unix.O_CREAT|unix.O_EXCL, perm)
}

// Names lists d, in no order. It may be called once.
func (d Dir) Names() (names []string, err error) {
	var buffer [16 << 10]byte
	for {
		var n int
		err = uninterrupted(func() (err error) {
			n, err = unix.ReadDirent(int(d), buffer[:])
			return err
		})
		if err != nil || n <= 0 {
			return names, err
		}
		_, _, names = unix.ParseDirent(buffer[:n], -1, names)
	}
}

// Mkdir makes a directory.
func (d Dir) Mkdir(name string) error {
	return uninterrupted(func() error { return unix.Mkdirat(int(d), name, 0o777) })
}

// Symlink makes a symlink.
func (d Dir) Symlink(target, name string) error {
	return uninterrupted(func() error { return unix.Symlinkat(target, int(d), name) })
}

// Unlink removes anything but a directory.
func (d Dir) Unlink(name string) error {
	return uninterrupted(func() error { return unix.Unlinkat(int(d), name, 0) })
}

// Rmdir removes an empty directory.
func (d Dir) Rmdir(name string) error {
	return uninterrupted(func() error { return unix.Unlinkat(int(d), name, unix.AT_REMOVEDIR) })
}

// Rename renames within d.
func (d Dir) Rename(old, next string) error {
	return uninterrupted(func() error { return unix.Renameat(int(d), old, int(d), next) })
}

// SetTime sets the times of access and modification.
func (d Dir) SetTime(name string, at time.Time) error {
	spec, err := unix.TimeToTimespec(at)
	if err != nil {
		return err
	}
	return uninterrupted(func() error {
		return unix.UtimesNanoAt(int(d), name, []unix.Timespec{spec, spec}, unix.AT_SYMLINK_NOFOLLOW)
	})
}
