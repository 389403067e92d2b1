package tree

import (
	"cmp"
	"fmt"
	"maps"

	"github.com/vostfs/vost/fs/internal/content"
	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/merge"
)

// Outside makes the changes that another writer's commit asks for, with the Tree locked. Its user
// must hold the Listing of every directory that it goes through. After a failure it does nothing
// more, and the base stays; what it has done by then merges cleanly the next time.
type Outside struct {
	// Watch is what has changed since the Freeze. If any of it is in the way, nothing must be done.
	Watch *Watch

	tree  *Tree
	by    repo.ID // their commit
	at    nanoseconds
	clean bool // the nodes will be the new base, and local files
	err   error
}

// Absorb runs work, which brings in the commit by. f must be for Merging.
func (f *Frozen) Absorb(by repo.ID, work func(*Outside)) error {
	t := f.tree
	t.mu.Lock()
	defer t.mu.Unlock()
	o := Outside{Watch: f.watch, tree: t, by: by, at: now(), clean: !t.mayBePending()}
	t.outside = true
	work(&o)
	if t.outside = false; !t.frame.Empty() {
		t.derive(func() {})
	}
	return o.err
}

// dir returns the listed directory at path; nil after a failure.
func (o *Outside) dir(path repo.Path) *Node {
	n := o.tree.root
	for _, name := range path.Names() {
		if !o.list(n, path) {
			return nil
		}
		n = n.listed.get(name)
	}
	if !o.list(n, path) {
		return nil
	}
	return n
}

func (o *Outside) list(dir *Node, toward repo.Path) bool {
	if o.err == nil && (dir == nil || o.tree.expand(dir) != nil) {
		o.err = fmt.Errorf("the way to /%s has changed", toward)
	}
	return o.err == nil
}

// Take removes the name path, and returns what it led to; nil if nothing.
func (o *Outside) Take(path repo.Path) *Node {
	dir, name := o.dir(path.Dir()), path.Base()
	if dir == nil || dir.listed.get(name) == nil {
		return nil
	}
	n := dir.listed.get(name)
	o.release(dir, name)
	o.tree.perform(unlinkStep(dir, name, o.at))
	return n
}

// release readies a name for losing its node.
func (o *Outside) release(dir *Node, name string) {
	if n := dir.listed.get(name); n != nil && len(n.extras().links) > 0 {
		o.clean = false // the names that remain may be local, and need a copy
	}
	if name == IgnoreFile {
		*dir.listed.editRules() = rules{}
	}
	o.mark(dir, name, Unmarked)
}

func (o *Outside) mark(dir *Node, name string, mark Mark) {
	if dir.listed.marks[name].mark != mark {
		o.tree.perform(markStep(dir, name, mark, o.at))
	}
}

// Vacate removes the directory or submodule at path, unless local files are left in it.
func (o *Outside) Vacate(path repo.Path) {
	dir := o.dir(path.Dir())
	if dir == nil {
		return
	}
	switch n := dir.listed.get(path.Base()); {
	case n == nil:
	case n.isEmpty():
		o.Take(path)
	case n.mode&Kind == submodule:
		o.recast(dir, path.Base(), repo.Entry{Mode: repo.ModeDir})
	}
}

// MakeDir makes path a directory that tracked files can go into. What is there stays local.
// like is as in Placing.
func (o *Outside) MakeDir(path repo.Path, like *Node) {
	dir, name := o.dir(path.Dir()), path.Base()
	if dir == nil {
		return
	}
	switch n := dir.listed.get(name); {
	case n == nil || !n.mode.IsDir():
		o.Put(path, repo.Entry{Mode: repo.ModeDir}, Placing{Displace: true, Like: like})
	case n.mode&Kind == submodule:
		o.recast(dir, name, repo.Entry{Mode: repo.ModeDir})
	case o.dir(path) != nil:
		o.tree.perform(spreadSteps(n)...)
	}
}

// recast replaces a directory or submodule by one that is e, and holds the same local files.
func (o *Outside) recast(dir *Node, name string, e repo.Entry) {
	t, old := o.tree, dir.listed.get(name)
	n := o.create(e, old)
	if old.listed != nil && len(old.listed.byName) > 0 {
		if o.clean = false; n.listed == nil {
			t.perform(step{Record: journal.Record{Op: journal.Expand}, node: n})
		}
		for _, name := range old.listed.names() {
			child := old.listed.get(name)
			t.perform(unlinkStep(old, name, o.at), linkStep(n, name, child, o.at), markStep(n, name, LocalMark(child.mode.IsDir()), 0))
		}
	}
	o.release(dir, name)
	t.perform(linkStep(dir, name, n, o.at))
}

// create returns a node for e that has the owner and the permissions of like, which may be nil.
func (o *Outside) create(e repo.Entry, like *Node) *Node {
	spec := Spec{Mode: modeOf(e.Mode)}
	if like != nil {
		spec.Mode, spec.Owner = like.mode.becoming(e.Mode), like.extras().owner
	}
	n, steps := o.tree.newNode(spec, e.ID, o.at)
	o.tree.perform(steps...)
	return n
}

// Placing is how Put fills a name.
type Placing struct {
	// Displace says that a file that is there is local, and must be kept under another name.
	Displace bool
	// Ours is our version of the file, if Take has taken it from another name.
	Ours *Node
	// Like, if set, has the owner and the permissions for a name that is new.
	Like *Node
	// Keep says that the entry's content is that of our version, so the node itself stays.
	Keep bool
	// Text is the content, Size bytes of it, if no blob has that.
	Text *content.File
	Size int64
	// Mark is what the name gets.
	Mark Mark
}

// Put makes path show e, as a rename would.
func (o *Outside) Put(path repo.Path, e repo.Entry, how Placing) {
	t, dir, name := o.tree, o.dir(path.Dir()), path.Base()
	if dir == nil {
		return
	}
	old := dir.listed.get(name)
	if old != nil && old.mode.IsDir() && e.Mode == repo.ModeSubmodule && !how.Keep {
		o.recast(dir, name, e)
		return
	}
	if old != nil && (old.mode.IsDir() && !old.isEmpty() || !old.mode.IsDir() && how.Displace) {
		o.moveAside(dir, name)
		old = nil
	}
	n := cmp.Or(how.Ours, old)
	o.clean = o.clean && how.Ours == nil
	switch {
	case how.Keep && n != nil:
		if n.mode.Git() != e.Mode {
			t.perform(step{Record: journal.Record{Op: journal.Chmod, Mode: uint32(n.mode.becoming(e.Mode)), Time: o.at}, node: n})
		}
	case how.Text != nil:
		n = o.create(repo.Entry{Mode: e.Mode}, n)
		t.perform(stageStep(n, how.Text, how.Size, o.at))
		n.body.Promise()
	default:
		n = o.create(e, cmp.Or(n, how.Like))
	}
	if n == old {
		t.entryChanged(dir, name, 0)
		return
	}
	o.release(dir, name)
	t.perform(linkStep(dir, name, n, o.at))
	if o.mark(dir, name, how.Mark); how.Mark == Added {
		_ = dir.admit(func(steps ...step) error { t.perform(steps...); return nil }) // so it cannot fail
	}
}

// Flag makes what is at path, if anything, our side of a conflict.
func (o *Outside) Flag(path repo.Path) {
	if dir := o.dir(path.Dir()); dir != nil && dir.listed.get(path.Base()) != nil {
		o.tree.perform(flagsStep(dir.listed.get(path.Base()), conflictFlag))
	}
}

// moveAside renames local files that are in the way to <name>.conflict-<their commit>. They stay
// local, and open handles follow.
func (o *Outside) moveAside(dir *Node, name string) {
	n, aside := dir.listed.get(name), name
	for i := 1; dir.listed.get(aside) != nil; i++ {
		aside = merge.CopyName(name, o.by, i)
	}
	o.release(dir, name)
	o.tree.perform(unlinkStep(dir, name, o.at), linkStep(dir, aside, n, o.at), markStep(dir, aside, LocalMark(n.mode.IsDir()), 0), flagsStep(n, conflictFlag))
	o.clean = false
}

// Finish makes their commit, whose tree is given, the base. stale are the paths that must wait.
func (o *Outside) Finish(tree repo.ID, stale map[repo.Path]repo.Entry) {
	t := o.tree
	if o.err != nil {
		t.options.Host.Changed()
		return
	}
	for path := range maps.Clone(t.stale) {
		if _, stays := stale[path]; !stays {
			t.perform(step{Record: journal.Record{Op: journal.Fresh, Name: string(path)}})
			t.markWay(path)
		}
	}
	for path, e := range stale {
		t.perform(step{Record: journal.Record{Op: journal.Stale, Name: string(path), Mode: uint32(e.Mode), ID: e.ID}})
		t.markWay(path)
	}
	t.perform(baseStep(o.by))
	if t.base.Tree, t.base.Lost = tree, false; o.clean && len(stale) == 0 {
		t.root.clearDirty()
		t.Store().Pin.Trim()
	} else {
		t.options.Host.Changed()
	}
}

// markWay makes the next commit look at path, or at the last listed directory on the way to it.
func (t *Tree) markWay(path repo.Path) {
	dir := t.root
	for _, name := range path.Dir().Names() {
		if dir.listed == nil || dir.listed.get(name) == nil || dir.listed.get(name).listed == nil {
			break
		}
		dir = dir.listed.get(name)
	}
	t.markDirty(dir, "")
}

func (n *Node) clearDirty() {
	if !n.is(dirty | moved) {
		return
	}
	if n.bits &^= dirty | moved; n.listed != nil {
		n.listed.removed = nil
		if len(n.listed.byName) == 0 || len(n.listed.marks) > 0 {
			for above := range n.upward {
				above.bits |= hasLocal
			}
		}
		for _, s := range n.listed.byName {
			s.node.clearDirty()
		}
	}
}

// Customised returns the node at path if it has an owner or permissions that git does not store.
// It reads nothing, since only a listed directory can hold one.
func (t *Tree) Customised(path repo.Path) *Node {
	t.mu.Lock()
	defer t.mu.Unlock()
	n := t.root
	for _, name := range path.Names() {
		if n.listed == nil || n.listed.get(name) == nil {
			return nil
		}
		n = n.listed.get(name)
	}
	if n.extras().owner == nil && n.mode == modeOf(n.mode.Git()) {
		return nil
	}
	return n
}

// Unfold lists a directory whose tree is gone, with the entries that are still known of it.
func (n *Node) Unfold() {
	t := n.tree
	t.mu.Lock()
	defer t.mu.Unlock()
	if n.listed != nil || n.top() != t.root {
		return
	}
	ls := n.cached.Value()
	if ls == nil {
		ls = n.cache(nil)
	}
	t.derive(func() { _ = t.expand(n) }) // it and those above are in memory
	n.listed = ls
}
