package filter

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/vostfs/vost/repo"
)

// Reverse returns the tree onto, changed so that f shows edited. Only what differs between f's
// output and edited is touched, so hidden files survive. If the edit changes a workspace file, what
// that newly maps in shows as well. An edit that cannot be mapped back fails with ErrRefused.
func (s *Session) Reverse(f *Filter, edited, onto repo.ID) (repo.ID, error) {
	if err := f.checkReversible(); err != nil {
		return repo.ID{}, err
	}
	edited, onto = cmp.Or(edited, s.emptyTree), cmp.Or(onto, s.emptyTree)
	shown, err := s.Tree(f, onto)
	if err != nil || shown == edited {
		return onto, err
	}
	changes, err := s.objects.Changes(shown, edited)
	if err != nil {
		return repo.ID{}, err
	}
	// New files go where the edited workspace file puts them, so that is written first.
	var rounds [3][]repo.Change
	for _, c := range changes {
		round := 2
		if c.Old.Exists() {
			round = 0
		} else if c.Path.Base() == WorkspaceFile {
			round = 1
		}
		rounds[round] = append(rounds[round], c)
	}
	result := onto
	for _, round := range rounds {
		if result, err = s.mapBack(f, round, result); err != nil {
			return repo.ID{}, err
		}
	}
	return result, s.checkReversal(f, edited, onto, result)
}

func (f *Filter) checkReversible() error {
	if slices.ContainsFunc(f.steps(), func(step *Filter) bool { return step.workspace && step.op != opWorkspace }) {
		return fmt.Errorf("changes %w: the filter has no inverse, since it excludes a workspace", ErrRefused)
	}
	return nil
}

func (s *Session) mapBack(f *Filter, changes []repo.Change, onto repo.ID) (repo.ID, error) {
	if len(changes) == 0 {
		return onto, nil
	}
	editor := s.writer.Edit(onto)
	for batch := range slices.Chunk(changes, 1000) { // a lens keeps all that it is asked
		lens := s.lens(f, onto)
		for _, c := range batch {
			source, err := s.sourceOf(lens, c, onto)
			if err == nil && c.New.Exists() {
				err = editor.Set(source, c.New.Mode, c.New.ID)
			} else if err == nil {
				err = editor.Remove(source)
			}
			if err != nil {
				return repo.ID{}, err
			}
		}
	}
	return editor.Write()
}

func (s *Session) sourceOf(lens *Lens[located], c repo.Change, onto repo.ID) (repo.Path, error) {
	if c.Old.Exists() {
		shown, err := lens.Lookup(c.Path)
		return shown.Node.path, err
	}
	source, err := lens.Place(c.Path, Entry[located]{Mode: c.New.Mode, Node: located{id: c.New.ID}})
	if err != nil {
		return "", err
	}
	there, err := s.objects.Lookup(onto, source)
	if there.Exists() && !there.Same(c.New) && there.ID != s.emptyTree {
		return "", refuse(c.Path, "it would replace %s, which the filter hid", source)
	}
	return source, err
}

// checkReversal makes sure that result shows as edited, or else has a new, valid workspace file.
func (s *Session) checkReversal(f *Filter, edited, onto, result repo.ID) error {
	before, after := s.lens(f, onto), s.lens(f, result)
	for i, m := range after.workspace {
		var old mapping
		if i < len(before.workspace) {
			old = *before.workspace[i]
		}
		if m.problem != nil && fmt.Sprint(old.problem) != m.problem.Error() {
			return fmt.Errorf("the edit %w: %w", ErrRefused, m.problem)
		}
		if m.redirect != nil && (old.redirect == nil || !old.redirect.same(m.redirect)) {
			return refuse(WorkspaceFile, "a redirect to another workspace has no inverse")
		}
	}
	if err := errors.Join(before.eval.err, after.eval.err); err != nil {
		return err
	}
	shown, err := s.Tree(f, result)
	if err != nil || !before.sameMapping(after) {
		return err
	}
	return s.objects.WalkChanges(edited, shown, func(c repo.Change) error {
		if c.Old.Exists() {
			return refuse(c.Path, "the filter would not show it as it was written")
		}
		return errUncovers(c.Path)
	})
}
