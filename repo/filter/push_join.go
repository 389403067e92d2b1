package filter

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/vostfs/vost/repo"
)

// ForcePush is Push, but its result can always replace target: f shows filtered's files in it, and
// what f hides is as in target. Commits of target are dropped only if they changed nothing hidden.
// Otherwise target is the second parent of a merge, which keeps them out of the merge's image.
func (s *Session) ForcePush(ctx context.Context, f *Filter, filtered, target repo.ID) (repo.ID, error) {
	p, err := s.push(ctx, f, filtered, target)
	if err != nil {
		return repo.ID{}, err
	}
	if ahead, err := s.objects.IsAncestor(target, p.tip); ahead || err != nil {
		return p.tip, err
	}
	tree, err := p.replaceView()
	if err != nil {
		return repo.ID{}, err
	}
	if droppable, err := p.droppable(tree); droppable || err != nil {
		return p.tip, err
	}
	return p.join(tree, "Replace", p.tip, target)
}

// importIfNew merges an unrelated history into a target that has nothing in view. Its commits keep
// their own roots, so that they filter to themselves again.
func (p *push) importIfNew() error {
	if p.target.IsZero() {
		return nil
	}
	if !p.known.IsZero() {
		if shown, err := p.objects.TreeOf(p.known); err != nil || shown != p.emptyTree {
			return err
		}
		if common, err := p.objects.MergeBases(p.known, p.filtered); err != nil || len(common) > 0 {
			return err
		}
	}
	tree, err := p.replaceView()
	if err == nil {
		p.tip, err = p.join(tree, "Import", p.target, p.tip)
	}
	return err
}

func (p *push) join(tree repo.ID, verb string, parents ...repo.ID) (repo.ID, error) {
	message := fmt.Sprintf("%s the view from %s\n\nFilter: %s", verb, p.filtered.Short(), p.filter)
	c, err := p.repository.NewCommit(tree, message, time.Now(), parents...)
	if err != nil {
		return repo.ID{}, err
	}
	return p.writer.PutCommit(c)
}

// droppable reports whether tip already has the wanted tree, and what it lacks of target's history
// is all in view.
func (p *push) droppable(wanted repo.ID) (bool, error) {
	if tree, err := p.objects.TreeOf(p.tip); err != nil || tree != wanted {
		return false, err
	}
	for c, err := range p.objects.History([]repo.ID{p.target}, []repo.ID{p.tip}) {
		if err = errors.Join(err, p.ctx.Err()); err != nil {
			return false, err
		}
		if inView, err := p.onlyInView(c); !inView || err != nil {
			return false, err
		}
	}
	return true, nil
}

// onlyInView reports whether undoing c in the view gives the whole tree of one of its parents.
func (p *push) onlyInView(c *repo.Commit) (bool, error) {
	parents := c.Parents
	if len(parents) == 0 {
		parents = []repo.ID{{}}
	}
	for _, parent := range parents {
		before, err := p.objects.TreeOf(parent)
		if err != nil {
			return false, err
		}
		shown, err := p.Tree(p.filter, before)
		if err != nil {
			return false, err
		}
		undone, err := p.Reverse(p.filter, shown, c.Tree)
		if err != nil && !errors.Is(err, ErrRefused) {
			return false, err
		}
		if err == nil && (undone == before || (before.IsZero() && undone == p.emptyTree)) {
			return true, nil
		}
	}
	return false, nil
}

// replaceView returns target's tree with the filtered tip's files in view.
func (p *push) replaceView() (repo.ID, error) {
	edited, editedErr := p.objects.TreeOf(p.filtered)
	onto, ontoErr := p.objects.TreeOf(p.target)
	if err := errors.Join(editedErr, ontoErr); err != nil {
		return repo.ID{}, err
	}
	if p.filter.workspace {
		remapped, err := p.remap(edited, onto)
		if err == nil && remapped != onto {
			edited, err = p.spareHidden(edited, onto, remapped)
		}
		if onto = remapped; err != nil {
			return repo.ID{}, err
		}
	}
	return p.Reverse(p.filter, edited, onto)
}

// remap gives onto the workspace files of edited. Done before the rest, that unmaps the files which
// edited lacks only because it does not map them, where Reverse would delete them.
func (p *push) remap(edited, onto repo.ID) (repo.ID, error) {
	shown, err := p.Tree(p.filter, onto)
	if err != nil {
		return repo.ID{}, err
	}
	changes, err := p.objects.Changes(shown, edited)
	if err != nil {
		return repo.ID{}, err
	}
	remapped, err := p.mapBack(p.filter, slices.DeleteFunc(changes, func(c repo.Change) bool { return c.Path.Base() != WorkspaceFile }), onto)
	if err != nil || p.lens(p.filter, onto).sameMapping(p.lens(p.filter, remapped)) {
		return onto, err
	}
	return remapped, p.checkReversal(p.filter, edited, onto, remapped)
}

// spareHidden adds to edited the files that are hidden in onto and show in remapped, and refuses if
// it has others in their place.
func (p *push) spareHidden(edited, onto, remapped repo.ID) (repo.ID, error) {
	before, beforeErr := p.Tree(p.filter, onto)
	after, afterErr := p.Tree(p.filter, remapped)
	if err := errors.Join(beforeErr, afterErr); err != nil {
		return repo.ID{}, err
	}
	visible, lens := map[repo.Path]bool{}, p.lens(p.filter, onto)
	err := p.objects.WalkChanges(p.emptyTree, before, func(c repo.Change) error {
		shown, err := lens.Lookup(c.Path)
		visible[shown.Node.path] = true
		return err
	})
	if err != nil {
		return repo.ID{}, err
	}
	editor, lens := p.writer.Edit(edited), p.lens(p.filter, remapped)
	err = p.objects.WalkChanges(after, edited, func(c repo.Change) error {
		if !c.Old.Exists() {
			return nil
		}
		switch shown, err := lens.Lookup(c.Path); {
		case err != nil || visible[shown.Node.path]:
			return err
		case c.New.Exists():
			return refuse(c.Path, "it would replace %s, which the filter hid", shown.Node.path)
		}
		return editor.Set(c.Path, c.Old.Mode, c.Old.ID)
	})
	if err != nil {
		return repo.ID{}, err
	}
	return editor.Write()
}
