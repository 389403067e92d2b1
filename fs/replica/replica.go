// Package replica keeps a repository's branches in step with those of the same names on its
// remote. It never forces, never stops for a conflict, and never deletes anything on the remote.
//
// It works on commits alone. A mount shows the result as it does any other writer's commit, so any
// process may pull or push while the repository is mounted.
package replica

import (
	"context"
	"errors"
	"time"

	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/remote"
)

// maxRounds is how often Sync merges and pushes when other machines keep pushing first.
const maxRounds = 4

// Options shape a Replica.
type Options struct {
	// Branch limits the work to one branch. Without it a bare repository takes every branch of
	// either side, and one with a work tree only those that both sides have.
	Branch repo.RefName
	// UpdateWorkTree allows a branch that is checked out, and brings that work tree along.
	UpdateWorkTree bool
	// OnlyForward makes Pull leave alone a branch that would need a merge commit.
	OnlyForward bool
	// Patience is that of remote.Upstream.
	Patience time.Duration
}

// Replica is a repository and its remote.
type Replica struct {
	repository *repo.Repository
	upstream   remote.Upstream
	options    Options
}

// New fails with remote.ErrNoUpstream if r has no remote.
func New(r *repo.Repository, options Options) (*Replica, error) {
	upstream, err := remote.UpstreamOf(r)
	if err != nil {
		return nil, err
	}
	upstream.Patience = options.Patience
	return &Replica{r, upstream, options}, nil
}

// Action is what happened to a branch.
type Action string

// The actions.
const (
	Created   Action = "created"
	Forwarded Action = "fast-forwarded"
	Merged    Action = "merged"
	Deleted   Action = "deleted"
	Pushed    Action = "pushed"
)

// Step is one thing that was done to a branch.
type Step struct {
	Branch repo.RefName
	Action Action
	Commit repo.ID
	// Copies are the conflict copies that a merge made.
	Copies []repo.Path
}

// Pull fetches, and merges each of the remote's branches into ours. Trouble with one branch does
// not stop the others, so there may be both steps and an error.
func (p *Replica) Pull(ctx context.Context) ([]Step, error) { return p.run(ctx, (*round).pull) }

// Push sends each branch that has commits the remote lacks. It fails with remote.ErrBehind for
// one that needs a Pull first.
func (p *Replica) Push(ctx context.Context) ([]Step, error) { return p.run(ctx, (*round).push) }

// Sync is Pull and then Push, again if another machine pushed in between.
func (p *Replica) Sync(ctx context.Context) ([]Step, error) {
	return p.run(ctx, func(r *round) error {
		for n := 1; ; n++ {
			if err := r.fetch(); err != nil {
				return err
			}
			mergeErr, pushErr := r.mergeAll(), r.push()
			if mergeErr != nil || n == maxRounds || !errors.Is(pushErr, remote.ErrBehind) {
				return errors.Join(mergeErr, pushErr)
			}
		}
	})
}

// round is one Pull, Push or Sync, which has the repository's notes to itself.
type round struct {
	*Replica
	ctx   context.Context
	notes notes
	steps []Step
}

func (p *Replica) run(ctx context.Context, work func(*round) error) ([]Step, error) {
	turn, err := takeTurn(ctx, p.repository)
	if err != nil {
		return nil, err
	}
	defer turn.Close()
	r := &round{Replica: p, ctx: ctx, notes: readNotes(p.repository)}
	err = work(r)
	return r.steps, errors.Join(err, r.notes.save(p.repository))
}

// noteFailure sets a note to the text of err, or clears it. An interruption is not worth a note.
func (r *round) noteFailure(note *string, err error) {
	if err == nil {
		*note = ""
	} else if r.ctx.Err() == nil {
		*note = err.Error()
	}
}

// ownTips returns the local branches.
func (p *Replica) ownTips() (remote.Tips, error) {
	refs, err := p.repository.Refs.List(repo.BranchPrefix)
	tips := remote.Tips{}
	for _, ref := range refs {
		tips[ref.Name] = ref.ID
	}
	return tips, err
}

// covers reports whether a branch takes part. onBoth says that both sides have it.
func (p *Replica) covers(branch repo.RefName, onBoth bool) bool {
	if p.options.Branch != "" {
		return branch == p.options.Branch
	}
	return onBoth || p.repository.WorkTree() == ""
}
