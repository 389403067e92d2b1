package fs

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/repo"
)

const (
	mountOp Op = "mount"
	// maxListed is how many paths the body of a generated message names.
	maxListed   = 100
	releaseWait = 100 * time.Millisecond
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

type commitRequest struct {
	open    openFiles
	timed   bool
	message Template
}

// Flush commits what is pending, and returns once that is durable. It returns the new tip, whose
// ID is zero if there was nothing to commit. With all set it also takes files that are open for
// writing, as they are. An empty message means the Live's own.
func (l *Live) Flush(message Template, all bool) (repo.Ref, error) {
	request := commitRequest{open: takeOpen, message: message}
	if !all {
		request.open = holdOpen
		l.AwaitCloses()
	}
	l.committing.Lock()
	defer l.committing.Unlock()
	if l.isClosed() {
		return repo.Ref{}, nil
	}
	return l.commit(request)
}

// AwaitCloses gives the files that are open for writing a moment to be closed. The kernel reports
// a close only after the call has returned, so one may still be on its way.
func (l *Live) AwaitCloses() {
	// On a loaded machine the time can pass before the close had a turn, so the turns count too.
	const turns = 80
	deadline := time.Now().Add(releaseWait)
	for turn := 0; l.hasWriters() && (turn < turns || time.Now().Before(deadline)); turn++ {
		time.Sleep(200 * time.Microsecond)
	}
}

func (l *Live) hasWriters() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.writers > 0
}

func (l *Live) isClosed() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.closed
}

// commit runs with committing held.
func (l *Live) commit(request commitRequest) (repo.Ref, error) {
	if l.options.ReadOnly {
		return repo.Ref{}, nil
	}
	// Objects stored for an attempt that loses the race for the branch serve the next one.
	c := committer{Live: l, request: request, writer: l.repository.Objects.NewWriter()}
	err := Retry(func() error {
		if err := l.follow(request.open); err != nil {
			return err
		}
		waiting := l.fetchRules()
		if err := c.attempt(); err != nil {
			return err
		}
		return waiting
	})
	err = errors.Join(err, c.writer.Close())
	l.mu.Lock()
	if err != nil {
		err = fmt.Errorf("cannot commit to %s: %w", l.branch.Short(), err)
		l.rescan = true
		l.retrySoon()
	}
	l.trouble.commit, l.rescued = err, l.rescued && err != nil
	l.tidySoon()
	l.mu.Unlock()
	if !c.made.ID.IsZero() && l.options.OnCommit != nil {
		l.options.OnCommit(c.made)
	}
	return c.made, err
}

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

// storeContent hashes and compresses on all cores.
func (c *committer) storeContent(changes []planned) error {
	var group errgroup.Group
	var next atomic.Int64
	for range min(runtime.GOMAXPROCS(0), 8, len(changes)) {
		group.Go(func() (err error) {
			for i := int(next.Add(1)) - 1; i < len(changes); i = int(next.Add(1)) - 1 {
				change := &changes[i]
				if change.node == nil || !change.id.IsZero() {
					continue
				}
				if change.id, err = c.writer.PutStream(change.content.reader(), change.content.size); err != nil {
					next.Store(int64(len(changes)))
					return fmt.Errorf("%s: %w", change.path, err)
				}
			}
			return nil
		})
	}
	return group.Wait()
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
