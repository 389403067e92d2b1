package fs

import (
	"slices"
	"strconv"
	"weak"
)

// maxMisses is how many missing names a directory remembers having been asked for.
const maxMisses = 4096

// answers is what a ViewDir has told its callers, who may cache it until they are told otherwise.
type answers struct {
	told   map[string]Inode // 0 for "no such name"
	misses int
	// basis sums up how the filter makes the directory, and inputs are the Live's directories that
	// go into it. While the one is the same and nothing in the others changes, all answers hold.
	basis   uint64
	inputs  []origin
	basisAt uint64 // the generation that they are from
	suspect bool   // the basis of this directory or one below has changed since the last check
}

// set stores into a map that may not exist yet.
func set[V any](m *map[string]V, name string, value V) {
	if *m == nil {
		*m = map[string]V{}
	}
	(*m)[name] = value
}

// sync brings the basis up to date. It comes before every answer, so that a check notices one that
// was given between a change and its undoing.
func (d *ViewDir) sync() {
	lens := d.view.look()
	path, err := d.path()
	if err != nil || d.basisAt == d.view.generation {
		return
	}
	basis, inputs := lens.Basis(path)
	for above := d; above != nil && d.basisAt != 0 && basis != d.basis; above = above.parent {
		above.suspect = true
	}
	d.basis, d.inputs, d.basisAt = basis, inputs, d.view.generation
}

// answer returns the entry for e, and notes that it was given.
func (d *ViewDir) answer(name string, e shown) ViewEntry {
	entry := ViewEntry{Name: name, Node: e.Node.node}
	if isDir(e) {
		entry.Node, entry.Dir = nil, d.child(name)
	} else if e.Mode == 0 {
		d.limitMisses()
	}
	set(&d.told, name, entry.Inode())
	return entry
}

func (d *ViewDir) limitMisses() {
	if d.misses++; d.misses < maxMisses+len(d.told)/2 {
		return
	}
	d.misses = 0
	for name, inode := range d.told {
		if inode == 0 {
			d.retract(name)
		}
	}
}

func (d *ViewDir) retract(name string) {
	delete(d.told, name)
	d.view.stale(d.inode, name)
}

func (d *ViewDir) child(name string) *ViewDir {
	child := d.children[name].Value()
	if child == nil {
		child = &ViewDir{view: d.view, inode: d.childInode(name), parent: d, name: name}
		set(&d.children, name, weak.Make(child))
	}
	return child
}

func (d *ViewDir) childInode(name string) Inode {
	if child := d.children[name].Value(); child != nil {
		return child.inode
	}
	return d.inode.Child(name + "/" + strconv.Itoa(d.reuses[name]))
}

// pin makes d last.
func (d *ViewDir) pin() {
	for ; d.parent != nil; d = d.parent {
		set(&d.parent.pinned, d.name, d)
	}
}

// disown takes away the directory called name, and returns it.
func (d *ViewDir) disown(name string) *ViewDir {
	child := d.child(name)
	child.parent = nil
	delete(d.children, name)
	delete(d.pinned, name)
	set(&d.reuses, name, d.reuses[name]+1)
	d.pin()
	return child
}

func (d *ViewDir) adopt(name string, child *ViewDir) {
	child.parent, child.name, child.moved = d, name, true
	set(&d.children, name, weak.Make(child))
	child.pin()
}

// check retracts the answers of d, and of the directories below it, that no longer hold.
func (d *ViewDir) check(touched map[*Node]bool) {
	d.sync()
	if !d.suspect && !slices.ContainsFunc(d.inputs, func(o origin) bool { return touched[o.node] }) {
		return
	}
	d.suspect, d.orderAt = false, 0
	d.view.stale(d.inode, "")
	for name, inode := range d.told {
		var now Inode
		e, err := d.find(name)
		if isDir(e) {
			now = d.childInode(name)
		} else if e.Mode != 0 {
			now = e.Node.inode
		}
		if err != nil || now != inode {
			d.retract(name)
		}
	}
	for name, pointer := range d.children {
		if child := pointer.Value(); child != nil {
			child.check(touched)
		} else {
			delete(d.children, name)
		}
	}
	if path, err := d.path(); err == nil && d.kept {
		e, _ := d.view.look().Lookup(path) // on failure it stays kept
		d.kept = e.Mode == 0
	}
	if d.parent != nil && !d.kept && !d.moved && len(d.litter)+len(d.pinned)+len(d.reuses) == 0 {
		delete(d.parent.pinned, d.name)
	}
}
