package transfer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"syscall"

	"golang.org/x/sync/errgroup"

	"github.com/vostfs/vost/internal/dirfd"
	"github.com/vostfs/vost/repo"
)

var errOwnDirectory = errors.New("It is part of the repository")

// offLimits are the directories that walks pass over, by whatever name they meet them.
type offLimits struct{ own, mounts []dirfd.Inode }

func newOffLimits(r *repo.Repository, mounts []string) offLimits {
	inodes := func(dirs ...string) (found []dirfd.Inode) {
		for _, dir := range dirs {
			// A walk cannot enter what cannot be described, either.
			if stat, err := dirfd.Cwd.Stat(dir, dirfd.Follow); err == nil {
				found = append(found, stat.Inode)
			}
		}
		return found
	}
	return offLimits{inodes(r.GitDir(), r.CommonDir()), inodes(mounts...)}
}

func (o offLimits) has(inode dirfd.Inode) bool {
	return slices.Contains(o.own, inode) || slices.Contains(o.mounts, inode)
}

// listing is what a walk found below its root, sorted by path.
type listing struct {
	files []*file
	dirs  []repo.Path
}

// walk lists a directory on disk, on all cores. It passes over what git cannot store.
// Its functions are called concurrently, with paths below root.
type walk struct {
	root  string
	links dirfd.Links
	off   offLimits
	enter func(dir repo.Path) error // before dir is read
	skip  func(path repo.Path, isDir bool) bool
	fail  func(path repo.Path, err error) error // returns nil to go on without path
}

type walker struct {
	walk
	top   dirfd.Dir
	group *errgroup.Group

	mu    sync.Mutex
	found listing // guarded by mu
}

// branch is a directory, with those that led to it.
type branch struct {
	path   repo.Path
	inode  dirfd.Inode
	parent *branch
}

func (b *branch) passes(inode dirfd.Inode) bool {
	return b != nil && (b.inode == inode || b.parent.passes(inode))
}

func (w walk) run(ctx context.Context) (listing, error) {
	top, err := dirfd.Cwd.OpenDir(w.root, dirfd.Follow)
	if err != nil {
		return listing{}, w.fail("", cannotRead(w.root, err))
	}
	defer top.Close()
	stat, err := top.Stat(".", dirfd.Follow)
	if err != nil {
		return listing{}, w.fail("", cannotRead(w.root, err))
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(2 * runtime.GOMAXPROCS(0))
	active := &walker{walk: w, top: top, group: group}
	group.Go(func() error { return active.descend(ctx, &branch{inode: stat.Inode}) })
	err = group.Wait()
	slices.SortFunc(active.found.files, func(a, b *file) int { return cmp.Compare(a.rel, b.rel) })
	slices.Sort(active.found.dirs)
	return active.found, err
}

func (w *walker) descend(ctx context.Context, dir *branch) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := w.enter(dir.path); err != nil {
		return w.fail(dir.path, err)
	}
	files, subdirs, err := w.read(dir)
	if err == nil {
		err = w.keep(files, subdirs)
	}
	for _, sub := range subdirs {
		if next := func() error { return w.descend(ctx, sub) }; err == nil && !w.group.TryGo(next) {
			err = next()
		}
	}
	return err
}

func (w *walker) read(dir *branch) (files []file, subdirs []*branch, err error) {
	var names []string
	d, err := w.top.OpenDir(cmp.Or(string(dir.path), "."), w.links)
	if err == nil {
		defer d.Close()
		names, err = d.Names()
	}
	if err != nil {
		return nil, nil, w.fail(dir.path, cannotRead(join(w.root, dir.path), err))
	}
	files = make([]file, 0, len(names))
	for _, name := range names {
		path := dir.path.Join(name)
		stat, err := d.Stat(name, w.links)
		mode := modeOf(stat)
		switch {
		case errors.Is(err, syscall.ELOOP), errors.Is(err, syscall.ENOENT) && w.links == dirfd.NoFollow:
			// It is a cycle of symlinks, or has just been removed.
		case w.skip(path, mode.IsDir()):
		case err != nil:
			if err := w.fail(path, cannotRead(join(w.root, path), err)); err != nil {
				return nil, nil, err
			}
		case mode == 0 || repo.CheckEntry(name, mode) != nil:
		case !mode.IsDir():
			files = append(files, file{rel: path, mode: mode, stat: stat})
		case !w.off.has(stat.Inode) && !dir.passes(stat.Inode):
			subdirs = append(subdirs, &branch{path, stat.Inode, dir})
		}
	}
	return files, subdirs, nil
}

func (w *walker) keep(files []file, subdirs []*branch) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	for i := range files {
		w.found.files = append(w.found.files, &files[i])
	}
	for _, sub := range subdirs {
		w.found.dirs = append(w.found.dirs, sub.path)
	}
	if len(w.found.files)+len(w.found.dirs) > repo.MaxWalkEntries {
		return fmt.Errorf("%s holds more than %d entries", w.root, repo.MaxWalkEntries)
	}
	return nil
}
