package repo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
)

// repackCacheSize bounds the delta bases that a repack keeps.
const repackCacheSize = 8 << 20

// repackItem is an object on its way into a new pack.
type repackItem struct {
	id   ID
	kind Type // zero for a stored delta
	size int64

	// The stored entry, which ends at end. Its pack is nil for a loose object.
	packSpot
	content, end int64
	crc          uint32

	// Stored deltas are kept, and hang below their base.
	firstDelta, nextDelta *repackItem

	path  uint32 // a hash of a path at which the object appears
	age   int32  // its place in a walk from new to old; 0 if the walk did not meet it
	depth int32  // the length of its delta chain in the new pack
}

// repackPlan is the objects of one new pack.
type repackPlan struct {
	objects    *Objects
	items      map[ID]*repackItem
	whole      []*repackItem // those that are not stored as deltas
	unreadable error         // the first loose object that had to be left out
	walked     int32
}

func newRepackPlan(o *Objects) *repackPlan {
	return &repackPlan{objects: o, items: map[ID]*repackItem{}}
}

func (p *repackPlan) addLoose(id ID) {
	obj, err := loosePath(p.objects.dir(), id).open()
	if err != nil {
		p.leaveOut(fmt.Errorf("object %s: %w", id, err))
		return
	}
	defer obj.close()
	item := &repackItem{id: id, kind: obj.kind, size: obj.size}
	p.items[id], p.whole = item, append(p.whole, item)
}

// leaveOut notes why a loose object is not packed, unless it is that git took it away.
func (p *repackPlan) leaveOut(err error) {
	if p.unreadable == nil && !errors.Is(err, ErrNotFound) {
		p.unreadable = err
	}
}

// addPack adds the objects of a pack that no earlier pack supplied.
func (p *repackPlan) addPack(from *pack) error {
	items := make([]repackItem, from.index.count)
	for i := range items {
		items[i] = repackItem{id: from.index.id(i), packSpot: packSpot{from, from.index.offset(i)}, crc: from.index.crc(i)}
	}
	slices.SortFunc(items, func(a, b repackItem) int { return cmp.Compare(a.offset, b.offset) })
	end := from.info.Size() - int64(from.index.idSize)
	for i := range slices.Backward(items) {
		item := &items[i]
		if item.end, end = end, item.offset; p.items[item.id] == nil {
			p.items[item.id] = item
		}
	}
	for i := range items {
		item := &items[i]
		if p.items[item.id] != item {
			continue
		}
		e, z, err := item.open()
		if err != nil {
			return err
		}
		z.Release()
		if item.size, item.content = e.size, e.content; !e.isDelta() {
			item.kind, p.whole = e.kind, append(p.whole, item)
			continue
		}
		at, ok := slices.BinarySearchFunc(items, e.base, func(a repackItem, offset int64) int { return cmp.Compare(a.offset, offset) })
		if !ok {
			return item.blame(fail(ErrCorrupt, "delta has no base in its pack"))
		}
		base := p.items[items[at].id]
		item.nextDelta, base.firstDelta = base.firstDelta, item
	}
	return nil
}

// order sorts the whole objects so that the versions of each path follow each other, newest first.
// It is only a guess at what is alike, so an object that does not parse is passed over.
func (p *repackPlan) order(ctx context.Context) error {
	for _, tree := range p.rootTrees() {
		if err := ctx.Err(); err != nil {
			return err
		}
		p.name(Entry{Mode: ModeDir, ID: tree}, 0, 0)
	}
	slices.SortFunc(p.whole, func(a, b *repackItem) int {
		return cmp.Or(cmp.Compare(a.kind, b.kind), cmp.Compare(a.path, b.path), cmp.Compare(a.age, b.age), cmp.Compare(b.size, a.size))
	})
	return nil
}

// rootTrees returns the trees of the plan's commits, from the tips back.
func (p *repackPlan) rootTrees() []ID {
	type link struct {
		tree, parent ID
		time         int64
	}
	links, hasChild := map[ID]link{}, map[ID]bool{}
	for _, item := range p.whole {
		if item.kind != CommitType {
			continue
		}
		if c, err := p.objects.Commit(item.id); err == nil {
			links[item.id], hasChild[c.Parent()] = link{c.Tree, c.Parent(), c.Committer.When.Unix()}, true
		}
	}
	var tips, trees []ID
	for id := range links {
		if !hasChild[id] {
			tips = append(tips, id)
		}
	}
	slices.SortFunc(tips, func(a, b ID) int { return cmp.Or(cmp.Compare(links[b].time, links[a].time), a.Compare(b)) })
	for _, id := range tips {
		for l, ok := links[id]; ok; l, ok = links[id] {
			delete(links, id)
			p.walked++
			p.items[id].age, trees, id = p.walked, append(trees, l.tree), l.parent
		}
	}
	return trees
}

// name gives a path and an age to e, which is in the directory dir, and to what is new below it.
func (p *repackPlan) name(e Entry, dir uint32, depth int) {
	item := p.items[e.ID]
	if item == nil || item.age != 0 {
		return
	}
	p.walked++
	item.age, item.path = p.walked, crc32.Update(dir, crc32.IEEETable, []byte(e.Name+"/"))
	if !e.Mode.IsDir() || depth == MaxDepth {
		return
	}
	tree, _, _ := decode(p.objects, e.ID, TreeType, ParseTree)
	for _, child := range tree {
		p.name(child, item.path, depth+1)
	}
}

// height is the longest chain of stored deltas below item, counted up to limit.
func (item *repackItem) height(limit int32) (most int32) {
	for d := item.firstDelta; d != nil && most < limit; d = d.nextDelta {
		most = max(most, 1+d.height(limit-1))
	}
	return most
}
