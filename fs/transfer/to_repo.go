package transfer

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/internal/parallel"
	"github.com/vostfs/vost/repo"
)

// upload is a file on its way to a path of a branch.
type upload struct {
	*file
	to     repo.Path
	old    repo.Entry
	failed bool
}

// ToRepo makes the copy's changes in batch, at dest as the user typed it. It may be called again
// after the batch has restarted, and then reads no file twice.
func (c *Copy) ToRepo(ctx context.Context, r *repo.Repository, batch *fs.Batch, dest string) (Report, error) {
	base := batch.Base()
	dir, err := address.Clean(dest)
	if err != nil {
		return Report{}, err
	}
	there, err := base.Entry(dir)
	if err != nil {
		return Report{}, err
	}
	target := func(place repo.Path) repo.Path { return dir.Join(string(place)) }
	if c.single && !there.Mode.IsDir() && !namesDirectory(dest) {
		target = func(repo.Path) repo.Path { return dir }
	}
	report := Report{Dest: string(dir)}
	for _, s := range c.sources {
		if err := address.CheckStorable(target(s.place), s.mode); err != nil {
			return report, err
		}
		if c.single {
			report.Source, report.Dest = s.path, string(target(s.place))
		}
	}

	existing := map[repo.Path]repo.Entry{} // by place, and only with Delete
	var both errgroup.Group
	both.Go(func() error { return c.list(ctx, r) })
	if c.options.Delete && there.Mode.IsDir() {
		both.Go(func() error { return c.listCovered(r.Objects, there.ID, existing) })
	}
	if err := both.Wait(); err != nil {
		return report, err
	}
	uploads, err := c.pair(base, existing, target)
	if err == nil {
		err = c.store(ctx, batch.Writer(), uploads)
	}
	if err != nil {
		return report, err
	}

	covered := c.scope()
	for _, place := range slices.Sorted(maps.Keys(existing)) {
		if c.deletable(covered, place, existing[place].Mode) {
			c.step(&report, fs.Deleted, string(target(place)))
			if err := batch.Remove(target(place)); err != nil {
				return report, err
			}
		}
	}
	for _, u := range uploads {
		if err := c.set(batch, u, &report); err != nil {
			return report, err
		}
	}
	for _, s := range c.sources {
		if s.record != nil && !c.options.DryRun {
			s.record.save(s.found.files)
		}
	}
	return c.finish(report), ctx.Err()
}

// namesDirectory reports whether a destination is spelled as a directory.
func namesDirectory(dest string) bool {
	return strings.HasSuffix(dest, "/") || strings.HasSuffix(dest, "/.")
}

// listCovered adds the files of the tree that Options.Delete covers to existing.
func (c *Copy) listCovered(objects *repo.Objects, tree repo.ID, existing map[repo.Path]repo.Entry) error {
	for dir := range c.scope() {
		top, err := objects.Lookup(tree, dir)
		if err == nil && top.Exists() {
			err = Match{dir, top}.Files(objects, func(m Match) { existing[m.Path] = m.Entry })
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// pair finds what each file replaces, and takes that out of existing. It leaves out the files that
// are known to need no change.
func (c *Copy) pair(base *fs.Snapshot, existing map[repo.Path]repo.Entry, target func(repo.Path) repo.Path) (uploads []*upload, err error) {
	for _, f := range c.files {
		old := existing[f.place]
		delete(existing, f.place)
		if f.from.record != nil && f.id.IsZero() && !c.options.Checksum {
			f.from.record.recall(f)
		}
		if old.Mode == c.mode(f) && old.ID == f.id {
			continue
		}
		to := target(f.place)
		blocked := old.Exists()
		if !c.options.Delete {
			if old, blocked, err = obstacle(base, to); err != nil {
				return nil, err
			}
		}
		if !blocked || !c.options.IgnoreExisting {
			uploads = append(uploads, &upload{file: f, to: to, old: old})
		}
	}
	return uploads, nil
}

// obstacle returns what is at path, and whether storing a file there would replace anything.
func obstacle(base *fs.Snapshot, path repo.Path) (e repo.Entry, blocked bool, err error) {
	e = repo.Entry{Mode: repo.ModeDir, ID: base.Tree()}
	for name := range strings.SplitSeq(string(path), "/") {
		if !e.Mode.IsDir() {
			return repo.Entry{}, e.Exists(), nil
		}
		tree, err := base.Objects().Tree(e.ID)
		if err != nil {
			return e, false, err
		}
		e = tree.Find(name)
	}
	return e, e.Exists(), nil
}

// store reads the files that are on disk. A dry run reads only those that it has to compare.
func (c *Copy) store(ctx context.Context, w *repo.Writer, uploads []*upload) error {
	uploads = slices.DeleteFunc(slices.Clone(uploads), func(u *upload) bool { return u.stored })
	for _, u := range uploads {
		c.options.Progress.Expect(1, u.stat.Size)
	}
	return parallel.Each(uploads, func(u *upload) error {
		defer c.options.Progress.Advance(1, 0)
		same, err := false, ctx.Err()
		if err == nil && c.options.Delete && u.old.Exists() && u.old.Mode.Type() == repo.BlobType {
			same, err = c.holds(ctx, w.Objects(), u.file, u.path(), u.old.ID)
		}
		if err == nil && !same && !c.options.DryRun {
			var id repo.ID
			if id, err = c.read(ctx, u.path(), u.mode, w.PutStream); err == nil {
				u.id, u.stored = id, true
			}
		}
		u.failed = err != nil
		return c.tolerate(u.place, err)
	})
}

func (c *Copy) set(batch *fs.Batch, u *upload, report *Report) error {
	mode := c.mode(u.file)
	if u.failed || (c.options.Delete && u.old.Mode == mode && u.old.ID == u.id) {
		return nil
	}
	if c.step(report, addOrUpdate(u.old.Exists()), string(u.to)); c.options.DryRun {
		return nil
	}
	err := batch.Set(u.to, mode, u.id)
	if errors.Is(err, repo.ErrInvalidName) || errors.Is(err, repo.ErrLimit) {
		err = cannotWrite(":"+string(u.to), err)
	}
	return c.tolerate(u.place, err)
}
