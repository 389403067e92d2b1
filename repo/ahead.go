package repo

import (
	"slices"
	"time"
)

// Ahead counts the commits that tip reaches and none of others does. It walks back no further
// than the oldest of them, so a commit dated before its parent can make the count too high.
func (o *Objects) Ahead(tip ID, others ...ID) (count int, err error) {
	q, shared := &commitQueue{objects: o}, map[ID]bool{}
	reach := func(ids []ID, isShared bool) error {
		for _, id := range ids {
			if was, seen := shared[id]; id.IsZero() || was || (seen && !isShared) {
				continue
			}
			c, err := o.Commit(id)
			if err != nil {
				return err
			}
			shared[id] = isShared
			q.push(c)
		}
		return nil
	}
	if err = reach(others, true); err == nil {
		err = reach([]ID{tip}, false)
	}
	var oldest time.Time // of the commits that seem to be only tip's
	matters := func(c queued) bool {
		return !shared[c.ID] || (!oldest.IsZero() && !c.Committer.When.Before(oldest))
	}
	for err == nil && slices.ContainsFunc(q.items, matters) {
		c := q.next()
		if !shared[c.ID] && (oldest.IsZero() || c.Committer.When.Before(oldest)) {
			oldest = c.Committer.When
		}
		err = reach(c.Parents, shared[c.ID])
	}
	for _, isShared := range shared {
		if !isShared {
			count++
		}
	}
	return count, err
}
