package revlist

import (
	"slices"

	"github.com/vostfs/vost/repo"
)

// Topological returns the commits of q with each line of history kept together,
// and each one's Edges leading to the nearest ancestors that are in the list.
func (q Query) Topological(objects *repo.Objects) ([]Node, error) {
	var all []Node
	byID, children := map[repo.ID]Node{}, map[repo.ID]int{}
	for n, err := range q.reach(objects) {
		if err != nil {
			return nil, err
		}
		all, byID[n.ID] = append(all, n), n
		for _, id := range q.precedes(n) {
			children[id]++
		}
	}
	var stack, sorted []Node
	for _, n := range slices.Backward(all) {
		if children[n.ID] == 0 {
			stack = append(stack, n)
		}
	}
	for len(stack) > 0 {
		n := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		for _, id := range q.precedes(n) {
			if children[id]--; children[id] == 0 && byID[id].Commit != nil {
				stack = append(stack, byID[id])
			}
		}
		if q.shows(n) {
			n.Edges = q.shownAncestors(byID, n.Edges)
			sorted = append(sorted, n)
		}
	}
	return sorted, nil
}

// precedes returns the commits that n must come before, followed or not.
func (q Query) precedes(n Node) []repo.ID {
	if q.FirstParent {
		return n.Parents
	}
	return n.Edges
}

func (q Query) shownAncestors(byID map[repo.ID]Node, edges []repo.ID) (shown []repo.ID) {
	for _, id := range edges {
		n := byID[id]
		for n.Commit != nil && !n.changes && len(n.Edges) > 0 {
			n = byID[n.Edges[0]]
		}
		if n.Commit != nil && q.shows(n) && !slices.Contains(shown, n.ID) {
			shown = append(shown, n.ID)
		}
	}
	return shown
}
