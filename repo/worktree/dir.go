package worktree

import (
	"errors"
	"io/fs"
	"os"
	"runtime"
	"strings"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sys/unix"

	"github.com/vostfs/vost/repo"
)

// A dir is an open directory. Names are looked up relative to it, one at a time
// and never through a symlink, so no path can lead out of the work tree.
type dir struct {
	fd   int
	path repo.Path
}

// anywhere is for absolute names that are only read.
var anywhere = dir{fd: unix.AT_FDCWD}

const openDirFlags = unix.O_RDONLY | unix.O_DIRECTORY | unix.O_CLOEXEC

// call runs a system call on name until no signal interrupts it, and names the path in its error.
func (d dir) call(op, name string, syscall func() error) error {
	for {
		if err := syscall(); err == nil {
			return nil
		} else if !errors.Is(err, unix.EINTR) {
			return &fs.PathError{Op: op, Path: string(d.path.Join(name)), Err: err}
		}
	}
}

func (d dir) open(name string, flags int, perm uint32) (fd int, err error) {
	err = d.call("open", name, func() (err error) {
		fd, err = unix.Openat(d.fd, name, flags|unix.O_NOFOLLOW|unix.O_CLOEXEC, perm)
		return err
	})
	return fd, err
}

func (d dir) close() { _ = unix.Close(d.fd) } // nothing was written through it

// lstat returns the zero diskFile if there is nothing called name.
func (d dir) lstat(name string) (diskFile, error) {
	var st unix.Stat_t
	err := d.call("lstat", name, func() error { return unix.Fstatat(d.fd, name, &st, unix.AT_SYMLINK_NOFOLLOW) })
	if err != nil {
		return diskFile{}, unlessAbsent(err)
	}
	return newDiskFile(&st), nil
}

func (d dir) unlink(name string, flags int) error {
	return unlessAbsent(d.call("remove", name, func() error { return unix.Unlinkat(d.fd, name, flags) }))
}

// list returns d's entries in no order, and may be called once.
func (d dir) list() ([]fs.DirEntry, error) {
	fd, err := unix.FcntlInt(uintptr(d.fd), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, os.NewSyscallError("dup", err)
	}
	f := os.NewFile(uintptr(fd), string(d.path))
	defer f.Close()
	return f.ReadDir(-1)
}

func notDir(err error) bool { return errors.Is(err, unix.ENOTDIR) || errors.Is(err, unix.ELOOP) }

func unlessAbsent(err error) error {
	if errors.Is(err, unix.ENOENT) || notDir(err) {
		return nil
	}
	return err
}

// openDir opens a directory of the work tree, and if create is set makes what is
// missing of it. On failure the result's path says how far it came.
func (t *Tree) openDir(path repo.Path, create bool) (d dir, err error) {
	err = anywhere.call("open", t.repo.WorkTree(), func() (err error) {
		d.fd, err = unix.Open(t.repo.WorkTree(), openDirFlags, 0)
		return err
	})
	if path == "" || err != nil {
		return d, err
	}
	for name := range strings.SplitSeq(string(path), "/") {
		fd, err := d.open(name, openDirFlags, 0)
		if create && errors.Is(err, unix.ENOENT) {
			if err = d.call("mkdir", name, func() error { return unix.Mkdirat(d.fd, name, 0o777) }); err == nil || errors.Is(err, unix.EEXIST) {
				fd, err = d.open(name, openDirFlags, 0)
			}
		}
		d.close()
		if d = (dir{fd, path[:len(d.path)+min(len(d.path), 1)+len(name)]}); err != nil {
			return d, err
		}
	}
	return d, nil
}

// inParallel calls work for 0 to n-1 on all cores, and stops at the first error.
func inParallel(n int, work func(i int) error) error {
	var next atomic.Int64
	var group errgroup.Group
	for range min(runtime.GOMAXPROCS(0), n) {
		group.Go(func() error {
			for i := next.Add(1) - 1; i < int64(n); i = next.Add(1) - 1 {
				if err := work(int(i)); err != nil {
					next.Store(int64(n))
					return err
				}
			}
			return nil
		})
	}
	return group.Wait()
}
