package mount

import (
	"time"
)

// upkeepAfter is how long after a commit the repository is checked. Commits in between share it.
const upkeepAfter = 2 * time.Second

// upkeep packs the repository in the background, so that many small commits do not slow it down.
func (f *filesystem) upkeep() {
	for f.committed.await(f.running) && f.sleep(upkeepAfter) {
		if err := f.repository.Maintain(f.running); err != nil && f.running.Err() == nil {
			f.log.Warn("cannot pack the repository", "error", err)
		}
		f.repository.Objects.Rescan()
	}
}
