package fs

import (
	"cmp"
	"errors"
	"slices"
	"syscall"

	"github.com/vostfs/vost/fs/internal/plan"
	"github.com/vostfs/vost/fs/internal/tree"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/filter"
)

// maxFormer is how many removed names a directory remembers the sources of.
const maxFormer = 256

// denial turns a change that cannot be mapped back into EPERM.
func denial(err error) error {
	if errors.Is(err, filter.ErrRefused) {
		return syscall.EPERM
	}
	return err
}

// editEntry returns the path of name in the view, and what is there now.
func (d *ViewDir) editEntry(name string) (repo.Path, shown, error) {
	if !d.view.live.Writable() {
		return "", shown{}, syscall.EROFS
	}
	path, err := d.path()
	if err = cmp.Or(err, tree.CheckName(name)); err != nil {
		return "", shown{}, err
	}
	d.sync()
	e, err := d.find(name)
	return path.Join(name), e, err
}

// freeEntry is editEntry for a name that must not show yet.
func (d *ViewDir) freeEntry(name string) (repo.Path, error) {
	path, e, err := d.editEntry(name)
	if err == nil && e.Mode != 0 {
		err = syscall.EEXIST
	}
	return path, err
}

// placement is the source path for a new name.
type placement struct {
	source    repo.Path
	litter    bool // the filter hides it
	temporary bool // it is the file that `sed -i` or rsync will rename, and is never committed
	taken     bool // it has a file already: litter from another view or an earlier mount, or a newcomer
}

// place finds a free source path for a file that is to show at path.
func (d *ViewDir) place(path repo.Path) (p placement, err error) {
	v, name := d.view, path.Base()
	p.source, err = v.look().Place(path, shown{Mode: repo.ModeFile}, d.former[name])
	hidden := errors.Is(err, filter.ErrRefused)
	temporary := d.isTemporary(path, hidden)
	if hidden && (temporary || plan.IsEditors(name)) {
		dirs := v.look().Near(path.Dir())
		for _, source := range v.look().Sources(path.Dir()) {
			dirs = slices.Insert(dirs, 0, source.path)
		}
		p, err = placement{source: append(dirs, "")[0].Join(name), litter: true}, nil
	}
	if p.temporary = temporary; err != nil {
		return p, denial(err)
	}
	switch there, err := v.walk(p.source, nil, false); {
	case errors.Is(err, syscall.ENOENT):
		return p, nil
	case err != nil && !errors.Is(err, syscall.ENOTDIR):
		return p, err
	case err == nil && p.litter && !there.Mode().IsDir():
		p.taken, err = v.untracked(p.source)
		if p.taken || err != nil {
			return p, err
		}
	}
	// A file that shows has just been put there by another way than this view.
	if e, _ := d.find(name); e.Mode != 0 && e.Node.path == p.source {
		p.taken = true
		return p, nil
	}
	return p, syscall.EPERM
}

// isTemporary reports whether a new file is one of `sed -i` or rsync. Real files have such names too.
// One that the filter hides could not be made at all, unless it is rsync's for a file that would
// show; one that it shows must have a name that no person would choose.
func (d *ViewDir) isTemporary(path repo.Path, hidden bool) bool {
	final, maybe := plan.Temporary(path.Base())
	switch {
	case !maybe:
		return false
	case !hidden:
		return plan.LooksRandom(path.Base())
	case final == "":
		return true
	}
	if e, _ := d.find(final); e.Mode != 0 { // what cannot be read is asked of Place too
		return true
	}
	_, err := d.view.look().Place(path.Dir().Join(final), shown{Mode: repo.ModeFile}, d.former[final])
	return err == nil
}

func (v *View) untracked(path repo.Path) (bool, error) {
	e, err := v.live.repository.Objects.Lookup(v.live.tree.Base().Tree, path)
	return err == nil && !e.Exists(), err
}

// added notes that name now shows the file at p.
func (d *ViewDir) added(name string, p placement) {
	if d.orderAt = 0; p.litter {
		set(&d.litter, name, p.source)
		d.pin()
	}
}

// removed notes that name no longer shows. As on a disk, d stays even if that was its last entry.
func (d *ViewDir) removed(name string, e shown) {
	if len(d.former) == maxFormer {
		clear(d.former)
	}
	set(&d.former, name, e.Node.path)
	delete(d.litter, name)
	d.answer(name, shown{})
	d.keep()
}

func (d *ViewDir) keep() {
	path, _ := d.path() // it has just been edited, so it has one
	if !d.view.look().Whole(path) {
		d.kept, d.anchored = true, len(d.view.look().Sources(path)) > 0
		d.pin()
	}
	d.orderAt = 0
}

// Make creates anything but a directory, by calling create on the Live's directory that it belongs
// in. A name that the filter would hide, unless it is litter, or that would take the place of
// a hidden file, fails with EPERM.
func (a ViewAccess) Make(name string, create func(dir *Node, name string) (*Node, error)) (*Node, error) {
	d, v := a.dir, a.dir.view
	v.mu.Lock()
	defer v.mu.Unlock()
	path, err := d.freeEntry(name)
	if err != nil {
		return nil, err
	}
	p, err := d.place(path)
	if err != nil {
		return nil, err
	}
	dir, err := a.editable(p.source, true)
	if err != nil {
		return nil, err
	}
	if d.added(name, p); p.taken {
		d.retract(name)
		return nil, syscall.EEXIST
	}
	if p.temporary {
		if err := dir.inner().SetMark(p.source.Base(), tree.LocalFile); err != nil {
			return nil, err
		}
	}
	n, err := create(dir, p.source.Base())
	if err == nil {
		v.changed(dir, p.source.Base())
		set(&d.told, name, n.Inode())
	}
	return n, err
}

// Mkdir creates a directory, unless the filter could show nothing in it. It shows while it is empty.
func (a ViewAccess) Mkdir(name string, permissions UnixMode) (*ViewDir, error) {
	d, v := a.dir, a.dir.view
	v.mu.Lock()
	defer v.mu.Unlock()
	path, err := d.freeEntry(name)
	if err != nil {
		return nil, err
	}
	source, err := v.look().Place(path, shown{Mode: repo.ModeDir}, d.former[name])
	if err == nil {
		err = a.makeSourceDir(source, permissions)
	} else if errors.Is(err, filter.ErrRefused) && v.look().Leads(path) {
		err = nil
	}
	if err != nil {
		return nil, denial(err)
	}
	child := d.answer(name, shown{Mode: repo.ModeDir}).Dir
	d.orderAt = 0
	child.keep()
	return child, nil
}

// makeSourceDir accepts a directory that is there already, with only hidden files in it.
func (a ViewAccess) makeSourceDir(path repo.Path, permissions UnixMode) error {
	dir, err := a.editable(path, true)
	if err != nil {
		return err
	}
	if _, mode, err := (liveSource{}).Lookup(originOf(dir, ""), path.Base()); err != nil || mode.IsDir() {
		return err
	} else if mode != 0 {
		return syscall.EPERM
	}
	if _, err = dir.New(path.Base(), NewNode{Mode: unixDir | permissions&^unixKind, Owner: a.caller.owner()}); err == nil {
		a.dir.view.changed(dir, path.Base())
	}
	return err
}
