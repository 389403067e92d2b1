package transfer

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/internal/dirfd"
	"github.com/vostfs/vost/internal/parallel"
	"github.com/vostfs/vost/repo"
)

// download is a Copy from a repository to a directory on disk.
type download struct {
	*Copy
	objects *repo.Objects
	folder  folder
	report  Report
}

// ToDisk copies sources in a repository to dest, as the user typed it. It never writes outside
// dest, through a symlink below it, or in a git directory. A file that it replaces is never seen
// half written.
func (c *Copy) ToDisk(ctx context.Context, r *repo.Repository, dest string) (Report, error) {
	if err := c.list(ctx, r); err != nil {
		return Report{}, err
	}
	d := &download{Copy: c, objects: r.Objects, report: Report{Dest: dest}}
	d.folder = folder{path: dest, off: newOffLimits(r, c.options.Mounts)}
	if err := d.aim(dest); err != nil {
		return Report{}, err
	}
	present, err := d.folder.open(!c.options.DryRun && len(c.sources) > 0)
	if err != nil {
		return Report{}, cannotWrite(dest, err)
	}
	if present {
		defer d.folder.top.Close()
	}
	files := c.files
	switch {
	case !present:
		for _, f := range files {
			c.step(&d.report, fs.Added, d.folder.join(f.place))
		}
	case c.options.Delete:
		files, err = d.reconcile(ctx, r)
	case c.options.DryRun:
		err = d.preview()
	}
	if err == nil && !c.options.DryRun {
		err = d.writeAll(ctx, files)
	}
	return c.finish(d.report), err
}

// aim chooses the directory to write in, and the name of a single file.
func (d *download) aim(dest string) error {
	stat, err := dirfd.Cwd.Stat(dest, dirfd.Follow)
	if err != nil && (dest == "" || !dirfd.Absent(err)) {
		return cannotWrite(dest, err)
	}
	mode := modeOf(stat)
	if !d.single {
		if err == nil && !mode.IsDir() {
			return complain(diskOrigin{}.complaints().notDir, dest)
		}
		return nil
	}
	f := d.files[0]
	if !mode.IsDir() && !namesDirectory(dest) {
		dir, name := filepath.Split(dest)
		// Names such as /dev/stdout are symlinks, which root would otherwise replace.
		if (err == nil && mode == 0) || filepath.Clean(dir) == "/dev" {
			return cannotWrite(dest, errSpecial)
		}
		d.folder.path, f.place = dir, repo.Path(name)
	}
	d.report.Source, d.report.Dest = f.path(), d.folder.join(f.place)
	return nil
}

// preview is the dry run of a copy that deletes nothing.
func (d *download) preview() error {
	for _, f := range d.files {
		dir, err := d.folder.descend(f.place.Dir(), lookOnly)
		blocked := dirfd.NotDir(err)
		if err == nil {
			_, err = dir.Stat(f.place.Base(), dirfd.NoFollow)
			dir.Close()
		}
		if err != nil && !dirfd.Absent(err) {
			if err := d.tolerate(f.place, cannotWrite(d.folder.join(f.place), err)); err != nil {
				return err
			}
		} else if !d.options.IgnoreExisting || (err != nil && !blocked) {
			d.step(&d.report, addOrUpdate(err == nil), d.folder.join(f.place))
		}
	}
	return nil
}

func (d *download) writeAll(ctx context.Context, files []*file) error {
	how := makeWay
	if d.options.IgnoreExisting {
		how = makeMissing
	}
	ids := make([]repo.ID, len(files))
	for i, f := range files {
		ids[i] = f.id
	}
	// With errors tolerated, each file that is still missing reports its own.
	if err := d.objects.Prefetch(ctx, ids...); err != nil && !d.options.IgnoreErrors {
		return err
	}
	d.options.Progress.Expect(int64(len(files)), 0)
	return d.inDirs(ctx, files, how, func(dir dirfd.Dir, f *file) error {
		defer d.options.Progress.Advance(1, 0)
		return d.write(ctx, dir, f)
	})
}

// filesPerJob lets the cores share a large directory.
const filesPerJob = 128

// inDirs calls work for each file with its directory open, on all cores.
func (d *download) inDirs(ctx context.Context, files []*file, how descent, work func(dirfd.Dir, *file) error) error {
	var jobs [][]*file
	open := map[repo.Path]int{} // the index of each directory's last job
	for _, f := range files {
		if i, ok := open[f.place.Dir()]; ok && len(jobs[i]) < filesPerJob {
			jobs[i] = append(jobs[i], f)
		} else {
			open[f.place.Dir()], jobs = len(jobs), append(jobs, []*file{f})
		}
	}
	return parallel.Each(jobs, func(job []*file) error {
		dir, blocked := d.folder.descend(job[0].place.Dir(), how)
		if blocked == nil {
			defer dir.Close()
		} else if how == makeMissing && dirfd.NotDir(blocked) {
			return nil
		}
		for _, f := range job {
			err := cmp.Or(ctx.Err(), blocked)
			if err == nil {
				err = work(dir, f)
			}
			if err != nil && (!d.options.IgnoreExisting || !errors.Is(err, os.ErrExist)) {
				if err := d.tolerate(f.place, cannotWrite(d.folder.join(f.place), err)); err != nil {
					return err
				}
			}
		}
		return nil
	})
}
