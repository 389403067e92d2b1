package repo

import "slices"

// paint says from which sides a commit has been reached.
type paint uint8

const (
	fromOne paint = 1 << iota
	fromOthers
	belowCommon
)

// commonAncestors walks back from both sides until everything left lies below a common ancestor.
// The result holds every best common ancestor, and may hold ancestors of those.
func (o *Objects) commonAncestors(one ID, others []ID) ([]ID, error) {
	q, painted := &commitQueue{objects: o}, map[ID]paint{}
	reach := func(id ID, with paint) error {
		if painted[id]&with == with {
			return nil
		}
		painted[id] |= with
		c, err := o.Commit(id)
		if err == nil {
			q.push(c)
		}
		return err
	}
	err := reach(one, fromOne)
	for i := 0; err == nil && i < len(others); i++ {
		err = reach(others[i], fromOthers)
	}
	var common []ID
	for err == nil && slices.ContainsFunc(q.items, func(c queued) bool { return painted[c.ID]&belowCommon == 0 }) {
		c := q.next()
		with := painted[c.ID]
		if with == fromOne|fromOthers {
			if with |= belowCommon; !slices.Contains(common, c.ID) {
				common = append(common, c.ID)
			}
		}
		for i := 0; err == nil && i < len(c.Parents); i++ {
			err = reach(c.Parents[i], with)
		}
	}
	return slices.DeleteFunc(common, func(id ID) bool { return painted[id]&belowCommon != 0 }), err
}

// MergeBases returns the best common ancestors of one and any of others, newest first.
// There are several after a criss-cross merge, and none for unrelated histories.
func (o *Objects) MergeBases(one ID, others ...ID) ([]ID, error) {
	common, err := o.commonAncestors(one, others)
	if err != nil || len(common) < 2 {
		return common, err
	}
	var best []ID
	for i, id := range common {
		below, err := o.commonAncestors(id, slices.Concat(common[:i], common[i+1:]))
		if err != nil {
			return nil, err
		}
		if !slices.Contains(below, id) {
			best = append(best, id)
		}
	}
	return best, nil
}

// IsAncestor reports whether tip is ancestor or descends from it. The zero ID is neither.
func (o *Objects) IsAncestor(ancestor, tip ID) (bool, error) {
	if ancestor.IsZero() || tip.IsZero() {
		return false, nil
	}
	common, err := o.commonAncestors(ancestor, []ID{tip})
	return slices.Contains(common, ancestor), err
}
