package fs

import (
	"errors"
	"slices"

	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/merge"
)

// checkout brings another writer's changes into the nodes, path by path. A file that both sides
// changed is left as it is and marked stale, for reconcile. It runs inside absorb.
type checkout struct {
	live       *Live
	at         nanoseconds
	commit     repo.ID // theirs
	conflicted bool
	pending    bool // the nodes may differ from the base
	depth      int
}

// directory applies the difference between two trees to dir.
func (c *checkout) directory(dir *Node, path repo.Path, oldID, newID repo.ID) error {
	l := c.live
	if oldID == newID && !l.baseLost {
		return nil
	}
	if c.depth++; c.depth > repo.MaxDepth {
		return repo.ErrLimit
	}
	defer func() { c.depth-- }()
	next, err := l.repository.Objects.Tree(newID)
	if err != nil {
		return err
	}
	old, err := c.before(dir, oldID, newID)
	if err != nil || slices.Equal(old, next) {
		return err
	}
	if err := l.expand(dir); err != nil {
		return err
	}
	for _, e := range old {
		if to := next.Find(e.Name); !to.Same(e) {
			err = errors.Join(err, c.entry(dir, path.Join(e.Name), e, to))
		}
	}
	for _, e := range slices.Backward(next) {
		if !old.Find(e.Name).Exists() {
			err = errors.Join(err, c.entry(dir, path.Join(e.Name), repo.Entry{}, e))
		}
	}
	return err
}

// before returns what the base had in dir. If the base is lost, that is whatever in dir is still a
// git object, since local files never are. Under pending changes such an object may also have been
// renamed or copied here, so it counts as ours for as long as it can be read.
func (c *checkout) before(dir *Node, oldID, newID repo.ID) (repo.Tree, error) {
	l := c.live
	if !l.baseLost {
		return l.repository.Objects.Tree(oldID)
	}
	if dir.listed == nil && !l.repository.Objects.Has(dir.id) && !dir.id.IsZero() {
		// Nothing is known of what was there, so all of it is new.
		l.perform(step{Record: journal.Record{Op: journal.Expand}, node: dir})
	}
	if dir.listed == nil && dir.id == newID {
		return l.repository.Objects.Tree(newID)
	}
	ls, err := dir.entries()
	if err != nil {
		return nil, err
	}
	var tree repo.Tree
	for name, s := range ls.byName {
		if n := s.node; n.listed != nil && n.mode.git().IsDir() {
			tree = append(tree, repo.Entry{Name: name, Mode: repo.ModeDir})
		} else if n.body == nil && !n.id.IsZero() && (!c.pending || !l.repository.Objects.Has(n.id)) {
			tree = append(tree, repo.Entry{Name: name, Mode: n.mode.git(), ID: n.id})
		}
	}
	slices.SortFunc(tree, repo.CompareEntries)
	return tree, nil
}

func (c *checkout) entry(dir *Node, path repo.Path, old, next repo.Entry) error {
	l, name := c.live, path.Base()
	ours := dir.listed.get(name)
	_, stale := l.stale[path]
	untouched := ours.matches(old) && !stale && (ours == nil || (ours.writers == 0 && (ours.listed == nil || len(ours.listed.byName) == 0)))
	switch {
	case untouched && (!old.Mode.IsDir() || !next.Mode.IsDir()):
		c.put(dir, name, next)
	case ours != nil && ours.mode.git().IsDir():
		return c.intoDirectory(ours, path, old, next)
	case next.Mode.IsDir():
		return c.asDirectory(dir, path, old, next)
	case ours != nil && ours.mode.IsDir() && next.Mode == repo.ModeSubmodule:
		c.repoint(dir, name, next)
	case !stale && !ours.matches(next):
		if old.Mode.IsDir() {
			old = repo.Entry{}
		}
		l.perform(step{Record: journal.Record{Op: journal.Stale, Name: string(path), Mode: uint32(old.Mode), ID: old.ID}})
		l.markDirty(dir, name)
	}
	return nil
}

// intoDirectory is entry where we have a directory.
func (c *checkout) intoDirectory(ours *Node, path repo.Path, old, next repo.Entry) error {
	if err := c.directory(ours, path, treeID(old), treeID(next)); err != nil || next.Mode.IsDir() {
		return err
	}
	ls, err := ours.entries()
	switch {
	case err != nil:
		return err
	case len(ls.byName) == 0 && (next.Exists() || !treeID(old).IsZero() || ours.mtime == c.at || c.live.options.ReadOnly):
		c.put(ours.parent(), path.Base(), next)
	case next.Exists():
		if err := c.moveAside(ours.parent(), path, !old.Mode.IsDir()); err != nil {
			return err
		}
		c.put(ours.parent(), path.Base(), next)
	}
	return nil
}

func treeID(e repo.Entry) repo.ID {
	if e.Mode.IsDir() {
		return e.ID
	}
	return repo.ID{}
}

// asDirectory is entry where they have a directory, and we have a file or nothing.
func (c *checkout) asDirectory(dir *Node, path repo.Path, old, next repo.Entry) error {
	l, name := c.live, path.Base()
	survives := !old.Mode.IsDir()
	if !survives {
		// We removed the directory. It comes back with only what they added or changed in it.
		err := l.repository.Objects.WalkChanges(old.ID, next.ID, func(change repo.Change) error {
			survives = survives || change.New.Exists()
			return nil
		})
		if err != nil || !survives {
			return err
		}
	}
	if dir.listed.get(name) != nil {
		if err := c.moveAside(dir, path, !old.Exists()); err != nil {
			return err
		}
	}
	if l.perform(freshStep(path)); !old.Mode.IsDir() {
		c.put(dir, name, next)
		return nil
	}
	c.put(dir, name, repo.Entry{Mode: repo.ModeDir})
	return c.directory(dir.listed.get(name), path, old.ID, next.ID)
}

func freshStep(path repo.Path) step {
	return step{Record: journal.Record{Op: journal.Fresh, Name: string(path)}}
}

// put replaces an entry as a rename would, with a new node. The bits that git does not store
// carry over, so that a private file stays private.
func (c *checkout) put(dir *Node, name string, e repo.Entry) *Node {
	l, old := c.live, dir.listed.get(name)
	if !e.Exists() {
		if old != nil {
			l.perform(unlinkStep(dir, name, c.at))
		}
		return nil
	}
	mode := unixModeOf(e.Mode)
	if old != nil && old.mode.git() == e.Mode {
		mode = old.mode
	}
	n, steps := l.newNode(mode, e.ID, "", c.at)
	l.perform(append(steps, linkStep(dir, name, n, c.at))...)
	return n
}

// repoint moves a submodule to another commit, and keeps the local files that were put into it.
func (c *checkout) repoint(dir *Node, name string, e repo.Entry) {
	old := dir.listed.get(name)
	n := c.put(dir, name, e)
	if old.listed == nil {
		return
	}
	c.live.perform(step{Record: journal.Record{Op: journal.Expand}, node: n})
	for _, s := range slices.Clone(old.listed.order) {
		if child := s.node; child != nil {
			c.live.perform(unlinkStep(old, s.name, c.at), linkStep(n, s.name, child, c.at))
		}
	}
}

// moveAside renames our side of a conflict to <name>.conflict-<their commit>. Open handles follow.
func (c *checkout) moveAside(dir *Node, path repo.Path, untracked bool) error {
	l, name := c.live, path.Base()
	n, flags := dir.listed.get(name), conflictCopy
	if untracked {
		ignored, err := l.ignored(path, n.mode.IsDir())
		if err != nil {
			return err
		}
		if ignored || n.flags&staysLocal != 0 {
			flags |= staysLocal
		}
	}
	aside := name
	for i := 1; dir.listed.get(aside) != nil; i++ {
		aside = merge.CopyName(name, c.commit, i)
	}
	l.perform(unlinkStep(dir, name, c.at), linkStep(dir, aside, n, c.at), flagsStep(n, flags))
	for stale := range l.stale {
		if path.Contains(stale) {
			l.perform(freshStep(stale))
		}
	}
	c.conflicted = true
	return nil
}
