package repo

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"sync/atomic"
	"syscall"
)

// place is the path of one of a repository's directories. Once followed, it keeps up with renames.
type place struct {
	last atomic.Pointer[sighting]
}

// sighting is where a directory was found. It never changes.
type sighting struct {
	path   string
	dir    *os.File // nil unless the place is followed
	kernel string   // the kernel's name for dir, which unlike path never leads through a symlink
}

func newPlace(path string) *place {
	p := &place{}
	p.last.Store(&sighting{path: path})
	return p
}

// lastPath is what path last returned. It makes no system call.
func (p *place) lastPath() string { return p.last.Load().path }

// path returns where the directory is, or was last seen if no path leads to it any more.
func (p *place) path() string {
	for {
		last := p.last.Load()
		if last.dir == nil {
			return last.path
		}
		now, err := kernelPath(last.dir)
		if err != nil || now == last.kernel || !leadsTo(now, last.dir) {
			return last.path
		}
		if p.last.CompareAndSwap(last, &sighting{now, last.dir, now}) {
			return now
		}
	}
}

// leadsTo is needed since the kernel also has a name for what is deleted or unmounted.
func leadsTo(path string, dir *os.File) bool {
	named, namedErr := os.Stat(path)
	open, openErr := dir.Stat()
	return namedErr == nil && openErr == nil && os.SameFile(named, open)
}

// follow does nothing for a directory that is out of reach, as a work tree may be, or on a system
// that cannot name an open directory.
func (p *place) follow() error {
	last := p.last.Load()
	if last.dir != nil || last.path == "" {
		return nil
	}
	dir, err := holdDir(last.path)
	if isAbsent(err) || errors.Is(err, fs.ErrPermission) || errors.Is(err, errors.ErrUnsupported) {
		return nil
	}
	if err != nil {
		return err
	}
	if kernel, err := kernelPath(dir); err == nil && p.last.CompareAndSwap(last, &sighting{last.path, dir, kernel}) {
		return nil
	}
	return dir.Close()
}

func (p *place) close() error {
	if last := p.last.Swap(&sighting{path: p.path()}); last.dir != nil {
		return last.dir.Close()
	}
	return nil
}

func isAbsent(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR)
}

// checkPresent fails with ErrNoRepository if the repository is no longer at commonDir. It looks
// inside, since an unmounted filesystem leaves an empty directory.
func checkPresent(commonDir string) error {
	_, err := os.Lstat(filepath.Join(commonDir, "objects"))
	if isAbsent(err) {
		return fail(ErrNoRepository, "Repository not found: %s", commonDir)
	}
	return err
}

// readInPlace calls read, for which a missing file is no error, and makes sure that no file was
// missed because the repository moved meanwhile, or is gone.
func (r *Repository) readInPlace(read func() (found bool, err error)) error {
	for {
		before := r.commonDir.last.Load()
		found, err := read()
		if err == nil && !found {
			err = checkPresent(before.path)
		}
		if r.commonDir.path(); r.commonDir.last.Load() == before {
			return err
		}
	}
}
