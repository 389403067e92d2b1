package fs

import (
	"errors"
	"fmt"
	iofs "io/fs"
	"syscall"

	"github.com/vostfs/vost/fs/internal/plan"
	"github.com/vostfs/vost/fs/internal/tree"
	"github.com/vostfs/vost/repo"
)

// Add makes what is at path part of the next commit, although it is or was ignored. Of a directory
// it takes only what would not be ignored in any other, unless force is set. It returns the files
// that had been kept out.
func (l *Live) Add(path repo.Path, force bool) (added []repo.Path, err error) {
	if _, err := l.locate(path); err != nil {
		return nil, err
	}
	return l.planner.Admit(plan.Admission{Path: path, All: force})
}

// Untrack has the next commit delete what is at path, and keeps it as a local file.
func (l *Live) Untrack(path repo.Path) error {
	if path == "" {
		return errors.New("the top directory cannot be made local")
	}
	if _, err := l.locate(path); err != nil {
		return err
	}
	dir, err := l.locate(path.Dir())
	if err != nil {
		return err
	}
	return dir.SetMark(path.Base(), tree.Removed)
}

// localBelow is tree.Node.LocalBelow, with the newest files judged too. When the rename of a directory
// fails with EXDEV, mv copies it, and the copies of these must not be committed.
func (n *Node) localBelow() map[repo.Path]bool {
	if !n.Mode().IsDir() {
		return nil
	}
	(*host)(n.Live()).Judge(n.inner(), tree.Routine)
	return n.inner().LocalBelow()
}

func (l *Live) locate(path repo.Path) (*tree.Node, error) {
	if !l.Writable() {
		return nil, fmt.Errorf("%s: %w", l.Tip().Name.Short(), syscall.EROFS)
	}
	n, err := l.tree.Root().Find(path)
	if n == nil && err == nil {
		err = fmt.Errorf("%s: %w", path, iofs.ErrNotExist)
	}
	return n, err
}
