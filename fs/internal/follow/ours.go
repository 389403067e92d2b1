package follow

import (
	"github.com/vostfs/vost/fs/internal/plan"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/merge"
)

// ourTree returns the pending tree. Only the files that the merge may look into are read; the
// others get a stand-in.
func (m *merging) ourTree(p *plan.Plan) (id repo.ID, err error) {
	theirs := map[repo.Path]repo.Change{}
	err = m.draft.Objects().WalkChanges(m.base, m.theirs, func(c repo.Change) error {
		theirs[c.Path] = c
		return nil
	})
	if err != nil {
		return id, err
	}
	renames := mayMatchRenames(p.Changes, theirs)
	for i := range p.Changes {
		if c := &p.Changes[i]; c.Mode != 0 && c.ID.IsZero() {
			their, both := theirs[c.Path]
			if c.ID, err = m.identify(c, their, both || (renames && !c.Old.Exists())); err != nil {
				return id, err
			}
		}
	}
	editor := m.draft.Edit(m.base)
	// What git would reject is local, and the next commit says so.
	if err := p.Apply(editor, func(plan.Change, error) {}); err != nil {
		return id, err
	}
	m.changes = make(map[repo.Path]*plan.Change, len(p.Changes))
	for i := range p.Changes {
		m.changes[p.Changes[i].Path] = &p.Changes[i]
	}
	if id, err = editor.Write(); err != nil {
		return id, err
	}
	return m.protectBusy(id, theirs)
}

// mayMatchRenames reports whether it matters if one of our deletions is half of a rename: they have
// changed what we deleted, or added something beside it.
func mayMatchRenames(ours []plan.Change, theirs map[repo.Path]repo.Change) bool {
	deleted, around := map[repo.Path]bool{}, map[repo.Path]bool{}
	for _, c := range ours {
		if c.Old.Exists() && (c.Mode == 0 || c.Old.Mode.IsDir()) {
			deleted[c.Path] = true
			for dir := c.Path.Dir(); dir != ""; dir = dir.Dir() {
				around[dir] = true
			}
		}
	}
	for path, c := range theirs {
		if !c.Old.Exists() && around[path.Dir()] {
			return true
		}
		for ; path != "" && len(deleted) > 0; path = path.Dir() {
			if deleted[path] {
				return true
			}
		}
	}
	return false
}

// identify returns the id for a pending file, or a stand-in if that is not needed or cannot be had.
// Of a file that is too large or too busy to merge, it only matters whether it equals another version.
func (m *merging) identify(c *plan.Change, their repo.Change, needed bool) (repo.ID, error) {
	content := &c.Item.Pending.Content
	if content.Size() > merge.MaxTextSize || (m.busy[c.Path] && their.Path != "") {
		needed = m.hasSize(their.Old, content.Size()) || m.hasSize(their.New, content.Size())
	}
	if needed || repo.HasCheckedContent(c.Path.Base()) {
		if id, err := content.Hash(); err == nil {
			m.draft.Lend(id, content.Reader())
			return id, nil
		}
	}
	return m.standIn(c.Path)
}

func (m *merging) hasSize(e repo.Entry, size int64) bool {
	if !e.Mode.IsRegular() {
		return false
	}
	has, err := m.repository.Objects.Size(e.ID)
	return err == nil && has == size
}

// standIn returns a blob that is like no other, and cannot be merged by lines.
func (m *merging) standIn(path repo.Path) (repo.ID, error) {
	return m.draft.Put(repo.BlobType, []byte("\x00pending "+path))
}

// protectBusy gives each busy file that they changed a stand-in, so that the merge follows it
// through a rename, and otherwise finds a conflict. An open file whose change is to be committed
// can neither wait nor be replaced under its writer, so its conflict stands.
func (m *merging) protectBusy(ours repo.ID, theirs map[repo.Path]repo.Change) (repo.ID, error) {
	editor := m.draft.Edit(ours)
	m.forced = map[repo.Path]bool{}
	for path := range m.busy {
		their, changed := theirs[path]
		if !changed {
			continue
		}
		e, err := m.draft.Objects().Lookup(ours, path)
		if err != nil {
			return ours, err
		}
		if !e.Exists() || e.Mode.Type() != repo.BlobType || e.ID == their.New.ID {
			continue
		}
		m.forced[path] = m.frozen.Whole[path] || (m.open == plan.TakeOpen && m.frozen.Open[path] && e.ID != their.Old.ID)
		if e.ID, err = m.standIn(path); err == nil {
			err = editor.Set(path, e.Mode, e.ID)
		}
		if err != nil {
			return ours, err
		}
	}
	return editor.Write()
}
