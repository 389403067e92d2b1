package fs

import (
	"errors"
	"path/filepath"
	"syscall"

	"github.com/vostfs/vost/fs/internal/journal"
)

// openJournal starts a journal that holds the state as it is now, for changes to be added to.
func (l *Live) openJournal() error {
	err := l.claim()
	if l.store == nil {
		return err
	}
	// The marker becomes durable together with the journal's name.
	if err := l.store.mark(unsettledFile, true); err != nil {
		return err
	}
	if err = errors.Join(err, l.pin.start(l.store, l.base)); err == nil {
		err = l.writeSnapshot()
	}
	// The reserve of the old journal lets users delete the files that fill the disk.
	if diskFull(err) && l.resumeJournal() {
		return nil
	}
	return err
}

func diskFull(err error) bool {
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT)
}

// resumeJournal goes on with the journal that the nodes came from, if it still describes them.
func (l *Live) resumeJournal() bool {
	if !l.unsaved && l.replayed != (journal.Extent{}) {
		l.log, _ = journal.Resume(filepath.Join(l.store.path(), journalFile), l.replayed)
	}
	if l.log != nil {
		l.replayed = journal.Extent{}
	}
	return l.log != nil
}

func (l *Live) claim() (err error) {
	if l.store == nil {
		if l.store, err = createStore(l.repository, l.branch); err != nil {
			return err
		}
	}
	return l.store.setOwner(l.options.Owner)
}

func (l *Live) writeSnapshot() error {
	log, err := journal.Create(filepath.Join(l.store.path(), journalFile), l.snapshot())
	if err != nil && !errors.Is(err, journal.ErrReplaced) {
		return err
	}
	if l.dropJournal(); err == nil {
		l.log, l.unsaved, l.replayed = log, false, journal.Extent{}
	}
	return err
}

// dropJournal stops using a journal that no longer matches the nodes.
func (l *Live) dropJournal() {
	if l.log != nil {
		_ = l.log.Sync() // for an fsync in flight; the snapshot that follows is what counts
		_ = l.log.Close()
	}
	l.log, l.unsaved = nil, true
}

// syncJournal makes every change so far durable. The Live must be unlocked.
func (l *Live) syncJournal() error {
	l.mu.Lock()
	log := l.log
	l.mu.Unlock()
	if log != nil && log.Sync() == nil {
		return nil
	}
	// After a failed sync the kernel may have dropped the pages, so only a new file will do.
	l.mu.Lock()
	defer l.mu.Unlock()
	if log != nil && l.log == log {
		l.dropJournal()
	}
	if l.log != nil || !l.unsaved || l.store == nil || l.closed {
		return nil
	}
	return l.noteWrite(l.openJournal())
}
