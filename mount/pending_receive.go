package mount

import (
	"errors"
	"fmt"
	"io"

	"github.com/vostfs/vost/repo"
)

// PendingTree gives w the tree that a commit would make of the branch that holds path, as of one
// instant, and returns it with the commit that it builds on. With all set it also takes files that
// are open for writing, as they are. The daemon stores nothing.
func (m Mounted) PendingTree(path string, w *repo.Writer, all bool) (base, tree repo.ID, err error) {
	req := request{Op: opPending, Flush: FlushOptions{All: all}}
	if req.Path, err = m.placeOf(path); err != nil {
		return base, tree, err
	}
	c, err := m.send(req)
	if err != nil {
		return base, tree, err
	}
	defer c.Close()
	head, err := c.receive(opPending)
	if err != nil {
		return base, tree, err
	}
	if head.Pending == nil {
		return base, tree, errBrokenOff
	}
	if tree, err = w.Objects().TreeOf(head.Pending.Base); err != nil {
		return base, tree, err
	}
	editor, content := w.Edit(tree), &pieces{from: c}
	for _, change := range head.Pending.Changes {
		if err := change.apply(w, editor, content); err != nil {
			return base, tree, fmt.Errorf("%s: %w", change.Path, err)
		}
	}
	if _, err := c.receive(opPending); err != nil {
		return base, tree, err
	}
	tree, err = editor.Write()
	return head.Pending.Base, tree, err
}

func (c pendingChange) apply(w *repo.Writer, editor *repo.Editor, content io.Reader) (err error) {
	if c.Mode == 0 {
		return editor.Remove(c.Path)
	}
	if c.ID.IsZero() {
		if c.ID, err = w.PutStream(io.LimitReader(content, c.Size), c.Size); err != nil {
			return err
		}
	}
	return editor.Set(c.Path, c.Mode, c.ID)
}

var errBrokenOff = errors.New("the daemon broke off its answer")

// pieces reads the content that follows a pendingList.
type pieces struct {
	from *connection
	left int // of the current piece
}

func (p *pieces) Read(buffer []byte) (int, error) {
	if p.left == 0 {
		head, err := p.from.next()
		if err != nil {
			return 0, err
		}
		if p.left = head.Follows; p.left <= 0 {
			return 0, errBrokenOff
		}
	}
	n, err := p.from.buffered().Read(buffer[:min(len(buffer), p.left)])
	p.left -= n
	return n, p.from.explain(err)
}
