package filter

import (
	"cmp"
	"slices"

	"github.com/vostfs/vost/repo"
)

// route is where a member reads and where it writes.
type route struct {
	member   *Filter
	from, to repo.Path
	names    [2][]string
	blockers int // the earlier members, not yet placed, that it may not pass
}

func routeOf(member *Filter) *route {
	r := &route{member: member}
	for _, step := range member.steps() {
		if step.op == opSubdir || step.op == opFile {
			r.from = r.from.Join(step.name)
		}
	}
	for _, step := range slices.Backward(member.steps()) {
		if step.op == opPrefix || step.op == opFile {
			r.to = r.to.Join(step.name)
		}
	}
	r.names = [2][]string{r.from.Names(), r.to.Names()}
	return r
}

func (r *route) compare(other *route) int {
	return cmp.Or(slices.Compare(r.names[0], other.names[0]), slices.Compare(r.names[1], other.names[1]))
}

func (r *route) overlaps(other *route) bool {
	return r.from.Contains(other.from) || other.from.Contains(r.from) || r.to.Contains(other.to) || other.to.Contains(r.to)
}

// sort orders members by their routes, but keeps the order of any two that overlap.
func (n *normaliser) sort(members []*Filter) []*Filter {
	waiting := each(members, routeOf)
	if slices.IsSortedFunc(waiting, (*route).compare) || !n.afford(len(members)*len(members)) {
		return members
	}
	for i, r := range waiting {
		for _, earlier := range waiting[:i] {
			if r.overlaps(earlier) {
				r.blockers++
			}
		}
	}
	sorted := make([]*Filter, 0, len(members))
	for len(waiting) > 0 {
		least := 0
		for i, r := range waiting {
			if r.blockers == 0 && r.compare(waiting[least]) < 0 {
				least = i
			}
		}
		for _, later := range waiting[least+1:] {
			if later.overlaps(waiting[least]) {
				later.blockers--
			}
		}
		sorted = append(sorted, waiting[least].member)
		waiting = slices.Delete(waiting, least, least+1)
	}
	return sorted
}
