package plan

import (
	"errors"
	"fmt"
	"strings"

	"github.com/vostfs/vost/fs/internal/tree"
	"github.com/vostfs/vost/repo"
)

// Admission asks that something local be committed.
type Admission struct {
	Path repo.Path
	// All takes everything in a directory. Otherwise what would be ignored in any other stays local.
	All bool
}

// waives reports whether neither rules nor marks count for path, or else whether its mark does not,
// since that only says that the admitted directory is ignored.
func (a *Admission) waives(path repo.Path, inIgnored bool) (rules, mark bool) {
	if a == nil {
		return false, false
	}
	rules = path.Contains(a.Path) || (a.All && a.Path.Contains(path))
	return rules, rules || (inIgnored && a.Path.Contains(path))
}

// localSet is the Local of a Plan.
type localSet map[repo.Path]bool

func (p *Plan) localSet() localSet {
	set := localSet{}
	for _, path := range p.Local {
		set[repo.Path(strings.TrimSuffix(string(path), "/"))] = true
	}
	return set
}

func (set localSet) has(path repo.Path) bool {
	for path != "" && !set[path] {
		path = path.Dir()
	}
	return path != ""
}

// Admit marks as Added what a asks for, and returns the files that had been kept out.
func (pl *Planner) Admit(a Admission) (added []repo.Path, _ error) {
	f := pl.tree.Freeze(tree.Reporting)
	defer f.Release()
	without, err := pl.Make(f, Options{Open: TakeOpen, Undecided: true, Fetch: true})
	if err != nil {
		return nil, err
	}
	with, err := pl.Look(f, Options{Open: TakeOpen, Undecided: true, admission: &a})
	if err != nil {
		return nil, err
	}
	local := without.localSet()
	n, err := pl.tree.Root().Find(a.Path)
	if n != nil && with.localSet().has(a.Path) && (!n.Mode().Git().IsDir() || !n.IsEmpty()) {
		return nil, fmt.Errorf("%s cannot be committed: git rejects its name, its kind or its content, or it lies in a submodule", a.Path)
	}
	if err == nil && local.has(a.Path) {
		err = pl.markAdded(a.Path)
	}
	for _, c := range with.Changes {
		if err == nil && c.Mode != 0 && a.Path.Contains(c.Path) && (local.has(c.Path) || (c.Undecided && c.Path == a.Path)) {
			added, err = append(added, c.Path), pl.markAdded(c.Path)
		}
	}
	return added, err
}

func (pl *Planner) markAdded(path repo.Path) error {
	dir, err := pl.tree.Root().Find(path.Dir())
	if dir == nil {
		return errors.Join(err, fmt.Errorf("%s has been removed meanwhile", path))
	}
	return dir.SetMark(path.Base(), tree.Added)
}
