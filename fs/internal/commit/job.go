package commit

import (
	"errors"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/vostfs/vost/fs/internal/plan"
	"github.com/vostfs/vost/fs/internal/tree"
	"github.com/vostfs/vost/repo"
)

// job is one commit in the making.
type job struct {
	*Committer
	request Request
	writer  *repo.Writer
	stored  map[tree.Version]repo.ID
	result  Result
}

var errAwaited = errors.New("a temporary file may be about to be renamed")

func (j *job) attempt() error {
	for pause := 2 * time.Millisecond; ; pause *= 2 {
		if err := j.try(); !errors.Is(err, errAwaited) {
			return err
		}
		time.Sleep(pause)
	}
}

func (j *job) try() error {
	j.request.Frozen()
	frozen, epoch, err := j.follower.Freeze(j.request.Open)
	if err != nil {
		return err
	}
	defer frozen.Release()
	options := j.request.Options
	options.Fetch = true
	p, err := j.planner.Make(frozen, options)
	if err != nil {
		return err
	}
	if p.Awaited {
		return errAwaited
	}
	frozen.Keep(p.Items())
	j.result.Again = p.Again
	if err := j.keepCopies(p.Borrowers); err != nil {
		return err
	}
	next, err := j.build(p, frozen.Base.Tree)
	if err != nil {
		return err
	}
	err = j.follower.Advance(epoch, func() error {
		err := j.conclude(p, frozen.Base, next)
		if j.result.GaveUp {
			j.result.Again = time.Now().Add(tree.SaveTime)
		} else if err == nil {
			frozen.Committed()
		}
		return err
	})
	if err != nil {
		return err
	}
	return p.Trouble
}

// keepCopies gives local files content of their own in place of a blob.
func (j *job) keepCopies(borrowers []repo.Path) error {
	for _, path := range borrowers {
		n, err := j.tree.Root().Find(path)
		if n != nil {
			err = n.KeepCopy()
		}
		// A blob that was never fetched is kept by the server.
		if err != nil && !errors.Is(err, repo.ErrUnavailable) {
			return err
		}
	}
	return nil
}

// build stores the content of the changes, and returns the tree that they make of base.
func (j *job) build(p *plan.Plan, base repo.ID) (repo.ID, error) {
	if err := j.store(p); err != nil || len(p.Changes) == 0 {
		return base, err
	}
	editor := j.writer.Edit(base)
	err := p.Apply(editor, func(c plan.Change, why error) {
		if j.log.Warn("the file stays local", "path", c.Path, "reason", why); c.Item != nil {
			c.Item.Reject()
		}
	})
	if err != nil {
		return base, err
	}
	return editor.Write()
}

// conclude makes the tree next that of the branch and of the base.
func (j *job) conclude(p *plan.Plan, base tree.Base, next repo.ID) error {
	files := make([]tree.Stored, 0, len(p.Changes))
	for _, c := range p.Changes {
		if c.Item != nil {
			files = append(files, tree.Stored{Item: c.Item, ID: c.ID})
		}
	}
	changes, err := j.changes(base.Tree, next)
	switch {
	case err != nil:
		return err
	case len(changes) > 0:
		return j.publish(base, next, changes, files)
	case len(files) == 0:
		return nil
	}
	// The files were rewritten with what the base already holds. If its objects are damaged, the
	// good copies that the writer has must be durable before the files let go of theirs.
	if err := j.writer.Flush(); err != nil {
		return err
	}
	if err := j.tree.Intend(base.Commit, files); err != nil {
		return err
	}
	return j.tree.Land(base.Tree, files)
}

func (j *job) changes(old, next repo.ID) ([]repo.Change, error) {
	if old == next {
		return nil, nil
	}
	return j.repository.Objects.Changes(old, next)
}

// publish moves the branch. The objects and the intent are durable first.
func (j *job) publish(base tree.Base, next repo.ID, changes []repo.Change, files []tree.Stored) error {
	if err := j.branch.CheckMovable(base.Branch); err != nil {
		return err
	}
	commit, err := j.prepare(base.Commit, next, changes)
	if err != nil {
		return err
	}
	if err := j.tree.Intend(commit.ID, files); err != nil {
		return err
	}
	var both errgroup.Group
	both.Go(j.writer.Flush)
	if err := errors.Join(j.tree.SyncJournal(), both.Wait()); err != nil {
		return err
	}
	// The new commit descends from the base, so the pin covers both whether or not the move works.
	store := j.tree.Store()
	both.Go(func() error { return store.Pin.Move(commit.ID, false) })
	err = j.branch.Move(repo.Ref{Name: base.Branch, ID: base.Commit}, commit)
	if pinErr := both.Wait(); err != nil {
		return err
	} else if pinErr != nil {
		j.log.Warn("cannot move the pin", "error", pinErr)
	}
	if j.result.Tip, j.unpublished = (repo.Ref{Name: base.Branch, ID: commit.ID}), nil; base.Commit.IsZero() {
		store.Bind(true)
	}
	return j.tree.Land(next, files)
}

// prepare stores the commit, unflushed.
func (j *job) prepare(parent, next repo.ID, changes []repo.Change) (*repo.Commit, error) {
	message, err := j.request.Message(changes)
	if err != nil {
		return nil, err
	}
	c, err := j.repository.NewCommit(next, message, time.Now().UTC(), parent)
	if err != nil {
		return nil, err
	}
	if old := j.unpublished; old != nil && old.Tree == c.Tree && old.Message == c.Message && slices.Equal(old.Parents, c.Parents) {
		c = old
	}
	j.unpublished = c
	_, err = j.writer.PutCommit(c)
	return c, err
}
