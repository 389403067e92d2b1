package tree

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/vostfs/vost/repo"
)

// Purpose says how much a Frozen holds.
type Purpose uint8

// The purposes.
const (
	// Committing is what may differ from the base, with its content.
	Committing Purpose = iota
	// Merging is Committing, and has the Tree note all later changes, for Absorb. Only one may exist
	// at a time. If the base is lost, it is every listed directory.
	Merging
	// Reporting adds the directories that hold local files, and has no content but that of rules.
	Reporting
	// judging is what has changed since it was last judged, with no content but that of rules.
	judging
	// judgingMoves adds what has been moved.
	judgingMoves
)

// freezer makes one Frozen.
type freezer struct {
	*Frozen
	purpose Purpose
}

// reach is what a directory passes down about which others must be copied.
type reach struct {
	all    bool
	local  bool // a mark above keeps everything out of commits
	edited bool // rules above have been edited, which may lift marks
	rules  tick // the last change of rules above
}

func (t *Tree) newFreezer(purpose Purpose) freezer {
	return freezer{&Frozen{Base: t.base, Stale: maps.Clone(t.stale), MayBePending: t.mayBePending(), tree: t, clock: t.clock}, purpose}
}

// Freeze copies what purpose needs. Its cost follows the directories that have changed.
func (t *Tree) Freeze(purpose Purpose) *Frozen {
	t.mu.Lock()
	defer t.mu.Unlock()
	f := t.newFreezer(purpose)
	if r := (reach{all: purpose == Merging && t.base.Lost}); t.root.listed != nil && f.wants(t.root, r) {
		f.Root = f.directory(t.root, r)
	}
	switch purpose {
	case Committing:
		f.renamed = t.origins.present()
	case Merging:
		t.watch = newWatch()
		f.watch = t.watch
		f.Open, f.Whole = t.openPaths()
	}
	return f.Frozen
}

// openPaths returns the files that are open for writing, and those of them that count as whole.
func (t *Tree) openPaths() (open, whole map[repo.Path]bool) {
	open, whole = map[repo.Path]bool{}, map[repo.Path]bool{}
	for n := range t.open {
		for s := range n.slots {
			path := s.path()
			open[path], whole[path] = true, n.edit != nil && n.edit.synced != 0 && now()-n.edit.synced >= int64(t.options.WholeAfter)
		}
	}
	return open, whole
}

// FreezeToJudge copies the listed directory dir, what has changed below it since it was last
// judged, and the rules above it. Root is nil if dir is not listed, or has been removed.
func (t *Tree) FreezeToJudge(dir *Node, why Occasion) *Frozen {
	t.mu.Lock()
	defer t.mu.Unlock()
	f := t.newFreezer(judgingMoves)
	if why == Routine {
		f.purpose = judging
	}
	if dir.listed != nil && dir.top() == t.root {
		f.Root = f.toward(slices.Collect(dir.upward), reach{})
	}
	return f.Frozen
}

// toward copies the last directory of way, as far as it leads to the first.
func (f freezer) toward(way []*Node, r reach) *FrozenDir {
	n, way := way[len(way)-1], way[:len(way)-1]
	if len(way) == 0 {
		return f.directory(n, r)
	}
	d, r := f.begin(n, r)
	next, rules := way[len(way)-1], n.listed.byName[IgnoreFile]
	d.Partial, d.Items = true, make([]Item, 1, 2)
	f.describe(&d.Items[0], next.slot, r)
	if d.Items[0].Dir = f.toward(way, r); rules != nil && !rules.node.mode.IsDir() {
		d.Items = d.Items[:2]
		f.describe(&d.Items[1], rules, r)
	}
	d.findRules()
	return d
}

func (f freezer) begin(n *Node, r reach) (*FrozenDir, reach) {
	d := &FrozenDir{Moved: n.is(moved), Origin: f.tree.origins[n], node: n, version: n.version}
	f.dirs = append(f.dirs, d)
	if rules := n.listed.rules; rules != nil {
		r.edited, r.rules = r.edited || rules.edited, max(r.rules, rules.changed)
	}
	r.all = r.all || (d.Moved && f.purpose != judging)
	return d, r
}

func (f freezer) directory(n *Node, r reach) *FrozenDir {
	d, r := f.begin(n, r)
	ls := n.listed
	d.Items = make([]Item, len(ls.byName))
	i := 0
	for _, s := range slices.Backward(ls.order) {
		if s.node != nil {
			f.fill(&d.Items[i], s, r)
			i++
		}
	}
	ls.dropExpired(now())
	for name, m := range ls.marks {
		if m.gone != 0 {
			d.Gone = append(d.Gone, Item{Name: name, Mark: m.mark})
		}
	}
	if len(ls.removed) > 0 && f.purpose < judging {
		d.Removed = make(map[string]time.Time, len(ls.removed))
		for name, at := range ls.removed {
			d.Removed[name] = time.Unix(0, at)
		}
	}
	d.findRules()
	return d
}

func (d *FrozenDir) findRules() {
	if i := slices.IndexFunc(d.Items, func(item Item) bool { return item.Name == IgnoreFile }); i >= 0 && d.Items[i].Mode.IsRegular() {
		d.Rules.File = &d.Items[i]
	}
	r, file := d.node.listed.rules, d.Rules.File
	if r == nil {
		return
	}
	d.Rules.Judged, d.Rules.Known, d.Rules.Edited = r.judged, r.known, r.edited
	if file == nil {
		d.Rules.Edited, d.Rules.Unfinished = false, r.justMovedAway()
	} else {
		d.Rules.Current = r.known && r.from == file.Node && r.version == file.version
		d.Rules.Unfinished = r.edited && d.node.tree.open[file.Node]
	}
}

// fill is describe, and goes on into a directory that needs it.
func (f freezer) fill(item *Item, s *slot, r reach) {
	n, mark := s.node, s.in.marks[s.name].mark
	r.local = r.local || mark == LocalDir || mark == Removed
	if f.describe(item, s, r); n.listed != nil && f.wants(n, r) {
		item.Dir = f.directory(n, r)
	}
}

func (f freezer) wants(dir *Node, r reach) bool {
	ls := dir.listed
	if r.edited && dir.is(hasLocal) {
		return true
	}
	if f.purpose == judging {
		return dir.is(dirty) && (r.edited || max(ls.changed, r.rules) > ls.judged)
	}
	return r.all || dir.is(dirty|moved) || (f.purpose == Reporting && dir.is(hasLocal))
}

func (f freezer) describe(item *Item, s *slot, r reach) {
	n, name := s.node, s.name
	*item = Item{
		Name: name, Node: n, Changed: n.ctime, Mode: n.mode.Git(), ID: n.object(), Mark: s.in.marks[name].mark, in: s.in, version: n.version,
		Listed: n.listed != nil, HasLocal: n.is(hasLocal), Moved: n.is(moved), Rejected: n.is(rejected), Linked: len(n.extras().links) > 0,
	}
	open := n.writers > 0 || n.is(busy)
	if n.body == nil && (!open || n.edit == nil) {
		return
	}
	p := &Pending{Content: n.content(), WasCommitted: n.edit != nil && !n.edit.committed.IsZero()}
	if open {
		e := cmp.Or(n.edit, &edit{since: n.ctime})
		if p.Open = (&Writing{Committed: e.committed, Since: time.Unix(0, e.since)}); e.synced != 0 {
			p.Open.Synced = time.Unix(0, e.synced)
		}
	}
	// Below a mark nothing is read, unless an edit lifts it.
	if name == IgnoreFile || (f.purpose <= Merging && (!r.local || r.edited)) {
		p.Hold()
		f.held = append(f.held, p)
	}
	if item.Pending = p; n.is(busy) {
		item.ID, item.version = repo.ID{}, n.version-1 // no version that it will have again
	}
}
