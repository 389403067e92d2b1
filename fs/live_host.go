package fs

import (
	"iter"
	"time"

	"github.com/vostfs/vost/fs/internal/tree"
	"github.com/vostfs/vost/repo"
)

// host is a Live as its tree sees it.
type host Live

func liveOf(t *tree.Tree) *Live {
	h, _ := t.Host().(*host) // every Tree with Nodes is a Live's
	return (*Live)(h)
}

func (h *host) EntryChanged(dir *tree.Node, name string, outside bool) {
	if h.options.OnEntry != nil {
		h.options.OnEntry(Event{(*Node)(dir), name, outside})
	}
}

func (h *host) ShapeChanged(dirs iter.Seq[*tree.Node]) { h.views.tell(dirs) }
func (h *host) Changed()                               { h.worker.commits.Touch() }
func (h *host) Untidy()                                { h.worker.chores.At(time.Now()) }

func (h *host) Excluded(dir func() repo.Path, name string, isDir bool) (int, bool) {
	return h.planner.Excluded(dir, name, isDir)
}

// Judge lets the call go on after a failure: the base cannot be read then, and no commit is made.
func (h *host) Judge(dir *tree.Node, why tree.Occasion) {
	if err := h.planner.Judge(dir, why); err != nil {
		h.options.Log.Warn("cannot tell which files are ignored", "branch", h.tree.Base().Branch, "error", err)
	}
}

// branchMover is how a Live's commits get onto its branch.
type branchMover struct {
	repository     *repo.Repository
	updateWorkTree bool
}

func (m branchMover) CheckMovable(name repo.RefName) error {
	if m.updateWorkTree {
		return nil
	}
	return CheckMovable(m.repository, name)
}

func (m branchMover) Move(old repo.Ref, next *repo.Commit) error {
	return MoveBranch(m.repository, Move{old.Name, old.ID, next.ID, "commit: " + next.Subject(), m.updateWorkTree})
}

func (branchMover) Retry(attempt func() error) error { return Retry(attempt) }
