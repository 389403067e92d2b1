package state

import (
	"errors"
	"sync"
	"syscall"

	"github.com/vostfs/vost/fs/internal/journal"
)

// phase is how the journal on disk stands to the nodes in memory.
type phase uint8

const (
	// atRest: the nodes are as they were read, from the journal or from the branch.
	atRest phase = iota
	// appending: the journal is open, and has every change.
	appending
	// behind: the journal is missing, or describes an earlier state. A snapshot must replace it.
	behind
)

// Snapshot returns the frame that rebuilds the whole state.
type Snapshot func() *journal.Frame

// Journal is a Store's journal. Except for Sync, its callers must keep the nodes from changing.
type Journal struct {
	store *Store

	mu       sync.Mutex
	phase    phase
	log      *journal.Log   // set while appending
	replayed journal.Extent // at rest: what the nodes came from, if they came from a journal
}

// DiskFull reports whether err says that there is no room.
func DiskFull(err error) bool {
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT)
}

// Appending reports whether the journal is open, and has every change.
func (j *Journal) Appending() bool { return j.is(appending) }

// Behind reports whether the nodes have changed in ways that the journal lacks.
func (j *Journal) Behind() bool { return j.is(behind) }

func (j *Journal) is(p phase) bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.phase == p
}

// Start makes the journal ready for appending. The Store must be reserved.
func (j *Journal) Start(snapshot Snapshot) error {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.start(snapshot)
}

func (j *Journal) start(snapshot Snapshot) error {
	if j.phase == appending {
		return nil
	}
	// The reserve of the old journal lets users delete the files that fill the disk.
	if err := j.rewrite(snapshot); !DiskFull(err) || !j.resume() {
		return err
	}
	return nil
}

// Resume goes on with the journal that the nodes came from, if it still describes them and can be
// written. Otherwise the first change starts a new one, and reports why it cannot.
func (j *Journal) Resume() {
	j.mu.Lock()
	defer j.mu.Unlock()
	if !j.resume() {
		j.drop()
	}
}

func (j *Journal) resume() bool {
	if j.phase == atRest && j.replayed != (journal.Extent{}) {
		if log, err := j.open(func(path string) (*journal.Log, error) { return journal.Resume(path, j.replayed) }); err == nil {
			j.phase, j.log = appending, log
		}
	}
	return j.phase == appending
}

func (j *Journal) open(how func(path string) (*journal.Log, error)) (log *journal.Log, err error) {
	err = j.store.Use(func(dir string) (err error) {
		log, err = how(Place(dir).file(journalFile))
		return err
	})
	return log, err
}

// Rewrite replaces the journal by a snapshot. If that fails, the old one serves on if it can.
func (j *Journal) Rewrite(snapshot Snapshot) error {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.rewrite(snapshot)
}

func (j *Journal) rewrite(snapshot Snapshot) error {
	log, err := j.open(func(path string) (*journal.Log, error) { return journal.Create(path, snapshot()) })
	if err != nil && !errors.Is(err, journal.ErrReplaced) {
		return err
	}
	if j.drop(); err == nil {
		j.phase, j.log = appending, log
	}
	return err
}

// Append adds a change that has not been made yet. Only an urgent one may use up the reserve.
func (j *Journal) Append(frame *journal.Frame, urgent bool, snapshot Snapshot) error {
	j.mu.Lock()
	defer j.mu.Unlock()
	if err := j.start(snapshot); err != nil {
		return err
	}
	return j.log.Append(frame, urgent)
}

// Note adds a change that has been made, and could be worked out again. If it cannot, the journal
// on disk still holds a consistent earlier state, and is behind.
func (j *Journal) Note(frame *journal.Frame) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.phase != appending || j.log.Append(frame, true) != nil {
		j.drop()
	}
}

// Drop stops using a journal that no longer matches the nodes.
func (j *Journal) Drop() {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.drop()
}

func (j *Journal) drop() {
	if j.log != nil {
		_ = j.log.Sync() // for an fsync in flight; the snapshot that follows is what counts
		_ = j.log.Close()
	}
	j.phase, j.log = behind, nil
}

// Sync makes every change so far durable, or else leaves the journal behind: after a failed sync
// the kernel may have dropped the pages, so only a new file will do.
func (j *Journal) Sync() {
	j.mu.Lock()
	log := j.log
	j.mu.Unlock()
	if log == nil || log.Sync() == nil {
		return
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.log == log {
		j.drop()
	}
}

// Overgrown reports whether a new snapshot would pay for itself.
func (j *Journal) Overgrown() bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.phase == appending && j.log.Overgrown()
}

// Compact reports whether the journal is open and holds only a snapshot.
func (j *Journal) Compact() bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.phase == appending && !j.log.Appended()
}
