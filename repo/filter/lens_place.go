package filter

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/vostfs/vost/repo"
)

// ErrRefused means that a change to a filter's output cannot be mapped back to its input.
var ErrRefused = errors.New("cannot be mapped back")

func refuse(path repo.Path, format string, args ...any) error {
	return fmt.Errorf("%s %w: %s", path, ErrRefused, fmt.Sprintf(format, args...))
}

// Place returns the source path at which an entry would show at path: the first of preferred and
// then of those that the filter's members offer. The entry's Name is ignored. Its Node is zero if it is new; a directory that has
// one must show whole. Place fails with ErrRefused if there is no such path, or if a file stands in
// the way of it. Whether the source path itself is free is for the caller to check.
func (l *Lens[N]) Place(path repo.Path, entry Entry[N], preferred ...repo.Path) (repo.Path, error) {
	e := l.eval
	e.made, e.lookups = 0, 0
	probe, fresh := e.open(entry.Node, entry.Mode), entry.Mode.IsDir() && entry.Node == *new(N)
	if fresh {
		probe = dirItem(e.make(recipe[N]{kind: freshDir}))
	}
	for _, source := range slices.Concat(preferred, l.Near(path)) {
		if source == "" {
			continue
		}
		in := e.over(e.graft(source, probe), l.without(source))
		if shown := e.walk(e.apply(l.plain, in), path); shown != probe && (!fresh || !draws(shown.dir, probe.dir)) {
			continue
		}
		for dir := source.Dir(); dir != ""; dir = dir.Dir() {
			if it := e.walk(l.in, dir); it.mode != 0 && it.dir == nil {
				return "", refuse(path, "the file %s is in the way", dir)
			}
		}
		return source, e.err
	}
	if e.err != nil {
		return "", e.err
	}
	return "", refuse(path, "the filter shows no file at that path")
}

func draws[N comparable](d, on *dir[N]) (found bool) {
	layers(d, map[*dir[N]]bool{}, func(layer *dir[N]) { found = found || layer == on })
	return found
}

// Near returns the source directories that what shows in the directory at path may come from.
// They need not exist. There are none if the filter can put nothing there.
func (l *Lens[N]) Near(path repo.Path) []repo.Path { return origins(l.plain, []repo.Path{path}, false) }

// Leads reports whether path is a directory that the filter makes on the way to a prefix, or
// at which it puts the source's root.
func (l *Lens[N]) Leads(path repo.Path) bool {
	sources := origins(l.plain, []repo.Path{path}, true)
	return slices.Contains(sources, onTheWay) || slices.Contains(sources, "")
}

// CheckRemoval fails with ErrRefused if removing source, which shows at path, would uncover
// another file there.
func (l *Lens[N]) CheckRemoval(path, source repo.Path) error {
	e := l.eval
	e.made, e.lookups = 0, 0
	if e.present(e.walk(e.apply(l.plain, l.without(source)), path)) {
		return errUncovers(path)
	}
	return e.err
}

func errUncovers(path repo.Path) error {
	return refuse(path, "deleting it would uncover another file that the filter puts at that path")
}

// without returns the input with nothing at source.
func (l *Lens[N]) without(source repo.Path) *dir[N] {
	if l.eval.walk(l.in, source).mode == 0 {
		return l.in
	}
	return l.eval.minus(l.in, l.eval.graft(source, item[N]{mode: repo.ModeFile}))
}

// graft returns a directory that holds only it, at path.
func (e *evaluator[N]) graft(path repo.Path, it item[N]) *dir[N] {
	for _, name := range slices.Backward(path.Names()) {
		it = dirItem(e.single(name, it))
	}
	return it.dir
}

// onTheWay stands for a directory that lies above a prefix, and so has no source.
const onTheWay repo.Path = "/"

// origins undoes f's moves: it returns the input paths that could end up at paths, in the order of
// the members. Whether f would select them is not checked.
func origins(f *Filter, paths []repo.Path, leading bool) []repo.Path {
	var found []repo.Path
	switch f.op {
	case opChain:
		for _, step := range slices.Backward(f.parts) {
			paths = origins(step, paths, leading)
		}
		return paths
	case opCompose:
		seen := map[repo.Path]bool{}
		for _, member := range f.parts {
			for _, path := range origins(member, paths, leading) {
				if !seen[path] && len(found) < maxMembers {
					seen[path], found = true, append(found, path)
				}
			}
		}
		return found
	}
	for _, path := range paths {
		first, rest, _ := strings.Cut(string(path), "/")
		switch {
		case path == onTheWay:
			found = append(found, path)
		case f.op == opSubdir && path == "":
			found = append(found, repo.Path(f.name))
		case f.op == opSubdir:
			found = append(found, repo.Path(f.name)+"/"+path)
		case leading && path == "" && (f.op == opPrefix || f.op == opFile):
			found = append(found, onTheWay)
		case f.op == opPrefix && first == f.name:
			found = append(found, repo.Path(rest))
		case f.op != opPrefix && (f.op != opFile || path == "" || first == f.name):
			found = append(found, path)
		}
	}
	return found
}
