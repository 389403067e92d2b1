package mount

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"syscall"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/repo"
)

// target is a place in the mount that lies in a branch, or in a view of one.
type target struct {
	live   *fs.Live
	path   repo.Path // from the top of the branch or the view
	node   node
	parent directory // nil at the top
}

// locate follows path from the root. It fails unless that leads into a branch.
func (f *filesystem) locate(path repo.Path) (t target, err error) {
	t.node = f.inodes.root
	enter := func() {
		if top, ok := t.node.(backed); ok && t.live == nil {
			t = target{live: top.backing().Live(), node: top}
		}
	}
	for _, name := range path.Names() {
		enter()
		dir, ok := t.node.(directory)
		if !ok {
			return t, fmt.Errorf("%s: %w", path, syscall.ENOTDIR)
		}
		if t.node, err = dir.lookup(name); err != nil {
			return t, fmt.Errorf("%s: %w", path, err)
		}
		t.parent, t.path = dir, t.path.Join(name)
	}
	if enter(); t.live == nil || t.live.Tip().Name == "" {
		return t, hint.With(fmt.Errorf("/%s of the mount is not in a branch", path), "name a place in refs/<branch>, or in a view of it")
	}
	return t, nil
}

func (t target) isDir() bool { return t.node.(backed).backing().Mode().IsDir() }

// sources returns the paths in the branch that make up t, and nothing that a view hides.
func (t target) sources() ([]repo.Path, error) {
	if view, ok := t.node.(viewNode); ok {
		return sourcesOfDir(view.dir)
	}
	view, ok := t.parent.(viewNode)
	if !ok {
		return []repo.Path{t.path}, nil
	}
	source, err := sourceOfFile(view.dir, t.path.Base(), t.node.(treeNode).node)
	return []repo.Path{source}, err
}

func sourcesOfDir(dir *fs.ViewDir) (sources []repo.Path, _ error) {
	source, whole := dir.Source()
	if path, linked := source.Path(); whole && linked {
		return []repo.Path{path}, nil
	}
	entries, err := dir.List(0, repo.MaxTreeEntries)
	for _, e := range entries {
		below := make([]repo.Path, 1)
		switch {
		case e.Dir != nil:
			below, err = sourcesOfDir(e.Dir)
		case e.Node.Mode().IsRegular() || e.Node.Mode() == linkMode:
			below[0], err = sourceOfFile(dir, e.Name, e.Node)
		default:
			continue
		}
		if err != nil {
			return nil, err
		}
		sources = append(sources, below...)
	}
	return sources, err
}

func sourceOfFile(dir *fs.ViewDir, name string, file *fs.Node) (repo.Path, error) {
	source, whole := dir.Source()
	if path, linked := source.Path(); whole && linked {
		return path.Join(name), nil
	}
	path, linked := file.Path()
	if a, _ := file.Attr(); !linked || a.Links > 1 { // only the size can be missing
		return "", hint.With(fmt.Errorf("%s has several names in the branch, or none", name), "name the file in refs/<branch>")
	}
	return path, nil
}

// add returns the files that had been local.
func (f *filesystem) add(path repo.Path, force bool) (added []repo.Path, _ error) {
	t, err := f.locate(path)
	if err != nil || (t.path == "" && !force) {
		return nil, err
	}
	sources, err := t.sources()
	if view, ok := t.node.(viewNode); ok && err == nil && view.isComposed() {
		if !force {
			return nil, hint.With(fmt.Errorf("the view shows only a part of %s", t.path), "name the files in it, or take all that it shows with -f")
		}
		sources, err = withLocalFiles(t.live, sources)
	}
	if err != nil {
		return nil, err
	}
	for _, source := range sources {
		files, addErr := t.live.Add(source, force)
		added, err = append(added, files...), errors.Join(err, addErr)
	}
	slices.Sort(added)
	return added, err
}

// withLocalFiles narrows paths down, since each Add looks at the whole branch.
func withLocalFiles(live *fs.Live, paths []repo.Path) ([]repo.Path, error) {
	status, err := live.Status()
	return slices.DeleteFunc(paths, func(path repo.Path) bool {
		return !slices.ContainsFunc(status.Local, func(local repo.Path) bool {
			local = repo.Path(strings.TrimSuffix(string(local), "/"))
			return local.Contains(path) || path.Contains(local)
		})
	}), err
}

// untrack returns the paths that are local from now on.
func (f *filesystem) untrack(path repo.Path, options UntrackOptions) ([]repo.Path, error) {
	t, err := f.locate(path)
	switch {
	case err != nil:
		return nil, err
	case !t.live.Writable():
		return nil, fmt.Errorf("%s: %w", t.live.Tip().Name.Short(), syscall.EROFS)
	case t.isDir() && !options.Recursive:
		return nil, hint.With(fmt.Errorf("/%s is a directory", t.path), "use -R to take out all that is in it")
	}
	sources, err := t.sources()
	if slices.Contains(sources, "") {
		return nil, hint.With(errors.New("the top directory of a branch cannot be made local"), "name what is in it")
	}
	if err != nil || options.DryRun {
		return sources, err
	}
	for i, source := range sources {
		if err := t.live.Untrack(source); err != nil {
			return sources[:i], err
		}
	}
	return sources, nil
}
