package filecmd

import (
	"context"
	"math"
	"time"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/fs/transfer"
)

// keepSyncing is sync --watch. Only what is wrong before the first round stops it.
func (o *syncOptions) keepSyncing(env *cli.Env, r route) (err error) {
	ctx := env.Interruptible()
	_, dest, err := o.open(env, r)
	if err == nil {
		err = dest.Close()
	}
	if err != nil {
		return err
	}
	dir := r.sources[0].Path
	if o.Watcher, err = transfer.NewWatcher(dir); err != nil {
		return err
	}
	defer o.Watcher.Close()
	o.Checksum = true
	path, _ := address.Clean(r.dest.Path) // open has checked it
	env.Printf("Watching %s -> %s (debounce %dms)\n", dir, r.show(string(path)), o.debounce)

	debounce := time.Duration(min(o.debounce, math.MaxInt32)) * time.Millisecond
	warned := false
	for failed := "Initial sync failed"; ctx.Err() == nil; failed = "Sync failed" {
		if err := env.Stdout.Flush(); err != nil {
			return err
		}
		if err := o.round(ctx, env, r); err != nil && ctx.Err() == nil {
			env.Warnf("%s %s: %v", env.PaintErr(cli.Red, "ERROR:"), failed, err)
		}
		if blind := o.Watcher.Blind(); blind != nil && !warned {
			env.Warnf("%s %v; syncing every %dms instead", env.PaintErr(cli.Yellow, "WARNING:"), blind, o.debounce)
			warned = true
		}
		if err := env.Stdout.Flush(); err != nil {
			return err
		}
		o.Watcher.Wait(ctx, debounce)
	}
	env.Printf("\nStopped watching.\n")
	return nil
}

func (o *syncOptions) round(ctx context.Context, env *cli.Env, r route) error {
	done, err := o.copy(ctx, env, r)
	if err != nil {
		return err
	}
	if !o.write.ForceTag {
		o.write.Tag = "" // it exists now, and would fail every later round
	}
	summary := "no changes"
	if len(done.Changes) > 0 {
		summary = fs.Count(done.Changes).String() + " (commit " + done.Tip.Short() + ")"
	}
	env.Printf("[%s] Sync: %s\n", time.Now().Format(time.TimeOnly), summary)
	return nil
}
