package worktree

import (
	"cmp"
	"fmt"

	"github.com/vostfs/vost/repo"
)

// PlanReset plans making the index equal to tree, and with it the files at the
// paths that this changes, as aborting a merge does. Edits to files in conflict
// are dropped. Other edits are kept, or refuse the plan, unless discard is set:
// then every tracked file is put back.
func (t *Tree) PlanReset(tree repo.ID, discard bool) (*Plan, error) {
	changes, err := t.Staged(tree)
	if err != nil {
		return nil, err
	}
	if discard {
		status, err := t.Scan(ScanOptions{})
		if err != nil {
			return nil, err
		}
		changes = append(changes, status.Changes...)
	}
	for _, u := range t.Unmerged() {
		changes = append(changes, repo.Change{Path: u.Path})
	}
	p := &Plan{tree: t, target: tree}
	for _, c := range changes {
		s := step{path: c.Path, entry: t.first(c.Path)}
		if s.next, err = t.fileIn(tree, c.Path); err != nil {
			return nil, err
		}
		s.discard = discard || s.entry != nil && s.entry.Stage != Merged
		p.steps = append(p.steps, s)
	}
	return p, p.check()
}

// PlanRestore plans overwriting the files that paths selects with their staged
// versions. A path in conflict takes the version of the given stage, and stays
// in conflict; with Merged it is an error.
func (t *Tree) PlanRestore(paths Pathspec, stage Stage) (*Plan, error) {
	if err := paths.Require(t.Paths()); err != nil {
		return nil, err
	}
	status, err := t.Scan(ScanOptions{Paths: paths})
	if err != nil {
		return nil, err
	}
	p := &Plan{tree: t}
	for _, c := range status.Changes {
		if c.Old.Exists() {
			p.steps = append(p.steps, step{path: c.Path, entry: t.first(c.Path), next: c.Old, discard: true})
		}
	}
	for _, c := range status.Conflicted {
		e := t.Find(c.Path, stage)
		if stage == Merged {
			return nil, fmt.Errorf("path '%s' is unmerged", c.Path)
		} else if e == nil {
			return nil, fmt.Errorf("path '%s' does not have %s version", c.Path, [...]string{Base: "a base", Ours: "our", Theirs: "their"}[stage])
		}
		p.steps = append(p.steps, step{path: c.Path, entry: e, next: e.version(), discard: true, fileOnly: true})
	}
	return p, p.check()
}

// PlanExtract plans overwriting the files that paths selects, and their entries
// in the index, with their versions in tree. An untracked file is overwritten only
// if paths names it, not just a directory or a pattern that it falls under.
func (t *Tree) PlanExtract(tree repo.ID, paths Pathspec) (*Plan, error) {
	p := &Plan{tree: t}
	var found []repo.Path
	err := t.objects.Walk(tree, func(path repo.Path, e repo.Entry) error {
		if !paths.Match(path) {
			return nil
		}
		found = append(found, path)
		entry := t.first(path)
		if entry.version().Same(e) && entry.Stage == Merged {
			if f, err := anywhere.lstat(t.abs(path)); err == nil && t.provenClean(entry, f) {
				return nil
			}
		}
		p.steps = append(p.steps, step{path: path, entry: entry, next: e, discard: entry != nil || paths.names(path) || t.holds(path, e)})
		for _, clash := range t.clashes(path) {
			p.steps = append(p.steps, step{path: clash, entry: t.first(clash)})
		}
		return nil
	})
	if err = cmp.Or(err, paths.Require(found)); err != nil {
		return nil, err
	}
	return p, p.check()
}

// holds reports whether the file at path is already e.
func (t *Tree) holds(path repo.Path, e repo.Entry) bool {
	if f, err := anywhere.lstat(t.abs(path)); err != nil || f.mode != e.Mode {
		return false
	}
	id, err := t.readFile(path, e.Mode, nil)
	return err == nil && id == e.ID
}
