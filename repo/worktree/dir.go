package worktree

import (
	"errors"
	"io/fs"
	"os"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/vostfs/vost/internal/dirfd"
	"github.com/vostfs/vost/repo"
)

// A dir is an open directory. Names are looked up relative to it, one at a time
// and never through a symlink, so no path can lead out of the work tree.
type dir struct {
	fd   dirfd.Dir
	path repo.Path
}

// anywhere is for absolute names that are only read.
var anywhere = dir{fd: dirfd.Cwd}

// named puts the path of name into the error of a call on it.
func (d dir) named(op, name string, err error) error {
	if err == nil {
		return nil
	}
	return &fs.PathError{Op: op, Path: string(d.path.Join(name)), Err: err}
}

// open opens a file, and returns its descriptor.
func (d dir) open(name string, flags int, perm uint32) (int, error) {
	fd, err := d.fd.OpenFD(name, flags|unix.O_NOFOLLOW, perm)
	return fd, d.named("open", name, err)
}

func (d dir) openDir(name string) (dirfd.Dir, error) {
	fd, err := d.fd.OpenDir(name, dirfd.NoFollow)
	return fd, d.named("open", name, err)
}

func (d dir) close() { d.fd.Close() }

func (d dir) mkdir(name string) error { return d.named("mkdir", name, d.fd.Mkdir(name)) }

func (d dir) unlink(name string) error {
	return unlessAbsent(d.named("remove", name, d.fd.Unlink(name)))
}

func (d dir) rmdir(name string) error {
	return unlessAbsent(d.named("remove", name, d.fd.Rmdir(name)))
}

// lstat returns the zero diskFile if there is nothing called name.
func (d dir) lstat(name string) (diskFile, error) {
	var st unix.Stat_t
	err := d.named("lstat", name, d.fd.RawStat(name, dirfd.NoFollow, &st))
	if err != nil {
		return diskFile{}, unlessAbsent(err)
	}
	return newDiskFile(&st), nil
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

func unlessAbsent(err error) error {
	if dirfd.Absent(err) {
		return nil
	}
	return err
}

// openDir opens a directory of the work tree, and if create is set makes what is
// missing of it. On failure the result's path says how far it came.
func (t *Tree) openDir(path repo.Path, create bool) (d dir, err error) {
	d.fd, err = dirfd.Cwd.OpenDir(t.repo.WorkTree(), dirfd.Follow)
	if path == "" || err != nil {
		return d, anywhere.named("open", t.repo.WorkTree(), err)
	}
	for name := range strings.SplitSeq(string(path), "/") {
		fd, err := d.openDir(name)
		if create && errors.Is(err, unix.ENOENT) {
			if err = d.mkdir(name); err == nil || errors.Is(err, unix.EEXIST) {
				fd, err = d.openDir(name)
			}
		}
		d.close()
		if d = (dir{fd, path[:len(d.path)+min(len(d.path), 1)+len(name)]}); err != nil {
			return d, err
		}
	}
	return d, nil
}
