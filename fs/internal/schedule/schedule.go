// Package schedule says when the background work of a Live is due.
package schedule

import (
	"sync"
	"time"
)

// RetryAfter is how soon work that has failed is tried again.
const RetryAfter = time.Second

// Job runs one function in the background, never twice at once. Its methods only take note, so they
// may be called with any lock held; all but Stop.
type Job struct {
	run           func()
	quiet, latest time.Duration
	running       sync.WaitGroup

	mu    sync.Mutex
	timer *time.Timer
	armed time.Time // when the timer fires; zero if it is not running
	// first and last are the changes that no run has taken yet; zero if there are none.
	first, last   time.Time
	at            time.Time // the earliest that At has asked for
	busy, stopped bool
}

// New returns a Job that runs after quiet without a Touch, or at the latest that long after the first.
func New(run func(), quiet, latest time.Duration) *Job {
	return &Job{run: run, quiet: quiet, latest: latest}
}

// Touch notes a change. It runs on every write, so it leaves a running timer alone: the timer
// finds that it is early, and sets itself again.
func (j *Job) Touch() {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.last = time.Now(); j.first.IsZero() {
		j.first = j.last
		j.arm()
	}
}

// At asks for a run at a time, unless that is zero. Changes that wait for quiet put it off.
func (j *Job) At(at time.Time) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if !at.IsZero() && (j.at.IsZero() || at.Before(j.at)) {
		j.at = at
		j.arm()
	}
}

// Retry asks for a run after RetryAfter.
func (j *Job) Retry() { j.At(time.Now().Add(RetryAfter)) }

// Taken says that someone else is doing all that was due.
func (j *Job) Taken() {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.take()
}

func (j *Job) take() { j.first, j.last, j.at = time.Time{}, time.Time{}, time.Time{} }

// Stop ends the Job, and waits for a run in progress.
func (j *Job) Stop() {
	j.mu.Lock()
	if j.stopped = true; j.timer != nil {
		j.timer.Stop()
	}
	j.mu.Unlock()
	j.running.Wait()
}

// due returns the zero time if no run is due.
func (j *Job) due() time.Time {
	if j.first.IsZero() {
		return j.at
	}
	quiet, latest := j.last.Add(j.quiet), j.first.Add(j.latest)
	if latest.Before(quiet) {
		return latest
	}
	return quiet
}

func (j *Job) arm() {
	due := j.due()
	if j.stopped || j.busy || due.IsZero() || (!j.armed.IsZero() && !due.Before(j.armed)) {
		return
	}
	if j.armed = due; j.timer == nil {
		j.timer = time.AfterFunc(time.Until(due), j.fire)
	} else {
		j.timer.Reset(time.Until(due))
	}
}

func (j *Job) fire() {
	if !j.begin() {
		return
	}
	defer j.running.Done()
	j.run()
	j.mu.Lock()
	defer j.mu.Unlock()
	j.busy = false
	j.arm()
}

func (j *Job) begin() bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.armed = time.Time{}
	if due := j.due(); j.stopped || j.busy || due.IsZero() || time.Now().Before(due) {
		j.arm()
		return false
	}
	j.busy = true
	j.take()
	j.running.Add(1)
	return true
}
