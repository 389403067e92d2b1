package plan

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/vostfs/vost/fs/internal/tree"
	"github.com/vostfs/vost/repo"
)

// walk compares frozen directories with the trees of the base.
type walk struct {
	Plan
	options Options
	objects *repo.Objects
	base    repo.ID
	now     time.Time
	// stale has the paths that wait for a merge as true, and the directories above them as false.
	stale       map[repo.Path]bool
	absentRules []repo.ID
	borrowers   []Change
}

// scope is what a directory passes down to its entries.
type scope struct {
	ruling
	path   repo.Path
	depth  int
	local  bool // a directory above is already reported as local, with all that it holds
	sealed bool // it is in a submodule, where nothing is this repository's to commit
	moved  bool // a directory above has a new name
	// origin is where the base has the directory, if it or one above has been renamed.
	origin repo.Path
}

func newWalk(objects *repo.Objects, f *tree.Frozen, options Options) *walk {
	w := &walk{options: options, objects: objects, base: f.Base.Tree, now: time.Now(), stale: map[repo.Path]bool{}}
	if options.Over != nil {
		w.objects, w.base = options.Over.Objects, options.Over.Tree
		return w
	}
	for path := range f.Stale {
		for dir := path.Dir(); dir != ""; dir = dir.Dir() {
			w.stale[dir] = false
		}
	}
	for path := range f.Stale {
		w.stale[path] = true
	}
	return w
}

func (w *walk) run(root *tree.FrozenDir, top ruling) error {
	if err := w.directory(root, w.base, scope{ruling: top}); err != nil || len(w.borrowers) == 0 {
		return err
	}
	// A hard link to a file that is about to be committed will have its blob kept alive too.
	committed := map[*tree.Node]bool{}
	for _, item := range w.Items() {
		committed[item.Node] = true
	}
	for _, b := range w.borrowers {
		if b.Item.Linked && (committed[b.Item.Node] || w.trackedElsewhere(b.Item)) {
			w.Linked = true
		} else {
			w.Borrowers = append(w.Borrowers, b.Path)
		}
	}
	return nil
}

// trackedElsewhere reports whether another hard link of a file is in the base.
func (w *walk) trackedElsewhere(item *tree.Item) bool {
	return slices.ContainsFunc(item.Node.Paths(), func(path repo.Path) bool {
		e, err := w.objects.Lookup(w.base, path)
		return err == nil && item.Is(e)
	})
}

// directory compares d with the tree base, and fills in its Verdict.
func (w *walk) directory(d *tree.FrozenDir, base repo.ID, in scope) error {
	old, err := w.objects.Tree(base)
	if err != nil {
		return err
	}
	d.Verdict = tree.Verdict{Reached: true, Findings: tree.Findings{HasLocal: len(d.Gone) > 0}}
	v := &d.Verdict
	if in.origin != "" {
		in.origin = in.origin.Join(in.path.Base())
	}
	in.moved, in.origin = in.moved || d.Moved, cmp.Or(d.Origin, in.origin)
	if w.readRules(d, &in); !w.options.onlyJudge {
		w.deletions(d, old, in.path)
	}
	for i := range d.Items {
		item := &d.Items[i]
		found, err := w.entry(d, item, old.Find(item.Name), &in)
		if err != nil {
			v.Unjudged = true
			return err
		}
		v.Add(found)
	}
	for i := range d.Gone {
		if item := &d.Gone[i]; item.Mark.Local() && in.lifts(in.path.Join(item.Name), item.Mark == tree.LocalDir) {
			setMark(d, item, tree.Unmarked)
		}
	}
	return nil
}

func (w *walk) deletions(d *tree.FrozenDir, base repo.Tree, dir repo.Path) {
	if len(base) == 0 {
		return
	}
	present := make(map[string]bool, len(d.Items))
	for i := range d.Items {
		present[d.Items[i].Name] = true
	}
	for _, old := range base {
		if present[old.Name] {
			continue
		}
		if w.young(d.Removed[old.Name]) || !w.remove(dir.Join(old.Name), old) {
			d.Verdict.Add(w.wait())
		}
	}
}

// remove deletes all of old but what waits for a merge, and reports whether that is the whole.
func (w *walk) remove(path repo.Path, old repo.Entry) bool {
	stale, near := w.stale[path]
	if !near {
		w.Changes = append(w.Changes, Change{Path: path, Old: old})
	} else if !stale && old.Mode.IsDir() {
		entries, _ := w.objects.Tree(old.ID) // what cannot be read waits too
		for _, e := range entries {
			w.remove(path.Join(e.Name), e)
		}
	}
	return !near
}

// young reports whether what happened at a time may be the middle of a save that is worth waiting for.
func (w *walk) young(at time.Time) bool { return w.options.Patient && w.now.Sub(at) < tree.SaveTime }

func (w *walk) wait() tree.Findings {
	w.Waiting = true
	w.again(w.now.Add(tree.SaveTime))
	return tree.Findings{Unsettled: true}
}

func (w *walk) entry(d *tree.FrozenDir, item *tree.Item, old repo.Entry, in *scope) (tree.Findings, error) {
	if item.Mark == tree.Unmarked && !item.Listed && item.Is(old) && len(w.stale) == 0 {
		return tree.Findings{}, nil
	}
	path := in.path.Join(item.Name)
	if stale, near := w.stale[path]; stale || (near && !item.IsDir()) {
		return w.hold(item, path), nil
	}
	tracked := old.Exists() && old.Mode.IsDir() == item.Mode.IsDir()
	j := w.judge(d, item, path, tracked, item.Is(old), in)
	if old.Exists() && (!tracked && (j.local || item.Mode.IsDir()) || j.untracks) {
		w.Changes = append(w.Changes, Change{Path: path, Old: old})
		old = repo.Entry{}
	}
	var found tree.Findings
	if j.local {
		found = w.noteLocal(path, item.IsDir(), j.kept, in)
	}
	switch {
	case item.IsDir():
		below, err := w.subdirectory(item, old, scope{j.below, path, in.depth + 1, j.local, in.sealed, in.moved || item.Moved, in.origin})
		found.Add(below)
		return found, err
	case j.local && !item.Is(old):
		if !item.ID.IsZero() || (item.Pending != nil && !item.Pending.Blob().IsZero()) {
			w.borrowers = append(w.borrowers, Change{Path: path, Item: item})
		}
	case !item.Is(old):
		found = w.file(Change{Path: path, Old: old, Mode: item.Mode, ID: item.ID, Item: item}, in)
	}
	return found, nil
}

func (w *walk) noteLocal(path repo.Path, isDir, kept bool, in *scope) tree.Findings {
	if isDir {
		path += "/"
	}
	if !in.local {
		if w.Local = append(w.Local, path); kept {
			w.Kept = append(w.Kept, path)
		}
	}
	return tree.Findings{HasLocal: true}
}

// file deals with a file that is not local, and differs from the base.
func (w *walk) file(c Change, in *scope) tree.Findings {
	p, isNew := c.Item.Pending, !c.Old.Exists() && c.Item.Mark != tree.Added
	if c.Item.Node == nil {
		c.Item = nil
	}
	switch {
	case p == nil:
	case isNew && in.unsure != nil:
		w.Undecided, c.Undecided = append(w.Undecided, c.Path), true
		if w.Trouble = cmp.Or(w.Trouble, fmt.Errorf("%s waits: %w", c.Path, in.unsure)); w.options.Undecided {
			w.Changes = append(w.Changes, c)
		}
		w.again(w.now.Add(time.Second))
		return tree.Findings{Unsettled: true, Unjudged: true}
	case p.Open != nil && w.options.Open == HoldOpen && !w.whole(p.Open):
		// Under a new name it goes on as it was last committed, or it would look deleted.
		if last := w.lastVersion(c.Item, in); !last.IsZero() && last != c.Old.ID && (!c.Old.Exists() || in.moved || c.Item.Moved) {
			w.Changes = append(w.Changes, Change{Path: c.Path, Old: c.Old, Mode: c.Mode, ID: last})
		}
		return w.hold(c.Item, c.Path)
	case isNew && IsTemporary(c.Item.Name) && w.young(time.Unix(0, c.Item.Changed)):
		return w.wait()
	case isNew && !w.options.Asked.IsZero() && aboutToBeRenamed(c.Item.Name, w.now.Sub(time.Unix(0, c.Item.Changed))):
		w.Awaited = w.Awaited || c.Item.Changed <= w.options.Asked.UnixNano()
		return w.wait()
	}
	if !w.options.onlyJudge {
		w.Changes = append(w.Changes, c)
	}
	return tree.Findings{}
}

// lastVersion returns what was last committed of an open file, or else what the base has under its
// name where its directory came from.
func (w *walk) lastVersion(item *tree.Item, in *scope) repo.ID {
	if last := item.Pending.Open.Committed; !last.IsZero() || in.origin == "" {
		return last
	}
	if e, err := w.objects.Lookup(w.base, in.origin.Join(item.Name)); err == nil && e.Mode.IsRegular() {
		return e.ID
	}
	return repo.ID{}
}

// whole reports whether an open file has been synced, and then left alone for long enough.
func (w *walk) whole(p *tree.Writing) bool {
	if p.Synced.IsZero() || w.options.WholeAfter == 0 {
		return false
	}
	at := p.Synced.Add(w.options.WholeAfter)
	if at.After(w.now) {
		w.again(at)
	}
	return !at.After(w.now)
}

func (w *walk) hold(item *tree.Item, path repo.Path) tree.Findings {
	since := time.Unix(0, item.Changed)
	if p := item.Pending; p != nil && p.Open != nil {
		since = p.Open.Since
		w.whole(p.Open) // a file that waits for a merge gets it then
	}
	w.Held = append(w.Held, Held{path, since})
	return tree.Findings{Unsettled: true}
}

func (w *walk) subdirectory(item *tree.Item, old repo.Entry, in scope) (found tree.Findings, err error) {
	if item.Mode == repo.ModeSubmodule {
		if !in.local && !item.Is(old) {
			w.Changes = append(w.Changes, Change{Path: in.path, Old: old, Mode: item.Mode, ID: item.ID})
		}
		old, in.sealed, in.ignored = repo.Entry{}, true, true
	}
	d := item.Dir
	switch {
	case d != nil:
	case item.Listed || w.options.onlyListed || !item.Mode.IsDir() || item.Is(old):
		return tree.Findings{HasLocal: item.HasLocal}, nil
	default:
		if d, err = w.entriesOf(item); err != nil {
			return found, err
		}
	}
	if err = w.directory(d, old.ID, in); len(d.Items) == 0 && item.Mode.IsDir() {
		d.Verdict.Add(w.noteLocal(in.path, true, false, &in))
	}
	return d.Verdict.Findings, err
}

// entriesOf returns the entries of a directory that is only a tree, and has been moved.
func (w *walk) entriesOf(item *tree.Item) (*tree.FrozenDir, error) {
	if item.Node != nil {
		if err := w.objects.CheckExpansion(item.ID); err != nil {
			return nil, err
		}
	}
	entries, err := w.objects.Tree(item.ID)
	d := &tree.FrozenDir{Items: make([]tree.Item, len(entries))}
	for i, e := range entries {
		if d.Items[i] = (tree.Item{Name: e.Name, Mode: e.Mode, ID: e.ID}); e.Name == tree.IgnoreFile && e.Mode.IsRegular() {
			d.Rules.File = &d.Items[i]
		}
	}
	return d, err
}
