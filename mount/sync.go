package mount

import (
	"context"
	"math/rand/v2"
	"time"

	"github.com/vostfs/vost/fs/replica"
	"github.com/vostfs/vost/repo/remote"
)

const (
	// partingPatience is how long the last sync, which an unmount waits for, puts up with silence.
	partingPatience = 10 * time.Second
	// fetchedUpkeep is how often a partial clone is checked for the packs that its reads leave.
	fetchedUpkeep = time.Minute
)

func (f *filesystem) replica(patience time.Duration) (*replica.Replica, error) {
	return replica.New(f.repository, replica.Options{Branch: f.options.Branch, UpdateWorkTree: f.options.UpdateWorkTree, Patience: patience})
}

// checkSync fails if the mount is to sync and has nothing to sync with.
func (f *filesystem) checkSync() (err error) {
	if f.options.SyncEvery > 0 {
		_, err = f.replica(0)
	}
	return err
}

// keepInStep syncs until the mount ends.
func (f *filesystem) keepInStep() {
	trouble := ""
	for f.options.SyncEvery > 0 {
		// One outage is one line in the log.
		switch err := f.sync(f.running, remote.DefaultPatience); {
		case f.running.Err() != nil:
		case err != nil && err.Error() != trouble:
			trouble = err.Error()
			f.log.Warn("cannot sync", "error", err)
		case err == nil && trouble != "":
			trouble = ""
			f.log.Info("in step again")
		}
		// The jitter keeps machines that started together from always pushing together.
		if !f.sleep(f.options.SyncEvery - rand.N(f.options.SyncEvery/8+1)) {
			return
		}
	}
}

// sleep reports whether the mount still runs.
func (f *filesystem) sleep(d time.Duration) bool {
	select {
	case <-f.running.Done():
		return false
	case <-time.After(d):
		return true
	}
}

func (f *filesystem) sync(ctx context.Context, patience time.Duration) error {
	p, err := f.replica(patience)
	if err != nil {
		return err
	}
	work := p.Sync
	if f.options.ReadOnly {
		work = p.Pull
	}
	steps, err := work(ctx)
	for _, step := range steps {
		f.log.Debug(string(step.Action), "branch", step.Branch, "commit", step.Commit)
		if len(step.Copies) > 0 {
			f.log.Warn("kept both sides of a conflict", "branch", step.Branch, "copies", step.Copies)
		}
		f.committed.raise()
	}
	return err
}

// syncLast pushes the commits that ended the mount. If it cannot, they wait for the next mount.
func (f *filesystem) syncLast() {
	if f.options.SyncEvery == 0 || f.options.ReadOnly {
		return
	}
	if p, err := f.replica(0); err == nil {
		if status, err := p.Status(); err == nil && len(status.Branches) == 0 {
			return
		}
	}
	if err := f.sync(context.Background(), partingPatience); err != nil {
		f.log.Warn("unmounted with commits not pushed", "error", err)
	}
}

// tendFetched has upkeep look at a partial clone now and then, since each fetch adds a pack.
func (f *filesystem) tendFetched() {
	for f.repository.Objects.Partial() && f.sleep(fetchedUpkeep) {
		f.committed.raise()
	}
}
