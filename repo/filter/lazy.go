package filter

import (
	"github.com/vostfs/vost/repo"
)

// Bounds on one evaluation. A composition evaluates each member three times, so the work can
// triple with each level of nesting.
const (
	maxDirectories = 2_000_000
	maxLookups     = 500_000_000
)

// Source is a tree that filters can be applied to. N identifies a file or a directory in it, and
// its zero value nothing. Directories that are equal as N must have the same content.
type Source[N comparable] interface {
	// Lookup returns what is called name in dir; the mode is 0 if nothing is.
	Lookup(dir N, name string) (N, repo.Mode, error)
	// Names lists dir, in any order.
	Names(dir N) ([]string, error)
	// Read returns the content of a file, or fails with repo.ErrLimit if that exceeds limit bytes.
	Read(file N, limit int64) ([]byte, error)
}

type dirKind uint8

const (
	sourceDir dirKind = iota // node, untouched
	freshDir                 // an empty directory that might be added to the source
	singleDir                // one entry: name, which is a, or else the file node with mode
	matchDir                 // what pattern selects from a
	minusDir                 // a without the paths of b
	overDir                  // a and b together; a wins
)

// recipe says how a directory is made. Equal recipes share one dir, so what was worked out for a
// subtree holds wherever, and in whichever commit, it turns up again.
type recipe[N comparable] struct {
	kind    dirKind
	mode    repo.Mode
	a, b    *dir[N]
	name    string
	pattern *pattern
	at      progress
	node    N
}

// dir is a directory whose entries are worked out on demand. nil is an empty one. Any other may
// still turn out to hold nothing, and then counts as absent: see evaluator.present.
type dir[N comparable] struct {
	recipe[N]
	// The last lookup is kept, since one name reaches a shared dir by many ways in a row.
	lastName        string
	last            item[N]
	checked, filled [2]bool // by content
	stored          repo.ID // as a git tree, once it is known
}

func (d *dir[N]) untouched() bool { return d != nil && d.kind <= freshDir }

// item is an entry of a dir. The zero value is "no entry".
type item[N comparable] struct {
	mode repo.Mode
	node N       // of anything but a directory
	dir  *dir[N] // of a directory
}

func dirItem[N comparable](d *dir[N]) item[N] {
	if d == nil {
		return item[N]{}
	}
	return item[N]{mode: repo.ModeDir, dir: d}
}

// evaluator works on a source that does not change. It keeps the first error, and from then on
// finds everything empty.
type evaluator[N comparable] struct {
	source        Source[N]
	dirs          map[recipe[N]]*dir[N]
	mappings      map[mappingKey[N]]*mapping
	made, lookups int
	err           error
}

func newEvaluator[N comparable](source Source[N]) *evaluator[N] {
	return &evaluator[N]{source: source, dirs: map[recipe[N]]*dir[N]{}, mappings: map[mappingKey[N]]*mapping{}}
}

// begin starts an evaluation with its full bounds, and forgets old results if there are many.
func (e *evaluator[N]) begin() {
	const keptDirectories = 100_000
	if e.made, e.lookups = 0, 0; len(e.dirs) > keptDirectories {
		clear(e.dirs)
		clear(e.mappings)
	}
}

func (e *evaluator[N]) fail(err error) {
	if e.err == nil {
		e.err = err
	}
}

func (e *evaluator[N]) spend(counter *int, limit int) bool {
	if *counter++; *counter > limit {
		e.fail(overLimit("the filter is too complex to apply to this tree"))
	}
	return e.err == nil
}

func (e *evaluator[N]) make(r recipe[N]) *dir[N] {
	d := e.dirs[r]
	if d == nil && e.spend(&e.made, maxDirectories) {
		d = &dir[N]{recipe: r}
		e.dirs[r] = d
	}
	return d
}

func (e *evaluator[N]) open(node N, mode repo.Mode) item[N] {
	if mode.IsDir() {
		return dirItem(e.make(recipe[N]{kind: sourceDir, node: node}))
	}
	return item[N]{mode: mode, node: node}
}

func (e *evaluator[N]) single(name string, it item[N]) *dir[N] {
	if it.mode == 0 {
		return nil
	}
	return e.make(recipe[N]{kind: singleDir, name: name, mode: it.mode, node: it.node, a: it.dir})
}

func (e *evaluator[N]) match(d *dir[N], p *pattern, at progress) *dir[N] {
	if d == nil || at == 0 {
		return nil
	}
	return e.make(recipe[N]{kind: matchDir, a: d, pattern: p, at: at})
}

func (e *evaluator[N]) minus(a, b *dir[N]) *dir[N] {
	switch {
	case a == nil || a == b:
		return nil
	case b == nil:
		return a
	}
	return e.make(recipe[N]{kind: minusDir, a: a, b: b})
}

func (e *evaluator[N]) over(a, b *dir[N]) *dir[N] {
	switch {
	case a == nil || a == b:
		return b
	case b == nil:
		return a
	}
	return e.make(recipe[N]{kind: overDir, a: a, b: b})
}
