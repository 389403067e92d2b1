package filter

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"sync"
	"unicode/utf8"

	"github.com/vostfs/vost/internal/lru"
	"github.com/vostfs/vost/internal/usertext"
	"github.com/vostfs/vost/repo"
)

// WorkspaceFile is the name of the file that says what a workspace maps in.
const WorkspaceFile = "workspace.josh"

// mapping is what a workspace stands for, given one version of its file.
type mapping struct {
	filter   *Filter
	redirect *Filter // the workspace that the file leads on to, or nil
	problem  error   // why the file was taken as empty
}

type mappingKey[N comparable] struct {
	root repo.Path
	file N
}

// parsedMappings outlives evaluators, which a changing source needs many of.
var parsedMappings = sync.OnceValue(func() *lru.Cache[mappingKey[string], *mapping] {
	return lru.New[mappingKey[string], *mapping](16 << 20)
})

// mapping reads the file of the workspace f in the directory in.
func (e *evaluator[N]) mapping(f *Filter, in *dir[N]) *mapping {
	root := repo.Path(f.name)
	it := e.walk(in, root.Join(WorkspaceFile))
	key := mappingKey[N]{root, it.node}
	if e.mappings[key] != nil {
		return e.mappings[key]
	}
	var data []byte
	var err error
	if it.mode.IsRegular() && it.node != *new(N) {
		data, err = e.source.Read(it.node, maxSize)
	}
	if errors.Is(err, repo.ErrLimit) {
		e.mappings[key] = newMapping(root, nothing, errTooLong())
	} else {
		e.fail(err)
		e.mappings[key] = parseMapping(root, data)
	}
	return e.mappings[key]
}

func parseMapping(root repo.Path, data []byte) *mapping {
	key := mappingKey[string]{root, string(data)}
	m, ok := parsedMappings().Get(key)
	if ok {
		return m
	}
	data = usertext.Decode(data)
	f, err := Parse(string(data))
	if !utf8.Valid(data) || bytes.IndexByte(data, 0) >= 0 {
		err = errors.New("it is not text")
	}
	m = newMapping(root, f, err)
	const bytesPerCharacter = 64 // of a filter's nodes and their texts
	parsedMappings().Add(key, m, int64(len(key.file)+len(m.filter.text)*bytesPerCharacter))
	return m
}

func newMapping(root repo.Path, f *Filter, problem error) *mapping {
	m := &mapping{}
	switch {
	case problem != nil:
		m.problem, f = fmt.Errorf("%s: %w", root.Join(WorkspaceFile), problem), nothing
	case f.op == opWorkspace:
		m.redirect, f = f, nothing
	case f.workspace:
		return newMapping(root, nothing, errors.New("a workspace inside a larger filter has no inverse"))
	}
	var n normaliser
	m.filter = n.normalise(compose(chain(subdir(root), file(WorkspaceFile)), f, subdir(root)))
	if err := n.err(); err != nil && f != nothing {
		return newMapping(root, nothing, err)
	}
	return m
}

// hide is the step that comes before a redirect from the workspace f. It makes cycles end.
func hide(f *Filter) *Filter { return exclude(file(repo.Path(f.name))) }

func errTooManyRedirects() error {
	return overLimit("workspace files lead on to each other more than %d times", maxRedirects)
}

// follow returns the mappings that the workspace f passes through, and the filter, free of
// workspaces, that it amounts to in the directory in.
func (e *evaluator[N]) follow(f *Filter, in *dir[N]) (passed []*mapping, plain *Filter) {
	hidden := everything
	for range maxRedirects + 1 {
		m := e.mapping(f, in)
		if passed = append(passed, m); m.redirect == nil {
			return passed, chain(hidden, m.filter)
		}
		f, hidden, in = m.redirect, chain(hidden, hide(f)), e.apply(hide(f), in)
	}
	e.fail(errTooManyRedirects())
	return passed, nothing
}

// resolve returns f with the workspaces among its steps replaced by what they stand for.
func (e *evaluator[N]) resolve(f *Filter, in *dir[N]) *Filter {
	_, plain := e.expand(f, in)
	return plain
}

// expand is follow for every workspace among f's steps.
func (e *evaluator[N]) expand(f *Filter, in *dir[N]) (passed []*mapping, plain *Filter) {
	if !f.workspace {
		return nil, f
	}
	if f.op == opWorkspace {
		return e.follow(f, in)
	}
	steps := slices.Clone(f.steps())
	for i, step := range steps {
		if step.op == opWorkspace {
			var more []*mapping
			more, steps[i] = e.follow(step, in)
			passed = append(passed, more...)
		}
		in = e.apply(steps[i], in)
	}
	return passed, chain(steps...)
}
