package follow

import (
	"slices"

	"github.com/vostfs/vost/fs/internal/tree"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/diff"
	"github.com/vostfs/vost/repo/merge"
)

// removesCustomised reports whether an action takes away an owner or permissions.
func (s *script) removesCustomised() bool {
	return slices.ContainsFunc(s.actions, func(a action) bool {
		return (a.verb == take || a.verb == vacate) && s.tree.Customised(a.path) != nil
	})
}

// findModels sees to it that what is private stays so when they rename it. A rename that cannot be
// found, for want of an object, is a deletion and an addition.
func (s *script) findModels() {
	objects, wanted := s.draft.Objects(), map[repo.Path]bool{}
	changes, err := objects.Changes(s.ours, s.kept.Tree)
	for _, c := range changes {
		for path := c.Path; !c.New.Exists() && path != "" && !wanted[c.Path]; path = path.Dir() {
			if s.tree.Customised(path) != nil {
				wanted[c.Path] = true
			}
		}
	}
	if err != nil || len(wanted) == 0 {
		return
	}
	pairs, _ := merge.KeptRenames(objects, changes, func(path repo.Path) bool { return wanted[path] })
	s.models = map[repo.Path]*tree.Node{}
	for _, p := range pairs {
		if wanted[p.From] {
			s.model(p)
		}
	}
}

// model notes the models of a renamed file, and of the directories that have been renamed with it.
func (s *script) model(p diff.Pair) {
	objects := s.draft.Objects()
	for from, to := p.From, p.Path; from != "" && to != "" && from != to; from, to = from.Dir(), to.Dir() {
		if left, err := objects.Lookup(s.kept.Tree, from); err != nil || left.Mode.IsDir() {
			return
		}
		if n := s.tree.Customised(from); n != nil && s.models[to] == nil {
			s.models[to] = n
			s.enter(to)
		}
	}
}
