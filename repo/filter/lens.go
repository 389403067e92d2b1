package filter

import (
	"errors"
	"hash/maphash"
	"slices"

	"github.com/vostfs/vost/repo"
)

// Lens shows a Source through a filter, and reads only as much of it as each question needs.
// It remembers what it has read: once the source's names or a workspace file change, or after an
// error from the source, make a new one. It is not safe for concurrent use.
type Lens[N comparable] struct {
	eval      *evaluator[N]
	filter    *Filter
	in, out   *dir[N]
	plain     *Filter // filter, with its workspaces resolved
	workspace []*mapping
}

// Entry is something that a Lens shows. The zero value means "no entry".
type Entry[N comparable] struct {
	Name string
	Mode repo.Mode
	// Node is the source's file, or its directory if the filter shows that as it is.
	// It is zero for a directory that the filter puts together.
	Node N
}

// NewLens applies f to the directory root of source. The zero root is an empty one.
func NewLens[N comparable](f *Filter, source Source[N], root N) *Lens[N] {
	e := newEvaluator(source)
	if root == *new(N) {
		return e.lens(f, nil)
	}
	return e.lens(f, e.open(root, repo.ModeDir).dir)
}

func (e *evaluator[N]) lens(f *Filter, in *dir[N]) *Lens[N] {
	l := &Lens[N]{eval: e, filter: f, in: in}
	l.workspace, l.plain = e.expand(f, in)
	l.out = e.apply(l.plain, in)
	return l
}

func (l *Lens[N]) find(path repo.Path) item[N] {
	l.eval.made, l.eval.lookups = 0, 0
	return l.eval.walk(l.out, path)
}

func (it item[N]) entry(name string) Entry[N] {
	if it.dir.untouched() {
		it.node = it.dir.node
	}
	return Entry[N]{name, it.mode, it.node}
}

// Lookup returns what the lens shows at path.
func (l *Lens[N]) Lookup(path repo.Path) (Entry[N], error) {
	if it := l.find(path); l.eval.present(it) {
		return it.entry(path.Base()), l.eval.err
	}
	return Entry[N]{}, l.eval.err
}

// List returns the entries of the directory at path, sorted by name. Anything else has none.
func (l *Lens[N]) List(path repo.Path) ([]Entry[N], error) {
	var entries []Entry[N]
	d := l.find(path).dir
	for _, name := range l.eval.names(d) {
		if it := l.eval.lookup(d, name); l.eval.present(it) {
			entries = append(entries, it.entry(name))
		}
	}
	return entries, l.eval.err
}

// Sources returns the source's directories that the directory at path draws on, even if it shows
// nothing of them now.
func (l *Lens[N]) Sources(path repo.Path) (nodes []N) {
	layers(l.find(path).dir, map[*dir[N]]bool{}, func(layer *dir[N]) {
		if layer.kind == sourceDir {
			nodes = append(nodes, layer.node)
		}
	})
	return nodes
}

// Whole reports whether path is a directory of the source, shown as it is.
func (l *Lens[N]) Whole(path repo.Path) bool { return l.find(path).dir.untouched() }

var basisSeed = maphash.MakeSeed()

// Basis sums up how the directory at path is made, and lists the source's directories that go into
// it. If another Lens in this process gives the same sum, and nothing in or below those directories
// has changed in between, both show the same at and below path.
func (l *Lens[N]) Basis(path repo.Path) (sum uint64, inputs []N) {
	sums := map[*dir[N]]uint64{nil: 0}
	var visit func(*dir[N]) uint64
	visit = func(d *dir[N]) uint64 {
		if sum, known := sums[d]; known {
			return sum
		}
		if d.kind == sourceDir {
			inputs = append(inputs, d.node)
		}
		own := d.recipe
		own.a, own.b = nil, nil
		sums[d] = maphash.Comparable(basisSeed, [...]uint64{maphash.Comparable(basisSeed, own), visit(d.a), visit(d.b)})
		return sums[d]
	}
	sum = visit(l.find(path).dir)
	return sum, inputs
}

// Err returns the first failure of the source or of a limit. From then on the lens finds nothing,
// and its methods that can fail do.
func (l *Lens[N]) Err() error { return l.eval.err }

// Problem says why a workspace file is being ignored, if one is.
func (l *Lens[N]) Problem() error {
	return errors.Join(each(l.workspace, func(m *mapping) error { return m.problem })...)
}

// sameMapping reports whether the workspace files mean the same to both.
func (l *Lens[N]) sameMapping(other *Lens[N]) bool {
	return slices.EqualFunc(l.workspace, other.workspace, func(a, b *mapping) bool { return a.filter.same(b.filter) })
}
