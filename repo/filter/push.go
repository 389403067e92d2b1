package filter

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/merge"
)

// Push maps the commits of a filtered history that target's image lacks back onto target's history,
// and returns the new tip. That need not descend from target: the caller checks, and must not take
// one that does not, since it may lack hidden files; ForcePush is for that. A zero target is an empty
// history. An unrelated history is merged into a target of which f shows nothing.
// What cannot be mapped back fails with ErrRefused.
func (s *Session) Push(ctx context.Context, f *Filter, filtered, target repo.ID) (repo.ID, error) {
	p, err := s.push(ctx, f, filtered, target)
	if err != nil {
		return repo.ID{}, err
	}
	return p.tip, nil
}

func (s *Session) push(ctx context.Context, f *Filter, filtered, target repo.ID) (*push, error) {
	if err := f.checkReversible(); err != nil {
		return nil, err
	}
	known, err := s.Commit(ctx, f, target)
	if err != nil {
		return nil, err
	}
	p := &push{
		Session: s, ctx: ctx, filter: f, filtered: filtered, target: target, known: known,
		originals: map[repo.ID]repo.ID{}, visited: map[repo.ID]bool{},
	}
	if !target.IsZero() {
		p.unvisited = []repo.ID{target}
	}
	if p.tip, err = p.buildAll(); err == nil {
		err = p.importIfNew()
	}
	return p, err
}

// buildAll returns the full commit for the filtered tip.
func (p *push) buildAll() (_ repo.ID, err error) {
	fresh, filtered := map[repo.ID]*repo.Commit{}, p.filtered
	for c, err := range p.objects.History([]repo.ID{filtered}, []repo.ID{p.known}) {
		if err != nil {
			return repo.ID{}, err
		}
		fresh[c.ID] = c
	}
	for stack := []repo.ID{filtered}; len(stack) > 0; {
		c := fresh[stack[len(stack)-1]]
		if c == nil {
			stack = stack[:len(stack)-1]
		} else if i := slices.IndexFunc(c.Parents, func(id repo.ID) bool { return fresh[id] != nil }); i >= 0 {
			stack = append(stack, c.Parents[i])
		} else if p.originals[c.ID], err = p.build(c); err != nil {
			return repo.ID{}, fmt.Errorf("commit %s: %w", c.ID.Short(), err)
		} else {
			delete(fresh, c.ID)
		}
	}
	tip, err := p.original(filtered)
	if err == nil && tip.IsZero() {
		err = fmt.Errorf("commit %s %w: it is the image of no commit in the target", filtered.Short(), ErrRefused)
	}
	return tip, err
}

type push struct {
	*Session
	ctx    context.Context
	filter *Filter
	// known is the image of target, and tip the result.
	filtered, target, known, tip repo.ID
	// originals maps filtered commits to full ones. The search through the target's history that
	// fills it goes only as far as it must.
	originals map[repo.ID]repo.ID
	unvisited []repo.ID
	visited   map[repo.ID]bool
}

// original returns the full commit for a filtered one, or the zero ID.
func (p *push) original(filtered repo.ID) (repo.ID, error) {
	for p.originals[filtered].IsZero() && len(p.unvisited) > 0 {
		id := p.unvisited[len(p.unvisited)-1]
		if p.unvisited = p.unvisited[:len(p.unvisited)-1]; p.visited[id] {
			continue
		}
		p.visited[id] = true
		c, err := p.objects.Commit(id)
		if err != nil {
			return repo.ID{}, err
		}
		image, err := p.Commit(p.ctx, p.filter, id)
		if err != nil {
			return repo.ID{}, err
		}
		if p.originals[image].IsZero() {
			p.originals[image] = id
		}
		for _, parent := range slices.Backward(c.Parents) {
			p.unvisited = append(p.unvisited, parent)
		}
	}
	return p.originals[filtered], nil
}

// build makes the full commit for c.
func (p *push) build(c *repo.Commit) (repo.ID, error) {
	var parents []*repo.Commit
	for _, filtered := range c.Parents {
		id, err := p.original(filtered)
		if err == nil && !id.IsZero() {
			var parent *repo.Commit
			parent, err = p.objects.Commit(id)
			parents = append(parents, parent)
		}
		if err != nil {
			return repo.ID{}, err
		}
	}
	tree, err := p.tree(c.Tree, parents)
	if err = errors.Join(err, p.ctx.Err()); err != nil {
		return repo.ID{}, err
	}
	if len(parents) == 1 && tree == parents[0].Tree {
		if before, err := p.objects.TreeOf(c.Parent()); err != nil || before != c.Tree {
			return parents[0].ID, err
		}
	}
	return p.rewrite(c, tree, each(parents, func(parent *repo.Commit) repo.ID { return parent.ID }))
}

// tree reverses edited onto the parents, and settles their differences in what the filter hides.
func (p *push) tree(edited repo.ID, parents []*repo.Commit) (repo.ID, error) {
	if len(parents) == 0 {
		return p.Reverse(p.filter, edited, repo.ID{})
	}
	for i := 0; len(parents) > 1 && i < len(parents); i++ {
		if ahead, err := p.objects.IsAncestor(p.target, parents[i].ID); err != nil {
			return repo.ID{}, err
		} else if ahead {
			parents = parents[i : i+1]
		}
	}
	results, from, err := p.reverseOnto(edited, each(parents, func(parent *repo.Commit) repo.ID { return parent.Tree }))
	if err == nil && len(results) == 2 {
		var merges []repo.ID
		if merges, err = p.mergeBothWays(parents[from[0]], parents[from[1]]); err == nil {
			results, _, err = p.reverseOnto(edited, merges)
		}
	}
	if err != nil {
		return repo.ID{}, err
	}
	if len(results) > 1 {
		return repo.ID{}, fmt.Errorf("the merge %w: its parents disagree about files that the filter hides", ErrRefused)
	}
	return results[0], nil
}

// reverseOnto returns the different results of reversing edited onto each tree, and which tree
// first gave each.
func (p *push) reverseOnto(edited repo.ID, trees []repo.ID) (results []repo.ID, from []int, err error) {
	for i, tree := range trees {
		result, err := p.Reverse(p.filter, edited, tree)
		if err != nil {
			return nil, nil, err
		}
		if !slices.Contains(results, result) {
			results, from = append(results, result), append(from, i)
		}
	}
	return results, from, nil
}

// mergeBothWays merges two commits twice: with conflicts settled for one, and for the other.
func (p *push) mergeBothWays(ours, theirs *repo.Commit) ([]repo.ID, error) {
	merged, err := merge.Commits(p.writer, ours.ID, theirs.ID, merge.Labels{})
	if err != nil {
		return nil, err
	}
	var trees []repo.ID
	for _, winner := range []*repo.Commit{ours, theirs} {
		editor := p.writer.Edit(merged.Tree)
		for _, conflict := range merged.Conflicts {
			e, err := p.objects.Lookup(winner.Tree, conflict.Path)
			if err == nil && e.Exists() {
				err = editor.Set(conflict.Path, e.Mode, e.ID)
			} else if err == nil {
				err = editor.Remove(conflict.Path)
			}
			if err != nil {
				return nil, err
			}
		}
		tree, err := editor.Write()
		if err != nil {
			return nil, err
		}
		trees = append(trees, tree)
	}
	return trees, nil
}
