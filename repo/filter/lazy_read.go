package filter

import (
	"maps"
	"slices"

	"github.com/vostfs/vost/repo"
)

// lookup returns an entry of d, which may be a directory that holds nothing.
func (e *evaluator[N]) lookup(d *dir[N], name string) item[N] {
	if d == nil || !e.spend(&e.lookups, maxLookups) {
		return item[N]{}
	}
	if d.lastName != name {
		d.last = e.derive(d, name)
		d.lastName = name
	}
	return d.last
}

func (e *evaluator[N]) derive(d *dir[N], name string) (none item[N]) {
	switch d.kind {
	case sourceDir:
		node, mode, err := e.source.Lookup(d.node, name)
		if e.fail(err); err == nil && mode != 0 {
			return e.open(node, mode)
		}
	case singleDir:
		if name == d.name {
			return item[N]{d.mode, d.node, d.a}
		}
	case matchDir:
		rest, matched := d.pattern.advance(d.at, name)
		if rest == 0 && !matched {
			return none
		}
		it := e.lookup(d.a, name)
		if matched && it.mode != repo.ModeSubmodule && it.mode.IsDir() == d.pattern.directories {
			return it
		}
		return dirItem(e.match(it.dir, d.pattern, rest))
	case minusDir:
		a := e.lookup(d.a, name)
		if a.mode == 0 {
			return none
		}
		if b := e.lookup(d.b, name); a.dir != nil && b.dir != nil {
			return dirItem(e.minus(a.dir, b.dir))
		} else if !e.holds(b, aFile, 0) {
			return a
		}
	case overDir:
		a, b := e.lookup(d.a, name), e.lookup(d.b, name)
		if a.dir != nil && b.dir != nil {
			return dirItem(e.over(a.dir, b.dir))
		}
		if b.mode == 0 || e.holds(a, aFile, 0) {
			return a
		}
		return b
	}
	return none
}

// walk is lookup for a path.
func (e *evaluator[N]) walk(d *dir[N], path repo.Path) item[N] {
	it := dirItem(d)
	for _, name := range path.Names() {
		it = e.lookup(it.dir, name)
	}
	return it
}

// names returns, sorted, every name that d may have.
func (e *evaluator[N]) names(d *dir[N]) []string {
	names := map[string]bool{}
	layers(d, map[*dir[N]]bool{}, func(layer *dir[N]) {
		if layer.kind == singleDir {
			names[layer.name] = true
		} else if layer.kind == sourceDir && e.err == nil {
			listed, err := e.source.Names(layer.node)
			e.fail(err)
			for _, name := range listed {
				names[name] = true
			}
		}
	})
	return slices.Sorted(maps.Keys(names))
}

// layers visits the directories that d takes its entries from.
func layers[N comparable](d *dir[N], seen map[*dir[N]]bool, visit func(*dir[N])) {
	if d == nil || seen[d] {
		return
	}
	if seen[d] = true; d.kind <= singleDir {
		visit(d)
		return
	}
	if layers(d.a, seen, visit); d.kind == overDir {
		layers(d.b, seen, visit)
	}
}

// content is something that a directory may hold, at any depth.
type content uint8

const (
	// aFile lets a directory win a clash. An empty one cannot, since no commit would have it.
	aFile content = iota
	// anything, which includes an untouched directory, lets it show.
	anything
)

func (e *evaluator[N]) present(it item[N]) bool { return e.holds(it, anything, 0) }

// holds reports whether it is what is wanted, or a directory with that in it.
func (e *evaluator[N]) holds(it item[N], wanted content, depth int) bool {
	d := it.dir
	if d == nil || (wanted == anything && d.untouched()) {
		return it.mode != 0
	}
	if !d.checked[wanted] && e.within(depth) {
		d.filled[wanted] = slices.ContainsFunc(e.names(d), func(name string) bool { return e.holds(e.lookup(d, name), wanted, depth+1) })
		d.checked[wanted] = true
	}
	return d.filled[wanted]
}

func (e *evaluator[N]) within(depth int) bool {
	if depth > repo.MaxDepth {
		e.fail(overLimit("directories nest more than %d deep", repo.MaxDepth))
	}
	return e.err == nil
}
