package worktree

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/vostfs/vost/repo"
)

// Apply changes the files, on all cores, and the index in memory. If it fails
// part way, the index says how far it came: Save it then too, and the same plan
// can be made again.
func (p *Plan) Apply() error {
	t := p.tree
	for i := range p.steps {
		// Outside a sparse checkout's files only the index moves.
		s := &p.steps[i]
		s.done = s.entry != nil && s.entry.flags&skipWorkTree != 0 && !s.found.exists
	}
	err := p.inDirs(func(s *step) bool { return !s.done && !s.next.Exists() }, p.remove)
	if err == nil {
		p.pruneDirs()
		err = p.inDirs(func(s *step) bool { return !s.done }, p.write)
	}
	var entries []Entry
	for _, s := range p.steps {
		if s.done && !s.fileOnly {
			e := Entry{Path: s.path, Mode: s.next.Mode, ID: s.next.ID, stat: s.stat, fresh: true}
			if s.entry != nil {
				e.flags = s.entry.flags & skipWorkTree
			}
			entries = append(entries, e)
		}
	}
	t.replace(entries)
	if err == nil && !p.target.IsZero() {
		_, err = t.Staged(p.target) // fills the cache
	}
	return err
}

func (p *Plan) remove(steps []*step) error {
	d, err := p.tree.openDir(steps[0].path.Dir(), false)
	if err == nil {
		defer d.close()
	} else if unlessAbsent(err) != nil {
		return err
	}
	for _, s := range steps {
		switch {
		case err != nil || !s.found.exists || s.entry == nil:
		case s.found.mode.IsDir():
			_ = d.rmdir(s.path.Base()) // a submodule that has files stays
		default:
			if err := d.unlink(s.path.Base()); err != nil {
				return err
			}
		}
		s.done = true
	}
	return nil
}

// pruneDirs removes the directories that removals emptied, but not the one the user is in.
func (p *Plan) pruneDirs() {
	dirs := map[repo.Path]bool{}
	for _, s := range p.steps {
		for dir := s.path.Dir(); !s.next.Exists() && dir != "" && !dirs[dir]; dir = dir.Dir() {
			dirs[dir] = true
		}
	}
	current, _ := unix.Getwd()
	for _, dir := range slices.Backward(slices.Sorted(maps.Keys(dirs))) {
		if p.tree.abs(dir) == current {
			continue
		}
		if parent, err := p.tree.openDir(dir.Dir(), false); err == nil {
			_ = parent.rmdir(dir.Base()) // fails unless it is empty
			parent.close()
		}
	}
}

func (p *Plan) write(steps []*step) error {
	d, err := p.tree.openDir(steps[0].path.Dir(), true)
	if err != nil {
		return err
	}
	defer d.close()
	for _, s := range steps {
		if err := p.writeFile(d, s); err != nil {
			return fmt.Errorf("cannot write '%s': %w", s.path, err)
		}
		f, err := d.lstat(s.path.Base())
		if err != nil {
			return err
		}
		s.stat, s.done = f.stat, true
	}
	return nil
}

// writeFile makes the new version. It never replaces what has appeared since the plan was checked.
func (p *Plan) writeFile(d dir, s *step) error {
	name := s.path.Base()
	if s.next.Mode == repo.ModeSubmodule {
		if s.found.mode.IsDir() {
			return nil
		}
		return errors.Join(d.clear(name, s.found), d.mkdir(name))
	}
	blob, err := p.tree.objects.Open(s.next.ID)
	if err != nil {
		return err
	}
	defer blob.Close()
	if err := d.clear(name, s.found); err != nil {
		return err
	}
	if s.next.Mode == repo.ModeSymlink {
		target, err := io.ReadAll(io.LimitReader(blob, maxPathLength))
		if err != nil {
			return err
		}
		return d.named("symlink", name, d.fd.Symlink(string(target), name))
	}
	perm := uint32(0o666)
	if s.next.Mode == repo.ModeExecutable {
		perm = 0o777
	}
	fd, err := d.open(name, unix.O_WRONLY|unix.O_CREAT|unix.O_EXCL, perm)
	if err != nil {
		return err
	}
	f := os.NewFile(uintptr(fd), string(s.path))
	if err = errors.Join(copyAll(f, blob), f.Close()); err != nil {
		return errors.Join(err, d.unlink(name))
	}
	return nil
}

// clear removes what was found at name: a file, or directories with no file in them.
func (d dir) clear(name string, found diskFile) error {
	if !found.exists {
		return nil
	}
	if !found.mode.IsDir() {
		return d.unlink(name)
	}
	fd, err := d.openDir(name)
	if err != nil {
		return unlessAbsent(err)
	}
	sub := dir{fd, d.path.Join(name)}
	defer sub.close()
	entries, err := sub.list()
	for _, e := range entries {
		err = errors.Join(err, sub.clear(e.Name(), found))
	}
	return errors.Join(err, d.rmdir(name))
}
