package fs

import (
	"cmp"
	"errors"
	"syscall"

	"github.com/vostfs/vost/repo"
)

// takeOut has remove take away what shows as name, with the view locked, and then notes it.
func (d *ViewDir) takeOut(name string, remove func(path repo.Path, e shown) error) error {
	d.view.mu.Lock()
	defer d.view.mu.Unlock()
	path, e, err := d.editEntry(name)
	if err != nil || e.Mode == 0 {
		return cmp.Or[error](err, syscall.ENOENT)
	}
	if err = remove(path, e); err == nil {
		d.removed(name, e)
	}
	return err
}

// Unlink removes a file from the branch. If that would uncover another it fails with EPERM.
func (a ViewAccess) Unlink(name string) error {
	d := a.dir
	return d.takeOut(name, func(path repo.Path, e shown) error {
		if isDir(e) {
			return syscall.EISDIR
		}
		if err := d.view.look().CheckRemoval(path, e.Node.path); err != nil {
			return denial(err)
		}
		return a.remove(e.Node.path, false)
	})
}

func (a ViewAccess) remove(source repo.Path, isDir bool) error {
	dir, err := a.editable(source, false)
	if err == nil {
		err = dir.inner().Remove(source.Base(), isDir)
	}
	if err == nil {
		a.dir.view.changed(dir, source.Base())
	}
	return err
}

// Rmdir removes a directory that shows nothing. Its sources stay if they hold hidden files.
func (a ViewAccess) Rmdir(name string) error {
	d, v := a.dir, a.dir.view
	return d.takeOut(name, func(path repo.Path, e shown) error {
		if err := d.checkEmptyDir(name, e); err != nil {
			return err
		}
		sources := v.look().Sources(path)
		if e.Mode == repo.ModeSubmodule {
			sources = []origin{e.Node}
		}
		for _, source := range sources {
			if source.path == "" {
				continue
			}
			if err := a.remove(source.path, true); err != nil && (source == e.Node || !errors.Is(err, syscall.ENOTEMPTY)) {
				return err
			}
		}
		d.disown(name)
		return nil
	})
}

func (d *ViewDir) checkEmptyDir(name string, e shown) error {
	if !isDir(e) {
		return syscall.ENOTDIR
	}
	entries, err := d.child(name).entries()
	if len(entries) > 0 {
		return syscall.ENOTEMPTY
	}
	return err
}
