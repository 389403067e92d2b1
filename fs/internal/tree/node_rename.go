package tree

import "syscall"

// RenameMode says what Rename does about an existing target.
type RenameMode uint8

// The modes of renameat2.
const (
	Replace RenameMode = iota
	NoReplace
	Exchange
)

// renaming is one call of Rename.
type renaming struct {
	from, to       *Node
	name, newName  string
	mode           RenameMode
	source, target *Node
	first          judgements
}

// Rename moves an entry of this directory. Its cost does not depend on what that holds, except
// that new files in it are first held against the ignore rules of their old place.
// To another Tree it fails with EXDEV.
func (n *Node) Rename(name string, to *Node, newName string, mode RenameMode) error {
	t := n.tree
	if to.tree != t {
		if !t.Writable() || !to.tree.Writable() {
			return syscall.EROFS
		}
		return syscall.EXDEV
	}
	r := renaming{from: n, to: to, name: name, newName: newName, mode: mode}
	err := t.locked(r.run)
	if err == nil && newName == IgnoreFile {
		t.options.Host.Judge(to, Routine)
	}
	return err
}

func (r *renaming) run() error {
	t := r.from.tree
	if err := r.check(); err != nil || r.source == r.target {
		return err
	}
	if err := r.judge(); err != nil {
		return err
	}
	at := now()
	steps := []step{unlinkStep(r.from, r.name, at), linkStep(r.to, r.newName, r.source, at)}
	if r.mode == Exchange {
		steps = r.from.exclusion(append(steps, linkStep(r.from, r.name, r.target, at)), r.name, r.target.mode.IsDir())
	}
	steps = r.to.exclusion(steps, r.newName, r.source.mode.IsDir())
	if t.conflicts[r.source] {
		steps = append(steps, flagsStep(r.source, 0))
	}
	if t.origins.note(r.source); r.mode == Exchange {
		t.origins.note(r.target)
	}
	if err := t.change(steps...); err != nil {
		return err
	}
	if r.mode == Exchange {
		r.from.listed.noteArrival(r.name, r.source)
	} else if r.name == IgnoreFile {
		r.from.listed.editRules().away = at
	}
	r.to.listed.noteArrival(r.newName, r.target)
	return nil
}

func (r *renaming) check() (err error) {
	if r.source, err = r.from.editEntry(r.name); err != nil {
		return err
	}
	r.target, err = r.to.editEntry(r.newName)
	switch {
	case err != nil:
		return err
	case r.source == nil, r.target == nil && r.mode == Exchange:
		return syscall.ENOENT
	case r.target != nil && r.mode == NoReplace:
		return syscall.EEXIST
	case r.source == r.target:
		return nil
	case r.source.contains(r.to), r.mode == Exchange && r.target.contains(r.from):
		return syscall.EINVAL
	case r.target != nil && r.mode == Replace:
		return r.target.checkRemovable(r.source.mode.IsDir())
	}
	return nil
}

// judge sees to it that no ignored file gets out from under its rule unmarked.
func (r *renaming) judge() error {
	for _, end := range [...]struct {
		dir, node *Node
		name      string
		leaves    bool
	}{{r.from, r.source, r.name, true}, {r.to, r.target, r.newName, r.mode == Exchange}} {
		var err error
		switch {
		case end.node == nil:
		case end.name == IgnoreFile && end.leaves:
			err = r.first.need(end.dir, BeforeRemoval)
		case end.name == IgnoreFile:
			err = r.first.need(end.dir, BeforeEdit)
		case end.leaves && end.node.listed != nil && end.node.is(dirty):
			err = r.first.need(end.node, Routine)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
