package transfer

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"syscall"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/internal/dirfd"
	"github.com/vostfs/vost/internal/parallel"
	"github.com/vostfs/vost/repo"
)

// reconcile deletes what the sources do not supply, and returns the files that must be written.
func (d *download) reconcile(ctx context.Context, r *repo.Repository) ([]*file, error) {
	root, covered, supplied := cmp.Or(d.folder.path, "."), d.scope(), newPlaces()
	submodules := map[repo.Path]bool{}
	for _, f := range d.files {
		if supplied.claim(f.place); f.mode == repo.ModeSubmodule {
			submodules[f.place] = true
		}
	}
	rec := openRecord(r, root)
	found, err := walk{
		root: root, off: d.folder.off, fail: d.tolerate,
		enter: func(repo.Path) error { return nil },
		skip:  func(path repo.Path, _ bool) bool { return submodules[path.Dir()] || !covered.leadsTo(path) },
	}.run(ctx)
	if err != nil {
		return nil, err
	}
	existing := make(map[repo.Path]*file, len(found.files))
	var surplus []*file
	for _, f := range found.files {
		if f.place = f.rel; supplied.files[f.place] {
			existing[f.place] = f
		} else if d.deletable(covered, f.place, f.mode) {
			surplus = append(surplus, f)
			d.step(&d.report, fs.Deleted, d.folder.join(f.place))
		}
		if !d.options.Checksum {
			rec.recall(f)
		}
	}
	stale, err := d.stale(ctx, existing, found.dirs)
	if err != nil || d.options.DryRun {
		return nil, err
	}
	rec.save(found.files)
	if err := d.removeAll(ctx, surplus); err != nil {
		return nil, err
	}
	for _, dir := range slices.Backward(found.dirs) {
		if !supplied.dirs[dir] && !submodules[dir] && d.deletable(covered, dir, repo.ModeDir) {
			d.folder.prune(dir)
		}
	}
	return stale, nil
}

// stale returns the files that the disk lacks, or has with other content or another mode.
func (d *download) stale(ctx context.Context, existing map[repo.Path]*file, dirs []repo.Path) (files []*file, err error) {
	d.options.Progress.Expect(int64(len(d.files)), 0)
	err = parallel.Each(d.files, func(f *file) error {
		defer d.options.Progress.Advance(1, 0)
		if old := existing[f.place]; old != nil && old.mode == d.mode(f) && !d.options.IgnoreExisting {
			// This only learns old's id. A file that cannot be read is replaced.
			_, _ = d.holds(ctx, d.objects, old, d.folder.join(f.place), f.id)
		}
		return ctx.Err()
	})
	for _, f := range d.files {
		old := existing[f.place]
		_, isDir := slices.BinarySearch(dirs, f.place)
		right := old != nil && (d.options.IgnoreExisting || (old.mode == d.mode(f) && old.id == f.id))
		if !right && (f.mode != repo.ModeSubmodule || !isDir) {
			files = append(files, f)
			d.step(&d.report, addOrUpdate(old != nil), d.folder.join(f.place))
		}
	}
	return files, err
}

func (d *download) removeAll(ctx context.Context, files []*file) error {
	return d.inDirs(ctx, files, lookOnly, func(dir dirfd.Dir, f *file) error {
		if err := dir.Unlink(f.place.Base()); !errors.Is(err, syscall.ENOENT) {
			return err
		}
		return nil
	})
}
