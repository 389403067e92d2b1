package fs

import (
	"cmp"
	"errors"
	"maps"
	"syscall"

	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/filter"
)

// Rename is Node.Rename. A directory moves only if it is one of the Live's, shown whole in both
// places; else it would take hidden files along. That fails with EXDEV, as does a move to another
// view, and programs then move file by file.
func (a ViewAccess) Rename(name string, to *ViewDir, newName string, mode RenameMode) error {
	err := a.rename(name, to, newName, mode)
	if errors.Is(err, syscall.EXDEV) {
		to.expect(newName, a.dir.localBelow(name))
	}
	return err
}

// localBelow is Node.localBelow for the directories that name draws on.
func (d *ViewDir) localBelow(name string) map[repo.Path]bool {
	d.view.mu.Lock()
	defer d.view.mu.Unlock()
	found := map[repo.Path]bool{}
	if path, e, err := d.editEntry(name); err == nil && isDir(e) {
		for _, source := range d.view.look().Sources(path) {
			maps.Copy(found, source.node.localBelow())
		}
	}
	return found
}

// expect keeps local the copies that are about to appear below name. What has no place cannot be copied.
func (d *ViewDir) expect(name string, local map[repo.Path]bool) {
	v := d.view
	v.mu.Lock()
	defer v.mu.Unlock()
	dir, _, err := d.editEntry(name)
	if err != nil {
		return
	}
	for path, isDir := range local {
		e := shown{Mode: repo.ModeFile}
		if isDir {
			e.Mode = repo.ModeDir
		}
		if source, err := v.look().Place(dir.Join(string(path)), e); err == nil {
			v.live.planner.Expect(source)
		}
	}
}

func (a ViewAccess) rename(name string, to *ViewDir, newName string, mode RenameMode) error {
	d, v := a.dir, a.dir.view
	if to.view != v {
		return syscall.EXDEV
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	path, moving, err := d.editEntry(name)
	if err != nil {
		return err
	}
	newPath, target, err := to.editEntry(newName)
	switch {
	case err != nil:
		return err
	case moving.Mode == 0, target.Mode == 0 && mode == Exchange:
		return syscall.ENOENT
	case target.Mode != 0 && mode == NoReplace:
		return syscall.EEXIST
	case path == newPath:
		return nil
	case mode == Replace && isDir(target) && !isDir(moving):
		return syscall.EISDIR
	case mode == Replace && target.Mode != 0 && isDir(moving):
		err = to.checkEmptyDir(newName, target)
	}
	var p placement
	if err == nil {
		p, err = to.destination(newPath, moving, target)
	}
	if err == nil && mode == Exchange {
		_, err = d.destination(path, target, moving)
	} else if err == nil {
		err = denial(v.look().CheckRemoval(path, moving.Node.path))
	}
	if err != nil {
		return err
	}
	if target.Mode == 0 && !p.taken {
		mode = NoReplace // whatever has appeared there meanwhile may be hidden
	}
	if err := a.move(moving.Node.path, p.source, mode); err != nil {
		return err
	}
	var moved, displaced *ViewDir
	if isDir(moving) {
		moved = d.disown(name)
	}
	if isDir(target) {
		displaced = to.disown(newName)
	}
	to.added(newName, p)
	if to.receive(newName, moving, moved); mode == Exchange {
		d.receive(name, target, displaced)
	} else {
		d.removed(name, moving)
	}
	return nil
}

// destination returns the source path at which moving would show at path, where target is now.
func (d *ViewDir) destination(path repo.Path, moving, target shown) (placement, error) {
	_, litter := d.litter[path.Base()]
	switch {
	case !isDir(moving) && target.Mode == 0:
		return d.place(path)
	case !isDir(moving) && !isDir(target):
		return placement{source: target.Node.path, litter: litter}, nil
	case moving.Node.path == "" || (target.Mode != 0 && target.Node.path == ""):
		return placement{}, syscall.EXDEV
	}
	source, err := d.view.look().Place(path, moving, cmp.Or(target.Node.path, d.former[path.Base()]))
	if errors.Is(err, filter.ErrRefused) || (target.Mode != 0 && source != target.Node.path) || moving.Node.path.Contains(source) {
		err = syscall.EXDEV
	}
	if _, missing := d.view.walk(source, nil, false); err == nil && target.Mode == 0 && missing == nil {
		err = syscall.EXDEV
	}
	return placement{source: source}, err
}

func (a ViewAccess) move(source, dest repo.Path, mode RenameMode) error {
	v := a.dir.view
	from, err := a.editable(source, false)
	if err != nil {
		return err
	}
	to, err := a.editable(dest, true)
	if err == nil {
		err = from.Rename(source.Base(), to, dest.Base(), mode)
	}
	if err == nil {
		v.changed(from, source.Base())
		v.changed(to, dest.Base())
	}
	return err
}

// receive notes that name now shows e, which is dir if it is a directory.
func (d *ViewDir) receive(name string, e shown, dir *ViewDir) {
	if d.orderAt = 0; dir != nil {
		d.adopt(name, dir)
	}
	d.answer(name, e)
}
