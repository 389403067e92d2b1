package fs

import (
	"cmp"
	"errors"
	"sync"
	"time"

	"github.com/vostfs/vost/fs/internal/commit"
	"github.com/vostfs/vost/fs/internal/follow"
	"github.com/vostfs/vost/fs/internal/plan"
	"github.com/vostfs/vost/fs/internal/schedule"
	"github.com/vostfs/vost/fs/internal/tree"
)

// worker is a Live's commit policy: it starts commits and chores, and keeps how they ended.
type worker struct {
	live *Live
	// chores are the merges that had to wait, and freeing space. They go on beside a long commit.
	commits, chores *schedule.Job

	mu                   sync.Mutex
	commitErr, followErr error // until the same work succeeds
	logged               string
	// rescued is set until the changes of a deleted branch are committed, which even Manual does.
	rescued bool
}

func newWorker(l *Live) *worker {
	w := &worker{live: l}
	w.commits = schedule.New(w.timedCommit, l.options.CommitAfter, l.options.CommitMax)
	w.chores = schedule.New(w.doChores, 0, 0)
	return w
}

func (w *worker) stop() {
	w.commits.Stop()
	w.chores.Stop()
}

func (w *worker) request(message Template, options plan.Options) *commit.Request {
	options.WholeAfter = w.live.options.CommitMax
	return &commit.Request{Options: options, Frozen: w.commits.Taken, Message: cmp.Or(message, w.live.options.Message).forMount}
}

func (w *worker) commit(message Template, options plan.Options) (commit.Result, error) {
	if w.live.options.ReadOnly {
		return commit.Result{}, nil
	}
	result, err := w.live.committer.Commit(*w.request(message, options))
	w.mu.Lock()
	w.commitErr, w.rescued = err, w.rescued && err != nil
	w.mu.Unlock()
	if w.commits.At(result.Again); err != nil {
		w.commits.Retry()
	}
	w.chores.At(time.Now())
	w.announce(result)
	return result, err
}

func (w *worker) announce(result commit.Result) {
	if tell := w.live.options.OnCommit; tell != nil && !result.Tip.ID.IsZero() {
		tell(result.Tip)
	}
}

// followed takes note of an attempt to follow the branch.
func (w *worker) followed(o follow.Outcome) {
	w.mu.Lock()
	w.followErr, w.rescued = o.Err, w.rescued || o.Rescued
	w.mu.Unlock()
	if o.Rescued {
		w.commits.Taken()
		w.commits.At(time.Now())
	}
	if o.Err != nil || o.Again || o.Merged {
		w.chores.Retry()
	}
}

func (w *worker) timedCommit() {
	l := w.live
	w.mu.Lock()
	rescued := w.rescued
	w.mu.Unlock()
	if rescued || !l.options.Manual {
		_, err := w.commit("", plan.Options{Patient: !rescued})
		w.logFailure(err)
	} else {
		// The exclude files can change unannounced, so what they ignore is marked early.
		w.logFailure(l.planner.Judge(l.tree.Root(), tree.Routine))
		w.chores.At(time.Now())
	}
}

func (w *worker) doChores() {
	l := w.live
	var err error
	if stale, _ := l.tree.Waiting(); stale || w.cannotFollow() {
		err = l.follower.Retry()
	}
	if l.options.InUse != nil {
		old, more := l.tree.Orphans()
		for _, n := range old {
			if !l.options.InUse((*Node)(n)) {
				n.Forget()
			}
		}
		if more {
			defer w.chores.At(time.Now().Add(tree.OrphanGrace))
		}
	}
	w.logFailure(errors.Join(err, l.tree.Tidy(tree.WasteWhileOpen)))
}

func (w *worker) cannotFollow() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.followErr != nil
}

// failure returns why the last commit, or the last attempt to follow, failed.
func (w *worker) failure() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	return cmp.Or(w.commitErr, w.followErr)
}

// logFailure logs a failure that goes on only once.
func (w *worker) logFailure(err error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if err != nil && err.Error() != w.logged {
		w.logged = err.Error()
		w.live.options.Log.Error("background work failed", "error", err)
	} else if err == nil && w.commitErr == nil && w.followErr == nil {
		w.logged = ""
	}
}
