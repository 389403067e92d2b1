package filter

import "slices"

// gained returns the filter for the files that the mapping now shows and before did not.
func gained(now, before *Filter) (*Filter, error) {
	var n normaliser
	added, removed := unshared(n.flatten(now), n.flatten(before))
	f := n.difference(n.normalise(added), n.normalise(removed))
	return f, n.err()
}

// unshared drops the members that both lists have.
func unshared(a, b []*Filter) (onlyA, onlyB *Filter) {
	without := func(members, others []*Filter) *Filter {
		texts := make(map[string]bool, len(others))
		for _, other := range others {
			texts[other.text] = true
		}
		return compose(slices.DeleteFunc(slices.Clone(members), func(m *Filter) bool { return texts[m.text] })...)
	}
	return without(a, b), without(b, a)
}

func (n *normaliser) difference(a, r *Filter) *Filter {
	endsInPrefix := func(f *Filter) bool { return f != everything && lastStep(f).op == opPrefix }
	switch {
	case a == nothing || a.same(r) || r == everything || !n.afford(len(a.text)+len(r.text)):
		return nothing
	case r == nothing:
		return a
	case share(a, r, firstStep):
		return chain(firstStep(a), n.difference(afterFirst(a), afterFirst(r)))
	case endsInPrefix(r):
		return n.difference(a, beforeLast(r))
	case endsInPrefix(a):
		return chain(n.difference(beforeLast(a), r), lastStep(a))
	case share(a, r, lastStep) && ownInverse(lastStep(a)):
		return chain(n.difference(beforeLast(a), beforeLast(r)), lastStep(a))
	}
	if onlyA, onlyR := unshared(a.members(), r.members()); !onlyA.same(a) {
		return n.difference(n.normalise(onlyA), n.normalise(onlyR))
	}
	return branch(opSubtract, ":subtract[", ",", "]", a, r)
}
