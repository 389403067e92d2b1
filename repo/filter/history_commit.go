package filter

import (
	"context"
	"errors"
	"slices"

	"github.com/vostfs/vost/repo"
)

// filterCommit returns the image of a commit whose parents are done.
func (s *Session) filterCommit(ctx context.Context, p *pass, c *repo.Commit) (image, error) {
	tree, err := s.Tree(p.step, c.Tree)
	if err != nil {
		return image{}, err
	}
	parents, err := s.parentImages(ctx, p, c)
	if err == nil {
		parents, err = s.dropEmptyStrangers(parents)
	}
	if err != nil {
		return image{}, err
	}
	changes := func(parent repo.ID) bool { return p.done[parent].tree != c.Tree }
	differs := func(parent image) bool { return parent.tree != tree }
	switch {
	case len(parents) > 1 && !differs(parents[0]) && changes(c.Parents[0]):
		return parents[0], nil
	case len(parents) > 0 && !slices.ContainsFunc(parents, differs) && slices.ContainsFunc(c.Parents, changes):
		return parents[0], nil
	case len(parents) == 0 && tree == s.emptyTree:
		if kept, err := s.isEmptyRoot(c); !kept {
			return image{}, err
		}
	}
	id, err := s.rewrite(c, tree, each(parents, func(parent image) repo.ID { return parent.commit }))
	return image{id, tree}, err
}

// parentImages returns the images of c's parents. For a workspace, those are followed by the past
// of the files that c maps in.
func (s *Session) parentImages(ctx context.Context, p *pass, c *repo.Commit) ([]image, error) {
	images := each(c.Parents, func(parent repo.ID) image { return p.done[parent].image })
	for i := 0; p.step.op == opWorkspace && i < len(c.Parents); i++ {
		parent := image{c.Parents[i], p.done[c.Parents[i]].tree}
		f, err := s.gain(s.eval.mapping(p.step, s.open(c.Tree)).filter, s.eval.mapping(p.step, s.open(parent.tree)).filter)
		if err = errors.Join(err, s.evalError()); err != nil {
			return nil, err
		}
		past, err := s.image(ctx, f, parent, 0)
		if err != nil {
			return nil, err
		}
		images = append(images, past)
	}
	return slices.DeleteFunc(images, func(im image) bool { return im.commit.IsZero() }), nil
}

func (s *Session) gain(now, before *Filter) (_ *Filter, err error) {
	if now.same(before) {
		return nothing, nil
	}
	key := [2]string{now.text, before.text}
	f := s.gains[key]
	if f == nil {
		if f, err = gained(now, before); err == nil {
			s.gains[key] = f
		}
	}
	return f, err
}

// dropEmptyStrangers leaves out the empty parents of a merge of unrelated histories.
func (s *Session) dropEmptyStrangers(parents []image) ([]image, error) {
	if len(parents) < 2 {
		return parents, nil
	}
	filled := slices.DeleteFunc(slices.Clone(parents), func(parent image) bool { return parent.tree == s.emptyTree })
	if len(filled) == 0 || len(filled) == len(parents) {
		return parents, nil
	}
	common := []repo.ID{parents[0].commit}
	for _, parent := range parents[1:] {
		var err error
		if common, err = s.objects.MergeBases(parent.commit, common...); len(common) == 0 {
			return filled, err
		}
	}
	return parents, nil
}

func (s *Session) isEmptyRoot(c *repo.Commit) (bool, error) {
	if len(c.Parents) > 0 {
		return false, nil
	}
	found := errors.New("found a file")
	err := s.objects.Walk(c.Tree, func(repo.Path, repo.Entry) error { return found })
	if errors.Is(err, found) {
		return false, nil
	}
	return err == nil, err
}
