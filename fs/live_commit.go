package fs

import (
	"errors"
	"fmt"

	"github.com/vostfs/vost/internal/parallel"
	"github.com/vostfs/vost/repo"
)

// maxCompressors is how many files a commit stores at once.
const maxCompressors = 8

// committer is one commit in the making.
type committer struct {
	*Live
	request commitRequest
	writer  *repo.Writer
	made    repo.Ref
}

func (c *committer) attempt() (err error) {
	p, err := c.freeze()
	defer func() { c.thaw(p, err) }()
	if err != nil || (len(p.changes) == 0 && len(p.borrowers) == 0) {
		return err
	}
	if err := c.keepCopies(p.borrowers); err != nil {
		return err
	}
	// base, baseTree and branch change only under committing.
	batch := &Batch{repository: c.repository, branch: c.branch, writer: c.writer, Editor: c.writer.Edit(c.baseTree)}
	if batch.base, err = NewSnapshot(c.repository, c.base); err != nil {
		return err
	}
	if err := c.storeContent(p.changes); err != nil {
		return err
	}
	if err := c.edit(batch, p.changes); err != nil {
		return err
	}
	changes, err := batch.Changes()
	if err != nil {
		return err
	}
	if len(changes) == 0 {
		// The files were rewritten with what the base already holds.
		if err := c.intend(c.base, p.changes); err != nil {
			return err
		}
		return c.land(c.baseTree)
	}
	return c.publish(batch, changes, p.changes)
}

// freeze plans the commit. Until thaw, the content that it names stays readable as it is now.
func (c *committer) freeze() (*plan, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	p := planner{live: c.Live, open: c.request.open, believe: now()}
	if c.request.timed {
		p.believe -= int64(youngDeletion)
	}
	c.schedule.taken()
	if err := p.run(); err != nil {
		return &p.plan, err
	}
	if p.waiting || len(p.undecided) > 0 {
		c.retrySoon()
	}
	if !p.pending() && !p.borrowed {
		return &p.plan, nil
	}
	for _, change := range p.changes {
		if n := change.node; change.id.IsZero() && n != nil {
			if n.marks |= frozen; n.marks&busy == 0 {
				n.marks |= unchanged
			}
		}
	}
	if c.log == nil {
		return &p.plan, c.openJournal()
	}
	return &p.plan, nil
}

func (c *committer) thaw(p *plan, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, change := range p.changes {
		if change.node != nil {
			change.node.marks &^= frozen | unchanged
		}
	}
	if c.rescan = c.rescan || err != nil; !c.mayBePending() {
		c.pin.settle()
	}
}

func (l *Live) mayBePending() bool { return l.root.marks&dirty != 0 || l.rescan || len(l.stale) > 0 }

// storeContent hashes and compresses in parallel.
func (c *committer) storeContent(changes []planned) error {
	return parallel.Limited(maxCompressors, len(changes), func(i int) (err error) {
		change := &changes[i]
		if change.node == nil || !change.id.IsZero() {
			return nil
		}
		if change.id, err = c.writer.PutStream(change.content.reader(), change.content.size); err != nil {
			return fmt.Errorf("%s: %w", change.path, err)
		}
		return nil
	})
}

func (c *committer) edit(batch *Batch, changes []planned) error {
	for i := range changes {
		change := &changes[i]
		if change.node == nil {
			if err := batch.Remove(change.path); err != nil {
				return err
			}
			continue
		}
		err := batch.Set(change.path, change.mode, change.id)
		if !errors.Is(err, repo.ErrInvalidName) {
			if err != nil {
				return err
			}
			continue
		}
		// Only the content can have told: this is a .gitmodules or .gitattributes that fsck rejects.
		c.options.Log.Warn("the file stays local", "path", change.path, "reason", err)
		c.mu.Lock()
		if n := change.node; n.marks&(frozen|unchanged) != frozen {
			n.marks = n.marks&^unchanged | rejected
		}
		c.changed(change.node)
		c.mu.Unlock()
	}
	return nil
}

// keepCopies gives local files content of their own in place of a blob.
func (l *Live) keepCopies(borrowers []*Node) error {
	for _, n := range borrowers {
		n.io.Lock()
		err := n.lockSized()
		if err == nil && !n.id.IsZero() {
			err = l.expand(n.parent())
		}
		if err == nil && !n.id.IsZero() {
			err = errors.Join(n.stage(), n.releaseStaged())
		}
		l.mu.Unlock()
		// A blob that was never fetched is kept by the server.
		if n.io.Unlock(); err != nil && !errors.Is(err, repo.ErrUnavailable) {
			return err
		}
	}
	return nil
}
