package fs

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/repo"
)

const (
	mountOp Op = "mount"
	// maxListed is how many paths the body of a generated message names.
	maxListed = 100
)

// intent is a commit that the branch is about to be moved to. Whether the branch holds it says,
// after a crash, whether the pending changes were committed.
type intent struct {
	commit repo.ID
	blobs  map[*Node]storedBlob // the files whose content it holds
}

type storedBlob struct {
	id   repo.ID
	size int64
}

func (c *committer) message(changes []repo.Change) (string, error) {
	template := cmp.Or(c.request.message, c.options.Message)
	text, err := template.Expand(mountOp, changes)
	if template != "" || len(changes) == 1 {
		return text, err
	}
	lines := []string{text, ""}
	for _, change := range changes[:min(len(changes), maxListed)] {
		lines = append(lines, describe(change))
	}
	if len(changes) > maxListed {
		lines = append(lines, fmt.Sprintf("... and %d more", len(changes)-maxListed))
	}
	return strings.Join(lines, "\n"), err
}

// publish moves the branch. The objects and the intent are durable first.
func (c *committer) publish(batch *Batch, changes []repo.Change, planned []planned) error {
	if !c.options.UpdateWorkTree {
		if err := CheckMovable(c.repository, c.branch); err != nil {
			return err
		}
	}
	message, err := c.message(changes)
	if err != nil {
		return err
	}
	commit, err := batch.prepare(message, nil)
	if err != nil {
		return err
	}
	if err := c.intend(commit.ID, planned); err != nil {
		return err
	}
	var both errgroup.Group
	both.Go(c.writer.Flush)
	if err := errors.Join(c.syncJournal(), both.Wait()); err != nil {
		return err
	}
	// The new commit descends from the base, so the pin covers both whether or not the move works.
	both.Go(func() error { return c.pin.move(commit.ID, false) })
	err = MoveBranch(c.repository, Move{c.branch, c.base, commit.ID, "commit: " + commit.Subject(), c.options.UpdateWorkTree})
	if pinErr := both.Wait(); err != nil {
		return err
	} else if pinErr != nil {
		c.options.Log.Warn("cannot move the pin", "error", pinErr)
	}
	c.made = repo.Ref{Name: c.branch, ID: commit.ID}
	return errors.Join(c.land(commit.Tree), c.syncDisturbed(planned))
}

// syncDisturbed syncs the files that changed again during the commit. They did not become blobs,
// and a power cut must not take them back to before what was committed.
func (c *committer) syncDisturbed(changes []planned) (err error) {
	var disturbed []*Node
	c.mu.Lock()
	for _, change := range changes {
		if n := change.node; n != nil && n.marks&frozen != 0 && n.body != nil && n.slot != nil {
			disturbed = append(disturbed, n)
		}
	}
	c.mu.Unlock()
	for _, n := range disturbed {
		err = errors.Join(err, n.Sync())
	}
	return err
}

func (c *committer) intend(commit repo.ID, changes []planned) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	steps := []step{{Record: journal.Record{Op: journal.Intend, ID: commit}}}
	for _, change := range changes {
		if change.node != nil && change.node.marks&unchanged != 0 {
			steps = append(steps, step{Record: journal.Record{Op: journal.Settle, ID: change.id, Size: change.content.size}, node: change.node})
		}
	}
	return c.record(steps...)
}

// land ends the intent: the branch holds its commit, whose tree is given.
func (l *Live) land(tree repo.ID) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.absorb(func() error {
		done := l.intent
		l.perform(step{Record: journal.Record{Op: journal.Base, ID: done.commit}})
		l.baseTree, l.baseLost = tree, false
		for n, blob := range done.blobs {
			if n.slot != nil {
				l.perform(step{Record: journal.Record{Op: journal.UseBlob, ID: blob.id, Size: blob.size, Length: blob.size}, node: n})
			}
		}
		return nil
	})
}
