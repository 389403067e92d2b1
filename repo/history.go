package repo

import (
	"container/heap"
	"iter"
	"slices"
)

// FirstParents yields tip and then its first parents, back to the root. An error ends it.
func (o *Objects) FirstParents(tip ID) iter.Seq2[*Commit, error] {
	return func(yield func(*Commit, error) bool) {
		for id := tip; !id.IsZero(); {
			c, err := o.Commit(id)
			if !yield(c, err) || err != nil {
				return
			}
			id = c.Parent()
		}
	}
}

// Ancestor returns the commit n first parents before id, or the zero ID if history is shorter.
func (o *Objects) Ancestor(id ID, n int) (ID, error) {
	for ; n > 0 && !id.IsZero(); n-- {
		c, err := o.Commit(id)
		if err != nil {
			return ID{}, err
		}
		id = c.Parent()
	}
	return id, nil
}

// History yields the commits that tips reach and hidden do not, newest first by committer time.
// Among commits of the same time, children come before their parents. An error ends it.
func (o *Objects) History(tips, hidden []ID) iter.Seq2[*Commit, error] {
	return func(yield func(*Commit, error) bool) {
		q := &commitQueue{objects: o, seen: map[ID]bool{}}
		err := q.add(hidden...)
		for err == nil && q.Len() > 0 {
			err = q.add(q.next().Parents...)
		}
		if err == nil {
			err = q.add(tips...)
		}
		for err == nil && q.Len() > 0 {
			var batch []*Commit
			if batch, err = q.nextBatch(); err != nil {
				break
			}
			for _, c := range batch {
				if !yield(c, nil) {
					return
				}
			}
		}
		if err != nil {
			yield(nil, err)
		}
	}
}

// commitQueue hands out commits newest first, and those of one time in the order they came.
type commitQueue struct {
	objects *Objects
	seen    map[ID]bool
	items   []queued
	serial  int
}

type queued struct {
	*Commit
	serial int
}

func (q *commitQueue) Len() int      { return len(q.items) }
func (q *commitQueue) Swap(i, j int) { q.items[i], q.items[j] = q.items[j], q.items[i] }
func (q *commitQueue) Less(i, j int) bool {
	a, b := q.items[i], q.items[j]
	if order := a.Committer.When.Compare(b.Committer.When); order != 0 {
		return order > 0
	}
	return a.serial < b.serial
}

// Push and Pop only complete heap.Interface; push and next keep the items typed.
func (q *commitQueue) Push(any) {}
func (q *commitQueue) Pop() any { return nil }

func (q *commitQueue) push(c *Commit) {
	q.serial++
	q.items = append(q.items, queued{c, q.serial})
	heap.Fix(q, len(q.items)-1)
}

func (q *commitQueue) next() *Commit {
	c, last := q.items[0].Commit, len(q.items)-1
	q.Swap(0, last)
	if q.items = q.items[:last]; last > 0 {
		heap.Fix(q, 0)
	}
	return c
}

// add queues those of ids that it has not seen.
func (q *commitQueue) add(ids ...ID) error {
	for _, id := range ids {
		if q.seen[id] || id.IsZero() {
			continue
		}
		c, err := q.objects.Commit(id)
		if err != nil {
			return err
		}
		q.seen[id] = true
		q.push(c)
	}
	return nil
}

// nextBatch takes the newest commit. If others wait beside it, it takes all that are as new, and
// their ancestors that are as new, since any of those could be its child.
func (q *commitQueue) nextBatch() ([]*Commit, error) {
	alone, when := q.Len() == 1, q.items[0].Committer.When
	var batch []*Commit
	for len(batch) == 0 || (!alone && q.Len() > 0 && !q.items[0].Committer.When.Before(when)) {
		c := q.next()
		if err := q.add(c.Parents...); err != nil {
			return nil, err
		}
		batch = append(batch, c)
	}
	if len(batch) == 1 {
		return batch, nil
	}
	return childrenFirst(batch), nil
}

// childrenFirst keeps the order of commits, but holds each back until its children are out.
func childrenFirst(commits []*Commit) []*Commit {
	children := make(map[ID]int, len(commits))
	for _, c := range commits {
		for _, p := range c.Parents {
			children[p]++
		}
	}
	waiting := map[ID]*Commit{}
	ordered := make([]*Commit, 0, len(commits))
	for _, c := range commits {
		if children[c.ID] > 0 {
			waiting[c.ID] = c
			continue
		}
		done := len(ordered)
		for ordered = append(ordered, c); done < len(ordered); done++ {
			for _, p := range ordered[done].Parents {
				if children[p]--; children[p] == 0 && waiting[p] != nil {
					ordered = append(ordered, waiting[p])
				}
			}
		}
	}
	return slices.Clip(ordered)
}
