package follow

import (
	"github.com/vostfs/vost/fs/internal/tree"
	"github.com/vostfs/vost/repo"
)

// unfoldLost lists the directories whose trees went with the base, so that no merge has to read them.
// It returns those.
func (f *Follower) unfoldLost() map[*tree.Node]bool {
	unfolded := map[*tree.Node]bool{}
	lost := func(id repo.ID) bool { return !id.IsZero() && !f.repository.Objects.Has(id) }
	if root := f.tree.Root(); lost(root.Object().ID) {
		root.Unfold()
	}
	var unfold func(*tree.FrozenDir) bool
	unfold = func(d *tree.FrozenDir) (found bool) {
		for i := 0; d != nil && i < len(d.Items); i++ {
			item := &d.Items[i]
			if item.Mode.IsDir() && lost(item.ID) {
				item.Node.Unfold()
				unfolded[item.Node], found = true, true
			}
			found = unfold(item.Dir) || found
		}
		return found
	}
	// A directory whose entries were still in memory brings more such directories to light.
	for depth, more := 0, true; more && depth < repo.MaxDepth; depth++ {
		frozen := f.tree.Freeze(tree.Merging)
		frozen.Release()
		more = unfold(frozen.Root)
	}
	return unfolded
}

// lostBase makes up the base from the nodes: it is whatever is still a git object, since local
// files never are. Under pending changes such an object may also have been renamed or copied to
// where it is, so it counts as ours for as long as it can be read.
func (m *merging) lostBase() (repo.ID, error) {
	if m.frozen.Root == nil {
		return m.tree.Root().Object().ID, nil
	}
	return m.lostTree(m.frozen.Root, m.edited(m.frozen))
}

func (m *merging) lostTree(d *tree.FrozenDir, edited bool) (repo.ID, error) {
	var entries repo.Tree
	for i := range d.Items {
		item := &d.Items[i]
		e := repo.Entry{Name: item.Name, Mode: item.Mode, ID: item.ID}
		switch {
		case item.Mark.Local() || item.Mode == 0 || repo.CheckEntry(item.Name, item.Mode) != nil:
			continue
		case item.Mode.IsDir() && item.Dir != nil:
			var err error
			if e.ID, err = m.lostTree(item.Dir, edited); err != nil {
				return e.ID, err
			}
			// An empty directory was local, unless it is all that is left of a lost tree.
			if e.ID == m.repository.Format().EmptyTree() && !m.unfolded[item.Node] && !m.tree.ReadOnly() {
				continue
			}
		case e.ID.IsZero() || (edited && m.repository.Objects.Has(e.ID)):
			continue
		}
		entries = append(entries, e)
	}
	return m.draft.PutTree(entries)
}
