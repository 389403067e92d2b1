package fs

import (
	"io"
	"time"

	"github.com/vostfs/vost/fs/internal/plan"
	"github.com/vostfs/vost/fs/internal/tree"
	"github.com/vostfs/vost/repo"
)

// releaseWait is how long AwaitCloses waits, at the least, for a file that stays open.
const releaseWait = 100 * time.Millisecond

// Flush commits what is pending, and returns once that is durable. It returns the new tip, whose
// ID is zero if there was nothing to commit. With all set it also takes files that are open for
// writing, as they are. An empty message means the Live's own.
func (l *Live) Flush(message Template, all bool) (tip repo.Ref, err error) {
	options := plan.Options{Open: plan.TakeOpen, Asked: time.Now()}
	if !all {
		options.Open = plan.HoldOpen
		l.AwaitCloses()
	}
	// A large file that was replaced while it was being stored gets a few more tries.
	const tries = 3
	for range tries {
		result, err := l.worker.commit(message, options)
		if !result.Tip.ID.IsZero() {
			tip = result.Tip
		}
		if err != nil || !result.GaveUp {
			return tip, err
		}
	}
	return tip, nil
}

// AwaitCloses gives the files that are open for writing a moment to be closed. The kernel reports
// a close only after the call has returned, so one may still be on its way.
func (l *Live) AwaitCloses() {
	// On a loaded machine the time can pass before the close had a turn, so the turns count too.
	const turns = 80
	deadline := time.Now().Add(releaseWait)
	for turn := 0; l.tree.HasWriters() && (turn < turns || time.Now().Before(deadline)); turn++ {
		time.Sleep(200 * time.Microsecond)
	}
}

// PendingFile is one change to a tree. A deletion has no Mode, and may be of a whole directory.
type PendingFile struct {
	Path repo.Path
	Mode repo.Mode
	// ID is the object, if the repository has it. Otherwise Content has the bytes.
	ID      repo.ID
	Content *io.SectionReader
}

// Pending calls use with what a commit of everything would change, open files included, in the
// order to apply it to the tree of the commit base. All of it is as of one instant, and can be read
// until use returns. Nothing is stored.
func (l *Live) Pending(use func(base repo.ID, files []PendingFile) error) error {
	return l.committer.Pending(func(base tree.Base, changes []plan.Change) error {
		files := make([]PendingFile, len(changes))
		for i, c := range changes {
			if files[i] = (PendingFile{Path: c.Path, Mode: c.Mode, ID: c.ID}); c.Mode != 0 && c.ID.IsZero() {
				files[i].Content = c.Item.Pending.Reader()
			}
		}
		return use(base.Commit, files)
	})
}
