package fs

import (
	"errors"
	"fmt"
	"time"

	"github.com/vostfs/vost/repo"
)

// releaseWait is how long AwaitCloses waits, at the least, for a file that stays open.
const releaseWait = 100 * time.Millisecond

type commitRequest struct {
	open    openFiles
	timed   bool
	message Template
}

// Flush commits what is pending, and returns once that is durable. It returns the new tip, whose
// ID is zero if there was nothing to commit. With all set it also takes files that are open for
// writing, as they are. An empty message means the Live's own.
func (l *Live) Flush(message Template, all bool) (repo.Ref, error) {
	request := commitRequest{open: takeOpen, message: message}
	if !all {
		request.open = holdOpen
		l.AwaitCloses()
	}
	l.committing.Lock()
	defer l.committing.Unlock()
	if l.isClosed() {
		return repo.Ref{}, nil
	}
	return l.commit(request)
}

// AwaitCloses gives the files that are open for writing a moment to be closed. The kernel reports
// a close only after the call has returned, so one may still be on its way.
func (l *Live) AwaitCloses() {
	// On a loaded machine the time can pass before the close had a turn, so the turns count too.
	const turns = 80
	deadline := time.Now().Add(releaseWait)
	for turn := 0; l.hasWriters() && (turn < turns || time.Now().Before(deadline)); turn++ {
		time.Sleep(200 * time.Microsecond)
	}
}

func (l *Live) hasWriters() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.writers > 0
}

func (l *Live) isClosed() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.closed
}

// commit runs with committing held.
func (l *Live) commit(request commitRequest) (repo.Ref, error) {
	if l.options.ReadOnly {
		return repo.Ref{}, nil
	}
	// Objects stored for an attempt that loses the race for the branch serve the next one.
	c := committer{Live: l, request: request, writer: l.repository.Objects.NewWriter()}
	err := Retry(func() error {
		if err := l.follow(request.open); err != nil {
			return err
		}
		waiting := l.fetchRules()
		if err := c.attempt(); err != nil {
			return err
		}
		return waiting
	})
	err = errors.Join(err, c.writer.Close())
	l.mu.Lock()
	if err != nil {
		err = fmt.Errorf("cannot commit to %s: %w", l.branch.Short(), err)
		l.rescan = true
		l.retrySoon()
	}
	l.trouble.commit, l.rescued = err, l.rescued && err != nil
	l.tidySoon()
	l.mu.Unlock()
	if !c.made.ID.IsZero() && l.options.OnCommit != nil {
		l.options.OnCommit(c.made)
	}
	return c.made, err
}
