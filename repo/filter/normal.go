package filter

import "slices"

// maxNormalising bounds the work of bringing one filter into normal form, in bytes of filter text
// handled. Copying steps into members can double a filter at each level.
const maxNormalising = 256 << 20

// normaliser brings filters into josh's normal form. A chain rewrites history once per step, so
// the form decides the commit ids, and none of this is optional.
type normaliser struct{ spent int }

// afford reports whether there is room for that much more work. Once there is none, every rule
// leaves its filter as it is.
func (n *normaliser) afford(cost int) bool {
	n.spent += cost
	return n.spent <= maxNormalising
}

func (n *normaliser) err() error {
	if n.afford(0) {
		return nil
	}
	return overLimit("the filter is too complex: its compositions multiply out too far")
}

func (n *normaliser) normalise(f *Filter) *Filter {
	f = n.distribute(f)
	for seen := map[string]bool{}; !seen[f.text] && n.afford(len(f.text)); {
		seen[f.text] = true
		f = splice(f)
		for next := n.factor(f); !next.same(f); next = n.factor(f) {
			f = next
		}
	}
	return f
}

// distribute moves the rest of a chain into its first composition, if only moves follow that.
func (n *normaliser) distribute(f *Filter) *Filter {
	if at := spreadable(f); at >= 0 && at < len(f.parts)-1 {
		return n.spread(f, at)
	}
	return f.rebuild(n.distribute)
}

// flatten returns f as a plain list of chains, as far as that is possible.
func (n *normaliser) flatten(f *Filter) []*Filter {
	if at := spreadable(f); at >= 0 {
		f = n.spread(f, at)
	}
	if f.op != opCompose {
		return []*Filter{f}
	}
	return slices.Concat(each(f.parts, n.flatten)...)
}

// spreadable returns the place of a chain's first composition if only moves follow it, or -1.
func spreadable(f *Filter) int {
	if f.op != opChain || f.workspace {
		return -1
	}
	at := slices.IndexFunc(f.parts, func(step *Filter) bool { return step.op == opCompose })
	if at < 0 || !onlyMoves(f.parts[at+1:]) {
		return -1
	}
	return at
}

func onlyMoves(filters []*Filter) bool {
	return !slices.ContainsFunc(filters, func(f *Filter) bool {
		if f.op == opChain || f.op == opCompose {
			return !onlyMoves(f.parts)
		}
		return f.op != opSubdir && f.op != opPrefix
	})
}

func (n *normaliser) spread(f *Filter, at int) *Filter {
	before, members, after := chain(f.parts[:at]...), f.parts[at].parts, chain(f.parts[at+1:]...)
	const copyWeight = 8 // a copy takes memory as well as time
	if !n.afford(len(members) * (len(before.text) + len(after.text)) * copyWeight) {
		return f
	}
	return compose(each(members, func(member *Filter) *Filter { return chain(before, member, after) })...)
}

// splice merges compositions into those that directly hold them.
func splice(f *Filter) *Filter {
	f = f.rebuild(splice)
	if f.op == opCompose && slices.ContainsFunc(f.parts, func(m *Filter) bool { return m.op == opCompose }) {
		return compose(slices.Concat(each(f.parts, (*Filter).members)...)...)
	}
	return f
}

// factor gives each composition the first rule that fits it.
func (n *normaliser) factor(f *Filter) *Filter {
	if len(f.parts) == 0 || !n.afford(len(f.text)) {
		return f
	}
	if f.op != opCompose {
		return f.rebuild(n.factor)
	}
	members := f.parts
	byFirst, byLast := runs(members, firstStep), runs(members, lastStep)
	switch last := lastStep(members[0]); {
	case len(byFirst) == 1:
		return chain(firstStep(members[0]), compose(each(members, afterFirst)...))
	case len(byLast) == 1 && (last.op == opPrefix || ownInverse(last)):
		return chain(compose(each(members, beforeLast)...), last)
	case len(byFirst) < len(members):
		return nest(byFirst)
	case len(byLast) < len(members) && len(byLast) > 1:
		return nest(byLast)
	}
	return compose(each(n.sort(members), n.factor)...)
}

func nest(groups [][]*Filter) *Filter {
	return compose(each(groups, func(group []*Filter) *Filter { return compose(group...) })...)
}

func ownInverse(f *Filter) bool { return !f.workspace && f.inverse().same(f) }

// firstStep returns nil unless f has several steps.
func firstStep(f *Filter) *Filter {
	if steps := f.steps(); len(steps) > 1 {
		return steps[0]
	}
	return nil
}

// lastStep returns nil if f has no steps.
func lastStep(f *Filter) *Filter {
	if steps := f.steps(); len(steps) > 0 {
		return steps[len(steps)-1]
	}
	return nil
}

func afterFirst(f *Filter) *Filter { return chain(f.steps()[1:]...) }
func beforeLast(f *Filter) *Filter { return chain(f.steps()[:len(f.steps())-1]...) }

func share(a, b *Filter, step func(*Filter) *Filter) bool {
	return step(a) != nil && step(b) != nil && step(a).same(step(b))
}

// runs splits members into the runs of neighbours that share a step.
func runs(members []*Filter, step func(*Filter) *Filter) [][]*Filter {
	var groups [][]*Filter
	for i, member := range members {
		if i == 0 || !share(members[i-1], member, step) {
			groups = append(groups, nil)
		}
		groups[len(groups)-1] = append(groups[len(groups)-1], member)
	}
	return groups
}
