package fs

import (
	"cmp"
	"errors"
	"time"
)

const retryAfter = time.Second

// schedule says when the background work of a Live is due. It is guarded by the Live's mu.
type schedule struct {
	timer *time.Timer
	armed time.Time // when the timer fires; zero if it is not running
	// first and last are the changes that no commit has taken yet; zero if there are none.
	first, last time.Time
	retry       time.Time // when to try again what failed or had to wait
	tidy        bool
}

func (s *schedule) taken() { s.first, s.last, s.retry = time.Time{}, time.Time{}, time.Time{} }

func (s *schedule) stop() {
	if s.timer != nil {
		s.timer.Stop()
	}
}

// touch notes a change. It runs on every write, so it leaves a running timer alone: the timer
// finds that it is early, and sets itself again.
func (l *Live) touch() {
	s := &l.schedule
	if s.last = time.Now(); s.first.IsZero() {
		s.first = s.last
		l.arm()
	}
}

func (l *Live) retrySoon() {
	l.schedule.retry = time.Now().Add(retryAfter)
	l.arm()
}

// tidySoon asks for the work that is not a commit: merging closed files, and freeing space.
func (l *Live) tidySoon() {
	l.schedule.tidy = true
	l.arm()
}

// commitDue returns the zero time if no commit is due.
func (l *Live) commitDue() time.Time {
	s := &l.schedule
	if s.first.IsZero() || l.options.Manual {
		return s.retry
	}
	quiet, latest := s.last.Add(l.options.CommitAfter), s.first.Add(l.options.CommitMax)
	if latest.Before(quiet) {
		return latest
	}
	return quiet
}

func (l *Live) arm() {
	s, due := &l.schedule, l.commitDue()
	if s.tidy {
		due = time.Now()
	}
	if l.closed || due.IsZero() || (!s.armed.IsZero() && !due.Before(s.armed)) {
		return
	}
	if s.armed = due; s.timer == nil {
		s.timer = time.AfterFunc(time.Until(due), l.background)
	} else {
		s.timer.Reset(time.Until(due))
	}
}

func (l *Live) background() {
	l.committing.Lock()
	defer l.committing.Unlock()
	l.mu.Lock()
	s, at := &l.schedule, l.commitDue()
	due, tidy, closed, merge := !at.IsZero() && !time.Now().Before(at), s.tidy, l.closed, len(l.stale) > 0
	commit := due && (!l.options.Manual || l.rescued) && !l.options.ReadOnly
	if s.armed, s.tidy = (time.Time{}), false; due {
		s.taken()
	}
	before := l.trouble
	l.mu.Unlock()
	if closed {
		return
	}
	var err error
	if commit {
		_, err = l.commit(commitRequest{timed: true})
	} else if due || merge {
		err = l.follow(holdOpen)
	}
	if tidy {
		err = errors.Join(err, l.tidy(wasteWhileOpen))
	}
	// A failure that goes on is logged once.
	if known := cmp.Or(before.commit, before.follow); err != nil && (known == nil || known.Error() != err.Error()) {
		l.options.Log.Error("background work failed", "error", err)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.arm()
}
