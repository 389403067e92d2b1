package fs

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"time"

	"github.com/vostfs/vost/repo"
)

// retryFor is how long Apply goes on while other writers keep moving the branch.
const retryFor = time.Minute

// ErrContended means that Apply lost the race for the branch again and again.
var ErrContended = errors.New("Branch modified concurrently — retry")

// Batch is a set of changes to a branch that becomes one commit, or none.
// Its Editor is not safe for concurrent use; its Writer is.
type Batch struct {
	*repo.Editor
	repository *repo.Repository
	branch     repo.RefName
	writer     *repo.Writer
	base       *Snapshot
}

// CommitOptions shape the commit that a Batch makes.
type CommitOptions struct {
	Message Template
	Op      Op
	// Parents are further parents, after the tip.
	Parents []repo.ID
	// UpdateWorkTree allows a branch that is checked out, and brings that work tree along.
	UpdateWorkTree bool
}

// Result says what a Batch did.
type Result struct {
	Tip     repo.ID       // the new commit, or the old tip if nothing changed
	Changes []repo.Change // empty if no commit was made
}

// NewBatch starts from the tip of branch, which may be unborn. The caller must call Close.
func NewBatch(r *repo.Repository, branch repo.RefName) (*Batch, error) {
	b := &Batch{repository: r, branch: branch, writer: r.Objects.NewWriter()}
	if err := b.Restart(); err != nil {
		return nil, errors.Join(err, b.Close())
	}
	return b, nil
}

// Restart drops the changes and reads the tip again. Objects already stored stay usable.
func (b *Batch) Restart() error {
	tip, err := b.repository.Refs.Read(b.branch)
	if err != nil {
		return err
	}
	base, err := NewSnapshot(b.repository, tip)
	if err != nil {
		return err
	}
	b.base, b.Editor = base, b.writer.Edit(base.Tree())
	return nil
}

// Base returns the files that the changes apply to.
func (b *Batch) Base() *Snapshot { return b.base }

// Writer returns where to store the blobs that are then passed to Set.
func (b *Batch) Writer() *repo.Writer { return b.writer }

// WriteFile stores all of content at path. For a symlink the content is its target.
func (b *Batch) WriteFile(path repo.Path, mode repo.Mode, content io.Reader) error {
	id, err := b.writer.PutReader(content)
	if err != nil {
		return err
	}
	return b.Set(path, mode, id)
}

// Changes lists what differs from Base so far.
func (b *Batch) Changes() ([]repo.Change, error) {
	tree, err := b.Write()
	if err != nil {
		return nil, err
	}
	return b.repository.Objects.Changes(b.base.Tree(), tree)
}

// Commit makes the commit, unless nothing changed. It fails with repo.ErrMoved if another writer
// moved the branch since the Batch started.
func (b *Batch) Commit(options CommitOptions) (Result, error) {
	old := b.base.Commit().ID
	changes, err := b.Changes()
	if err != nil || len(changes) == 0 {
		return Result{Tip: old}, err
	}
	message, err := options.Message.Expand(options.Op, changes)
	if err != nil {
		return Result{}, err
	}
	c, err := b.prepare(message, options.Parents)
	if err == nil {
		err = b.writer.Flush()
	}
	if err == nil {
		err = MoveBranch(b.repository, Move{b.branch, old, c.ID, "commit: " + c.Subject(), options.UpdateWorkTree})
	}
	if err != nil {
		return Result{}, err
	}
	return Result{c.ID, changes}, nil
}

// prepare stores the commit, without flushing it or moving the branch.
func (b *Batch) prepare(message string, parents []repo.ID) (*repo.Commit, error) {
	tree, err := b.Write()
	if err != nil {
		return nil, err
	}
	c, err := b.repository.NewCommit(tree, message, time.Now().UTC(), append([]repo.ID{b.base.Commit().ID}, parents...)...)
	if err != nil {
		return nil, err
	}
	_, err = b.writer.PutCommit(c)
	return c, err
}

// Apply calls plan to make the changes, and commits them. Whenever another writer gets there
// first, it restarts from the new tip and calls plan again.
func (b *Batch) Apply(options CommitOptions, plan func() error) (result Result, err error) {
	first := true
	err = Retry(func() error {
		if !first {
			if err := b.Restart(); err != nil {
				return err
			}
		}
		first = false
		if err := plan(); err != nil {
			return err
		}
		result, err = b.Commit(options)
		return err
	})
	return result, err
}

// Retry calls attempt again for as long as it fails with repo.ErrMoved, and after a minute
// gives up with ErrContended.
func Retry(attempt func() error) error {
	deadline := time.Now().Add(retryFor)
	for pause := time.Millisecond; ; pause = min(2*pause, 200*time.Millisecond) {
		if err := attempt(); !errors.Is(err, repo.ErrMoved) {
			return err
		}
		if time.Now().After(deadline) {
			return ErrContended
		}
		time.Sleep(rand.N(pause))
	}
}

// Close drops what was not committed.
func (b *Batch) Close() error {
	if err := b.writer.Close(); err != nil {
		return fmt.Errorf("branch %s: %w", b.branch.Short(), err)
	}
	return nil
}
