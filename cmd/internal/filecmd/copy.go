package filecmd

import (
	"context"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/storeflags"
	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/fs/transfer"
	"github.com/vostfs/vost/mount"
	"github.com/vostfs/vost/repo"
)

// outcome is what a copy did. Its Result is that of the commit, if the copy was to the repository.
type outcome struct {
	transfer.Report
	fs.Result
}

// copy carries the copy out under a progress bar, and prints what it left out.
func (o *copyOptions) copy(ctx context.Context, env *cli.Env, r route) (done outcome, err error) {
	progress := env.Progress("Copying")
	o.Progress, o.DryRun = progress, o.write.DryRun
	if r.dest.Local {
		done.Report, err = o.toDisk(ctx, env, r)
	} else {
		done, err = o.toRepo(ctx, env, r)
	}
	progress.Stop()
	for _, overlap := range done.Overlaps {
		env.Warnf("%s %s: Overlapping destination '%s': skipping (kept earlier source)", env.PaintErr(cli.Yellow, "WARNING:"), overlap.Source, overlap.Path)
	}
	for _, failure := range done.Failures {
		env.Warnf("%s %s: %s", env.PaintErr(cli.Red, "ERROR:"), failure.Path, failure.Reason)
	}
	return done, err
}

// exit is how a command ends whose copy returned no error.
func (o outcome) exit() error {
	if len(o.Failures) > 0 {
		return cli.Exit(1)
	}
	return nil
}

// findMounts keeps walks out of the repository's own mounts, where deleting would delete from it.
func (o *copyOptions) findMounts(r *repo.Repository) error {
	mounts, err := mount.Of(r)
	o.Mounts = nil
	for _, m := range mounts {
		o.Mounts = append(o.Mounts, m.Dir)
	}
	return err
}

func (o *copyOptions) fromRepo(env *cli.Env, r route) (*transfer.Copy, error) {
	snapshots, err := o.snap.SelectAll(env, r.sources)
	if err != nil {
		return nil, err
	}
	return transfer.FromRepo(snapshots, pathsOf(r.sources), o.Options)
}

func (o *copyOptions) toDisk(ctx context.Context, env *cli.Env, r route) (transfer.Report, error) {
	repository, err := env.Open()
	if err == nil {
		err = o.findMounts(repository)
	}
	if err != nil {
		return transfer.Report{}, err
	}
	c, err := o.fromRepo(env, r)
	if err != nil {
		return transfer.Report{}, err
	}
	return c.ToDisk(ctx, repository, r.dest.Path)
}

// open checks what it can before it opens the destination, so that a mistake creates no repository.
// It returns the sources too, if they are on disk.
func (o *copyOptions) open(env *cli.Env, r route) (c *transfer.Copy, dest *storeflags.Destination, err error) {
	path, err := address.Clean(r.dest.Path)
	if err == nil {
		err = address.CheckStorable(path, repo.ModeFile)
	}
	if err == nil && r.fromDisk() {
		// A repository that does not open has no mounts, and Open says what is wrong with it.
		if repository, openErr := env.Open(); openErr == nil {
			err = o.findMounts(repository)
		}
		if err == nil {
			c, err = transfer.FromDisk(pathsOf(r.sources), o.Options)
		}
	}
	if err != nil {
		return nil, nil, err
	}
	o.write.NoCreate = o.write.NoCreate || !r.fromDisk()
	dest, err = o.write.Open(env, o.snap.Branch, r.dest)
	return c, dest, err
}

func (o *copyOptions) toRepo(ctx context.Context, env *cli.Env, r route) (done outcome, err error) {
	c, dest, err := o.open(env, r)
	if err != nil {
		return done, err
	}
	defer dest.Close()
	done.Result, err = dest.Commit(o.op, func() (err error) {
		// A source may be the very branch that has just moved.
		if !r.fromDisk() {
			if c, err = o.fromRepo(env, r); err != nil {
				return err
			}
		}
		done.Report, err = c.ToRepo(ctx, dest.Repository, dest.Batch, r.dest.Path)
		return err
	})
	return done, err
}
