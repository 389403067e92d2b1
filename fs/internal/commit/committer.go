// Package commit turns the pending changes of a Tree into commits.
//
// It freezes them, and then plans, hashes and compresses with no lock held that anything but another
// commit needs. Only the last steps, which move the branch, keep other writers' commits from being
// brought in.
package commit

import (
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/vostfs/vost/fs/internal/follow"
	"github.com/vostfs/vost/fs/internal/plan"
	"github.com/vostfs/vost/fs/internal/tree"
	"github.com/vostfs/vost/repo"
)

// Branch is how commits get onto the branch.
type Branch interface {
	// CheckMovable fails if the branch must not be moved.
	CheckMovable(name repo.RefName) error
	// Move moves the branch from old to next by compare-and-swap.
	Move(old repo.Ref, next *repo.Commit) error
	// Retry calls attempt again while it fails with repo.ErrMoved.
	Retry(attempt func() error) error
}

// Request shapes one commit.
type Request struct {
	plan.Options
	Message func([]repo.Change) (string, error)
	// Frozen is called each time just before the changes are frozen.
	Frozen func()
}

// Result says what a commit did.
type Result struct {
	// Tip has no ID if there was nothing to commit.
	Tip repo.Ref
	// Again is when there will be more to commit without any further change; zero if there will not.
	Again time.Time
	// GaveUp is set if a file was left out because it changed while it was being stored.
	GaveUp bool
}

// Committer makes the commits of one Tree.
type Committer struct {
	repository *repo.Repository
	tree       *tree.Tree
	planner    *plan.Planner
	follower   *follow.Follower
	branch     Branch
	log        *slog.Logger

	// mu is held for the whole of a commit. No call on a node needs it, nor does the Follower.
	mu sync.Mutex
	// unpublished is the last commit that the branch could not be moved to. A retry uses it again.
	unpublished *repo.Commit
}

// New returns the Committer of t.
func New(r *repo.Repository, t *tree.Tree, planner *plan.Planner, follower *follow.Follower, branch Branch, log *slog.Logger) *Committer {
	return &Committer{repository: r, tree: t, planner: planner, follower: follower, branch: branch, log: log}
}

// Commit commits what is pending, and returns once that is durable. Once the Tree is shut it does
// nothing.
func (c *Committer) Commit(request Request) (Result, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.tree.Closed() {
		return Result{}, nil
	}
	return c.commit(request)
}

// Finish makes the last commit of a Tree that is shut, unless request is nil, and then runs save,
// with nothing else in progress.
func (c *Committer) Finish(request *Request, save func() error) (result Result, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if request != nil {
		result, err = c.commit(*request)
	}
	return result, errors.Join(err, c.follower.Idle(save))
}

func (c *Committer) commit(request Request) (Result, error) {
	// Objects stored for an attempt that loses the race for the branch serve the next one.
	j := job{Committer: c, request: request, writer: c.repository.Objects.NewWriter(), stored: map[tree.Version]repo.ID{}}
	if err := errors.Join(c.branch.Retry(j.attempt), j.writer.Close()); err != nil {
		return j.result, fmt.Errorf("cannot commit to %s: %w", c.tree.Base().Branch.Short(), err)
	}
	return j.result, nil
}

// Pending calls use with the changes that a commit of everything would make, open files included,
// and with the base that they apply to. Their content can be read until it returns.
func (c *Committer) Pending(use func(tree.Base, []plan.Change) error) error {
	frozen := c.tree.Freeze(tree.Committing)
	defer frozen.Release()
	over := &plan.Over{Objects: c.repository.Objects, Tree: frozen.Base.Tree}
	p, err := c.planner.Look(frozen, plan.Options{Open: plan.TakeOpen, Undecided: true, Over: over})
	if err != nil {
		return err
	}
	frozen.Keep(p.Items())
	return use(frozen.Base, p.Changes)
}
