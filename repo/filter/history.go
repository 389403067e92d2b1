package filter

import (
	"context"
	"errors"

	"github.com/vostfs/vost/repo"
)

const (
	// heldCommits is how many commits a pass keeps in memory on its way down. The rest are read twice.
	heldCommits = 50_000
	// saveEvery is how many results are worth saving before the end, in case that never comes.
	saveEvery = 200_000
)

// image is what a filter makes of a commit. Its commit is zero if that is nothing.
type image struct{ commit, tree repo.ID }

// outcome is a commit's own tree and its image.
type outcome struct {
	tree  repo.ID
	image image
}

// pass is the rewriting of a history by one step of a filter.
type pass struct {
	step  *Filter
	done  map[repo.ID]outcome
	saved *ledger
}

// Commit returns the commit that f makes of a commit and its history, or the zero ID if that is
// nothing. Commits that an earlier session filtered and flushed are not filtered again.
func (s *Session) Commit(ctx context.Context, f *Filter, commit repo.ID) (repo.ID, error) {
	var im image
	request := func() (err error) {
		im, err = s.image(ctx, f, image{commit: commit}, 0)
		return err
	}
	s.requests = append(s.requests, request)
	err := request()
	return im.commit, err
}

func (s *Session) image(ctx context.Context, f *Filter, of image, redirects int) (image, error) {
	for _, step := range f.steps() {
		if step == nothing || of.commit.IsZero() {
			return image{}, nil
		}
		p, err := s.pass(step)
		if err == nil {
			err = s.run(ctx, p, of.commit, redirects)
		}
		if err != nil {
			return image{}, err
		}
		of = p.done[of.commit].image
	}
	return of, nil
}

func (s *Session) pass(step *Filter) (_ *pass, err error) {
	if s.cache == nil {
		if s.cache, err = openCache(s.repository); err != nil {
			return nil, err
		}
	}
	if s.passes[step.text] == nil {
		s.passes[step.text] = &pass{step, map[repo.ID]outcome{}, s.cache.ledger(step)}
	}
	return s.passes[step.text], nil
}

// run filters tip and those of its ancestors that are not done yet, parents first.
func (s *Session) run(ctx context.Context, p *pass, tip repo.ID, redirects int) error {
	type visit struct {
		id     repo.ID
		commit *repo.Commit
		opened bool // its parents are above it on the stack, or done
	}
	for stack := []visit{{id: tip}}; len(stack) > 0; {
		v := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if _, done := p.done[v.id]; done {
			continue
		}
		c, err := v.commit, ctx.Err()
		if c == nil && err == nil {
			c, err = s.objects.Commit(v.id)
		}
		if err != nil {
			return err
		}
		var im image
		if v.opened {
			im, err = s.filterCommit(ctx, p, c)
		} else if s.recall(p, c) {
			continue
		} else if redirect := s.redirect(p.step, c); redirect == nil {
			if v.opened = true; len(stack) < heldCommits {
				v.commit = c
			}
			stack = append(stack, v)
			for _, parent := range c.Parents {
				stack = append(stack, visit{id: parent})
			}
			continue
		} else if redirects == maxRedirects {
			return errTooManyRedirects()
		} else {
			im, err = s.image(ctx, redirect, image{c.ID, c.Tree}, redirects+1)
		}
		if err == nil {
			err = s.record(p, c, im)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// recall takes c's image from the cache, if it is there and can still be read.
func (s *Session) recall(p *pass, c *repo.Commit) bool {
	id, ok := p.saved.find(c.ID)
	if !ok {
		return false
	}
	tree, err := s.objects.TreeOf(id)
	if err == nil {
		p.done[c.ID] = outcome{c.Tree, image{id, tree}}
	}
	return err == nil
}

func (s *Session) record(p *pass, c *repo.Commit, im image) error {
	p.done[c.ID] = outcome{c.Tree, im}
	p.saved.add(c.ID, im.commit)
	if s.unsaved++; s.unsaved < saveEvery {
		return nil
	}
	if err := s.save(); !errors.Is(err, errPruned) { // Flush deals with that
		return err
	}
	return nil
}

// redirect returns the filter that takes the place of step for c, or nil.
func (s *Session) redirect(step *Filter, c *repo.Commit) *Filter {
	if step.op == opWorkspace {
		if target := s.eval.mapping(step, s.open(c.Tree)).redirect; target != nil {
			return chain(hide(step), target)
		}
	}
	return nil
}
