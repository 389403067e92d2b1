package transfer

import (
	"context"
	"slices"
	"strings"

	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/internal/dirfd"
	"github.com/vostfs/vost/repo"
)

// file is a file, symlink or submodule of a source, or of a destination on disk.
type file struct {
	from  *source   // nil in a destination
	rel   repo.Path // below the source or destination; "" if the source is this file
	place repo.Path // below the destination
	mode  repo.Mode
	stat  dirfd.Stat // on disk
	id    repo.ID    // zero until a file on disk has been read
	// stored means that the repository has the object id.
	stored bool
}

// path returns where a source's file is, for opening it on disk and for messages.
func (f *file) path() string { return join(f.from.path, f.rel) }

// join is not filepath.Join, which would change the meaning of "link/..".
func join(dir string, rel repo.Path) string {
	if dir == "" || rel == "" || strings.HasSuffix(dir, "/") {
		return dir + string(rel)
	}
	return dir + "/" + string(rel)
}

// below returns path relative to dir, which contains it.
func below(dir, path repo.Path) repo.Path {
	return repo.Path(strings.TrimPrefix(string(path[len(dir):]), "/"))
}

// list fills c.files, in the order of the sources and within each in the order of paths.
func (c *Copy) list(ctx context.Context, r *repo.Repository) error {
	if c.listed {
		return nil
	}
	off := newOffLimits(r, c.options.Mounts)
	for _, s := range c.sources {
		var files []*file
		var err error
		switch {
		case s.snapshot != nil && s.mode.IsDir():
			err = r.Objects.Walk(s.id, func(path repo.Path, e repo.Entry) error {
				if address.CheckStorable(path, e.Mode) == nil {
					files = append(files, &file{rel: path, mode: e.Mode, id: e.ID})
				}
				return ctx.Err()
			})
		case s.mode.IsDir():
			files, err = c.listDisk(ctx, r, s, off)
		case !c.newExclusion().matches(repo.Path(s.place.Base()), false):
			files = []*file{{mode: s.mode, stat: s.stat, id: s.id}}
		}
		if err != nil {
			return err
		}
		for _, f := range files {
			f.from, f.place, f.stored = s, s.place.Join(string(f.rel)), s.snapshot != nil
		}
		c.files = append(c.files, files...)
	}
	if c.listed = true; len(c.sources) > 1 {
		c.dropOverlaps()
	}
	return nil
}

func (c *Copy) listDisk(ctx context.Context, r *repo.Repository, s *source, off offLimits) (_ []*file, err error) {
	if slices.Contains(off.own, s.stat.Inode) && !s.globbed {
		return nil, c.tolerate(s.place, cannotRead(s.path, errOwnDirectory))
	}
	if s.globbed && off.has(s.stat.Inode) {
		return nil, nil
	}
	s.exclusion = c.newExclusion()
	if c.options.Delete {
		s.record = openRecord(r, s.path)
	}
	s.found, err = walk{
		root: s.path, links: dirfd.Links(c.options.FollowSymlinks), off: off,
		enter: func(dir repo.Path) error {
			c.options.Watcher.watch(s, dir)
			return s.exclusion.enter(s.path, dir)
		},
		skip: s.exclusion.matches,
		fail: func(rel repo.Path, err error) error { return c.tolerate(s.place.Join(string(rel)), err) },
	}.run(ctx)
	return s.found.files, err
}

// places is a set of files in which none lies below another.
type places struct{ files, dirs map[repo.Path]bool }

func newPlaces() places { return places{map[repo.Path]bool{}, map[repo.Path]bool{}} }

// claim adds path, unless a file that is already there is in its way.
func (p places) claim(path repo.Path) bool {
	if p.dirs[path] || withinAny(p.files, path) {
		return false
	}
	p.files[path] = true
	for dir := path.Dir(); dir != "" && !p.dirs[dir]; dir = dir.Dir() {
		p.dirs[dir] = true
	}
	return true
}

// withinAny reports whether path, or a directory above it, is in set.
func withinAny(set map[repo.Path]bool, path repo.Path) bool {
	for path != "" && !set[path] {
		path = path.Dir()
	}
	return set[path]
}

// dropOverlaps keeps the last of the files that want one place, or with Delete the first.
func (c *Copy) dropOverlaps() {
	order := slices.Backward(c.files)
	if c.options.Delete {
		order = slices.All(c.files)
	}
	taken := newPlaces()
	for i, f := range order {
		if taken.claim(f.place) {
			continue
		}
		if c.files[i] = nil; c.options.Delete {
			c.overlaps = append(c.overlaps, Overlap{f.path(), f.place})
		}
	}
	c.files = slices.DeleteFunc(c.files, func(f *file) bool { return f == nil })
}
