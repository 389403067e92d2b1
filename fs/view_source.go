package fs

import (
	"errors"
	"io"
	"syscall"

	"github.com/vostfs/vost/fs/internal/tree"
	"github.com/vostfs/vost/repo"
)

// origin is a Node of the Live, and the path that it was reached by.
type origin struct {
	node  *Node
	inode Inode // tells it from a Node that once had the same address
	path  repo.Path
}

func originOf(n *Node, path repo.Path) origin { return origin{n, n.Inode(), path} }

// liveSource is a Live as a filter.Source.
type liveSource struct{}

func (liveSource) Lookup(dir origin, name string) (origin, repo.Mode, error) {
	n, err := dir.node.Lookup(name)
	if errors.Is(err, syscall.ENOENT) || errors.Is(err, syscall.ENAMETOOLONG) {
		return origin{}, 0, nil
	} else if err != nil {
		return origin{}, 0, err
	}
	return originOf(n, dir.path.Join(name)), filtered(n.inner().Mode()), nil
}

// filtered is the mode that filters see. They treat every kind of file alike, and chmod is not
// a change that views are told of.
func filtered(m tree.Mode) repo.Mode {
	if m.IsDir() {
		return m.Git()
	}
	return repo.ModeFile
}

func (liveSource) Names(dir origin) ([]string, error) {
	entries, err := dir.node.List(0, repo.MaxTreeEntries)
	names := make([]string, len(entries))
	for i, e := range entries {
		names[i] = e.Name
	}
	return names, err
}

func (liveSource) Read(file origin, limit int64) ([]byte, error) {
	if !file.node.Mode().IsRegular() {
		return nil, nil
	}
	data, err := io.ReadAll(io.NewSectionReader(file.node, 0, limit+1))
	if int64(len(data)) > limit {
		return nil, repo.ErrLimit
	}
	return data, err
}

// walk returns the node at path, if c may get there. With create it makes the directories that are
// missing.
func (v *View) walk(path repo.Path, c *Caller, create bool) (*Node, error) {
	n := v.live.Root()
	for _, name := range path.Names() {
		if n.Mode().IsDir() && !c.may(n, maySearch) {
			return nil, syscall.EACCES
		}
		child, err := n.Lookup(name)
		if create && errors.Is(err, syscall.ENOENT) {
			if err := c.mayEdit(n, name); err != nil {
				return nil, err
			}
			if child, err = n.New(name, NewNode{Mode: unixDir | 0o755, Owner: c.owner()}); errors.Is(err, syscall.EEXIST) {
				child, err = n.Lookup(name)
			}
			v.changed(n, name)
		}
		if err != nil {
			return nil, err
		}
		n = child
	}
	return n, nil
}

// changed reports a change that the view has made in a directory of the Live.
func (v *View) changed(dir *Node, name string) {
	v.stale(dir.Inode(), name)
	v.stale(dir.Inode(), "")
}
