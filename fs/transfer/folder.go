package transfer

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/vostfs/vost/internal/dirfd"
	"github.com/vostfs/vost/repo"
)

var errGitDirectory = errors.New("It is part of a git directory")

// folder is a destination on disk. Everything below it is reached one name at a time, never
// through a symlink, and never through a directory that is off limits.
type folder struct {
	path string // as typed; "" is the current directory
	off  offLimits
	top  dirfd.Dir
}

func (f *folder) join(place repo.Path) string { return join(f.path, place) }

// open opens the folder, and reports whether it is there.
func (f *folder) open(create bool) (present bool, err error) {
	path := cmp.Or(f.path, ".")
	if err := f.checkOutsideGit(path); err != nil {
		return false, err
	}
	if create {
		// If something else has the name, opening it says so better.
		if err := os.MkdirAll(path, 0o777); err != nil && !errors.Is(err, syscall.EEXIST) {
			return false, err
		}
	}
	if f.top, err = dirfd.Cwd.OpenDir(path, dirfd.Follow); !create && errors.Is(err, syscall.ENOENT) {
		return false, nil
	}
	return err == nil, err
}

// checkOutsideGit refuses a path, which need not exist yet, in the repository or in any .git.
func (f *folder) checkOutsideGit(path string) error {
	if !filepath.IsAbs(path) {
		cwd, err := os.Getwd()
		if err != nil {
			return err
		}
		path = cwd + "/" + path
	}
	// A ".." counts from where the symlinks before it lead, so the names are resolved in order.
	resolved := "/"
	for name := range strings.SplitSeq(path, "/") {
		resolved = filepath.Join(resolved, name)
		if target, err := filepath.EvalSymlinks(resolved); err == nil {
			resolved = target
		}
	}
	for dir := resolved; dir != "/"; dir = filepath.Dir(dir) {
		if stat, err := dirfd.Cwd.Stat(dir, dirfd.Follow); err == nil && slices.Contains(f.off.own, stat.Inode) {
			return errOwnDirectory
		}
		if isGitDirectory(filepath.Base(dir)) {
			return errGitDirectory
		}
	}
	return nil
}

func isGitDirectory(name string) bool { return repo.CheckEntry(name, repo.ModeFile) != nil }

// descent is what descend does about a directory that is not there.
type descent uint8

const (
	lookOnly    descent = iota
	makeMissing         // create it, unless something else has its name
	makeWay             // create it, in place of a file or symlink if need be
)

// descend opens a directory below the folder. The caller must close it.
func (f *folder) descend(path repo.Path, how descent) (dirfd.Dir, error) {
	dir, err := f.top.OpenDir(".", dirfd.NoFollow)
	for _, name := range path.Names() {
		if err != nil {
			break
		}
		parent := dir
		dir, err = f.enter(parent, name, how)
		parent.Close()
	}
	return dir, err
}

func (f *folder) enter(parent dirfd.Dir, name string, how descent) (dirfd.Dir, error) {
	if isGitDirectory(name) {
		return 0, errGitDirectory
	}
	dir, err := parent.OpenDir(name, dirfd.NoFollow)
	if (how == makeWay && dirfd.NotDir(err)) || (how != lookOnly && errors.Is(err, syscall.ENOENT)) {
		// Another core may be doing the same, so only the outcome counts.
		var unlinked error
		if dirfd.NotDir(err) {
			unlinked = parent.Unlink(name)
		}
		made := parent.Mkdir(name)
		if dir, err = parent.OpenDir(name, dirfd.NoFollow); err != nil {
			err = cmp.Or(unlinked, made, err)
		}
	}
	if err != nil {
		return 0, err
	}
	stat, err := dir.Stat(".", dirfd.NoFollow)
	if err == nil && f.off.has(stat.Inode) {
		err = errOwnDirectory
	}
	if err != nil {
		dir.Close()
	}
	return dir, err
}

// prune removes a directory if it is empty.
func (f *folder) prune(path repo.Path) {
	if parent, err := f.descend(path.Dir(), lookOnly); err == nil {
		_ = parent.Rmdir(path.Base()) // it stays if it holds something that was spared
		parent.Close()
	}
}
