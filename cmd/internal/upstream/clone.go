package upstream

import (
	"os"
	"time"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/fs/replica"
	"github.com/vostfs/vost/mount"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/remote"
)

// catchUpPatience is how long a mount waits for a silent server before it shows what it has.
const catchUpPatience = 5 * time.Second

// Clone readies the clone of a repository that was named by its URL, to be mounted on dir.
// For any other repository it does nothing.
func Clone(env *cli.Env, dir string, writable bool) error {
	origin := env.Origin()
	if origin == nil {
		return nil
	}
	if _, err := mount.Prepare(origin.Path(), dir); err != nil {
		return err
	}
	if _, err := os.Lstat(origin.Path()); err != nil && cli.IsTerminal(env.Stderr) {
		env.Warnf("Cloning %s ...", origin)
	}
	ctx, stop := cli.UntilSignal()
	defer stop()
	outcome, err := origin.Clone(ctx, origin.StateDir)
	if err != nil {
		return err
	}
	if outcome == remote.Full {
		env.Warnf("%s does not support partial clones (filters), so this is a full clone.", origin)
	}
	r, err := repo.Open(origin.Path())
	if err != nil {
		return err
	}
	defer r.Close()
	if outcome == remote.Reused {
		p, err := replica.New(r, replica.Options{OnlyForward: true, Patience: catchUpPatience})
		if err == nil {
			_, err = p.Pull(ctx)
		}
		if err != nil && ctx.Err() == nil {
			env.Warnf("Warning: showing what was fetched earlier: %v", err)
			return nil
		}
	}
	head, err := r.Refs.Head()
	if err == nil && writable {
		fs.FetchTopRules(ctx, r, head.ID)
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return err
}
