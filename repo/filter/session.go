package filter

import (
	"errors"

	"github.com/vostfs/vost/repo"
)

// Session applies filters to the trees and commits of one repository. What it makes can be read at
// once, is durable after Flush, and is safe from `git gc` until Close. Close drops what was not
// flushed. It is not safe for concurrent use.
type Session struct {
	repository *repo.Repository
	objects    *repo.Objects
	writer     *repo.Writer
	emptyTree  repo.ID
	eval       *evaluator[repo.ID]

	cache    *cache // nil until a history is filtered
	passes   map[string]*pass
	gains    map[[2]string]*Filter
	unsaved  int
	requests []func() error // repeat the calls of Commit
}

// NewSession starts a session. The caller must Close it.
func NewSession(r *repo.Repository) *Session {
	s := &Session{
		repository: r, objects: r.Objects, writer: r.Objects.NewWriter(), emptyTree: r.Format().EmptyTree(),
		passes: map[string]*pass{}, gains: map[[2]string]*Filter{},
	}
	s.eval = newEvaluator[repo.ID](s.trees())
	return s
}

// Flush makes the session's objects durable, and then records its results in the cache.
func (s *Session) Flush() error {
	err := s.save()
	if !errors.Is(err, errPruned) {
		return err
	}
	// The cached commits that the results build on may be gone. Filtering afresh gives the same ids.
	s.cache, s.passes, s.eval = nil, map[string]*pass{}, newEvaluator(s.eval.source)
	for _, again := range s.requests {
		if err := again(); err != nil {
			return err
		}
	}
	return s.save()
}

func (s *Session) save() error {
	if err := s.writer.Flush(); err != nil || s.cache == nil {
		return err
	}
	s.unsaved = 0
	return s.cache.save()
}

// Close ends the session.
func (s *Session) Close() error { return s.writer.Close() }

// Tree returns the tree that f makes of tree. The zero ID is an empty tree.
func (s *Session) Tree(f *Filter, tree repo.ID) (repo.ID, error) {
	in := s.open(tree)
	id := s.store(s.eval.apply(f, in), 0)
	return id, s.evalError()
}

// Problem says why f ignores a workspace file in tree, if it does.
func (s *Session) Problem(f *Filter, tree repo.ID) error {
	if !f.workspace {
		return nil
	}
	problem := s.eval.lens(f, s.open(tree)).Problem()
	return errors.Join(problem, s.evalError())
}

func (s *Session) open(tree repo.ID) *dir[repo.ID] {
	if s.eval.begin(); tree.IsZero() || tree == s.emptyTree {
		return nil
	}
	return s.eval.open(tree, repo.ModeDir).dir
}

// evalError returns the evaluator's error, and replaces an evaluator that has one.
func (s *Session) evalError() error {
	err := s.eval.err
	if err != nil {
		s.eval = newEvaluator(s.eval.source)
	}
	return err
}

// store writes d as a tree. Directories in it that hold nothing are left out.
func (s *Session) store(d *dir[repo.ID], depth int) repo.ID {
	switch {
	case d == nil || !s.eval.within(depth):
		return s.emptyTree
	case d.kind == sourceDir:
		return d.node
	case !d.stored.IsZero():
		return d.stored
	}
	var tree repo.Tree
	for _, name := range s.eval.names(d) {
		it := s.eval.lookup(d, name)
		if it.dir != nil {
			it.node = s.store(it.dir, depth+1)
		}
		if it.mode != 0 && it.node != s.emptyTree {
			tree = append(tree, repo.Entry{Name: name, Mode: it.mode, ID: it.node})
		}
	}
	if d.stored = s.emptyTree; len(tree) > 0 && s.eval.err == nil {
		var err error
		d.stored, err = s.writer.PutTree(tree)
		s.eval.fail(err)
	}
	return d.stored
}

// rewrite stores c with another tree and other parents.
func (s *Session) rewrite(c *repo.Commit, tree repo.ID, parents []repo.ID) (repo.ID, error) {
	if tree == s.emptyTree {
		if _, err := s.writer.PutTree(nil); err != nil {
			return repo.ID{}, err
		}
	}
	return s.writer.Put(repo.CommitType, c.Rewrite(tree, parents))
}
