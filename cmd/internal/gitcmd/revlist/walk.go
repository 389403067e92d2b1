// Package revlist chooses, orders and draws the commits of a log, as git does.
package revlist

import (
	"iter"

	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/worktree"
)

// A Query selects commits: those that Tips reach and Hidden do not.
type Query struct {
	Tips, Hidden []repo.ID
	FirstParent  bool
	// Paths keeps the commits that change them. Of a merge that has them from
	// one parent, only that parent is followed.
	Paths worktree.Pathspec
	// Keep, if set, drops further commits from the output.
	Keep func(*repo.Commit) bool
}

// A Node is a commit with the parents to which the log leads from it.
type Node struct {
	*repo.Commit
	Edges []repo.ID

	changes bool // the paths of the query
}

// Walk yields the commits of q, newest first. An error ends it.
func (q Query) Walk(objects *repo.Objects) iter.Seq2[Node, error] {
	return func(yield func(Node, error) bool) {
		for n, err := range q.reach(objects) {
			if (err != nil || q.shows(n)) && !yield(n, err) {
				return
			}
		}
	}
}

func (q Query) shows(n Node) bool { return n.changes && (q.Keep == nil || q.Keep(n.Commit)) }

// reach yields every commit on the lines that q follows.
func (q Query) reach(objects *repo.Objects) iter.Seq2[Node, error] {
	return func(yield func(Node, error) bool) {
		followsAll := q.Paths.All() && !q.FirstParent
		wanted := map[repo.ID]bool{}
		passed := map[repo.ID]*repo.Commit{} // with a wrong clock, a parent comes before it is wanted
		for _, id := range q.Tips {
			wanted[id] = true
		}
		for c, err := range objects.History(q.Tips, q.Hidden) {
			switch {
			case err != nil:
				yield(Node{}, err)
				return
			case followsAll:
				if !yield(Node{c, c.Parents, true}, nil) {
					return
				}
				continue
			case !wanted[c.ID]:
				passed[c.ID] = c
				continue
			}
			for due := []*repo.Commit{c}; len(due) > 0; due = due[1:] {
				n, err := q.simplify(objects, due[0])
				if !yield(n, err) || err != nil {
					return
				}
				for _, id := range n.Edges {
					if wanted[id] = true; passed[id] != nil {
						due = append(due, passed[id])
						delete(passed, id)
					}
				}
			}
		}
	}
}

func (q Query) simplify(objects *repo.Objects, c *repo.Commit) (Node, error) {
	n := Node{c, c.Parents, true}
	if q.FirstParent {
		n.Edges = n.Edges[:min(len(n.Edges), 1)]
	}
	if q.Paths.All() {
		return n, nil
	}
	var err error
	if len(n.Edges) == 0 {
		n.changes, err = q.differs(objects, "", repo.ID{}, c.Tree)
	}
	for i, parent := range n.Edges {
		tree, err := objects.TreeOf(parent)
		if err != nil {
			return n, err
		}
		if n.changes, err = q.differs(objects, "", tree, c.Tree); err != nil || !n.changes {
			n.Edges = n.Edges[i : i+1]
			return n, err
		}
	}
	return n, err
}

// differs reports whether two versions of dir differ in a path of q, entering only the directories that q names.
func (q Query) differs(objects *repo.Objects, dir repo.Path, a, b repo.ID) (bool, error) {
	if a == b || !q.Paths.Enters(dir) {
		return false, nil
	}
	if len(dir.Names()) > repo.MaxDepth {
		return false, repo.ErrLimit
	}
	old, err := objects.Tree(a)
	if err != nil {
		return false, err
	}
	next, err := objects.Tree(b)
	for err == nil && len(old)+len(next) > 0 {
		var x, y repo.Entry
		if len(old) > 0 && (len(next) == 0 || repo.CompareEntries(old[0], next[0]) <= 0) {
			x, old = old[0], old[1:]
		}
		if len(next) > 0 && (!x.Exists() || repo.CompareEntries(x, next[0]) == 0) {
			y, next = next[0], next[1:]
		}
		if x.Same(y) {
			continue
		}
		path, found := dir.Join(max(x.Name, y.Name)), false
		if x.Mode.IsDir() || y.Mode.IsDir() {
			found, err = q.differs(objects, path, x.ID, y.ID)
		} else {
			found = q.Paths.Match(path)
		}
		if found {
			return true, nil
		}
	}
	return false, err
}
