package follow

import (
	"errors"
	"runtime"
	"slices"

	"github.com/vostfs/vost/fs/internal/tree"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/merge"
)

// checkAfter is how many directories a script goes through before the trees are measured, which
// refuses a few objects that stand for billions of files.
const checkAfter = 20_000

// verb is what an action does at its path.
type verb uint8

const (
	take verb = iota
	vacate
	makeDir
	put
)

// action is one step from our tree to the merged one.
type action struct {
	verb  verb
	path  repo.Path
	entry repo.Entry
	how   tree.Placing
	from  repo.Path // where our version of the file is, if it is taken from there
	// loses is set if content goes away, so nobody must have written there meanwhile.
	loses bool
}

// script is what a merge asks of the nodes. It is written with no lock held, and reads all that
// running it will need.
type script struct {
	*merging
	actions []action
	// placed are the files of the result that come from our nodes, or from no blob.
	placed map[repo.Path]action
	// leaving are our files that are taken first; true for one whose content goes away.
	leaving map[repo.Path]bool
	// entered are the directories above both kinds, which must be gone through file by file.
	entered map[repo.Path]bool
	// models are the nodes whose owners and permissions go to the new names that they were given.
	models   map[repo.Path]*tree.Node
	listings []*tree.Listing
	seen     int // directories
}

func newScript(m *merging) *script {
	return &script{merging: m, placed: map[repo.Path]action{}, leaving: map[repo.Path]bool{}, entered: map[repo.Path]bool{}}
}

func (s *script) write() error {
	copies := map[repo.Path]bool{}
	for _, path := range s.kept.Copies {
		copies[path] = true
	}
	for i := range s.kept.Files {
		if err := s.place(&s.kept.Files[i], copies); err != nil {
			return err
		}
	}
	top := sides{s.ours, s.kept.Tree, s.theirs}
	if err := s.directory(s.tree.Root(), "", top, 0); err != nil || !s.removesCustomised() {
		return err
	}
	s.findModels()
	s.actions = nil
	return s.directory(s.tree.Root(), "", top, 0)
}

// place notes where our version of a file goes.
func (s *script) place(f *merge.KeptFile, copies map[repo.Path]bool) (err error) {
	if !f.Ours.Exists() && f.Merged.Exists() && f.Merged.Path != f.Theirs.Path { // it follows our rename
		s.placed[f.Merged.Path] = action{how: tree.Placing{Mark: tree.Added}}
		s.enter(f.Merged.Path)
	}
	if !f.Ours.Exists() || (survives(f) && f.Merged.Path == f.Ours.Path) {
		return nil
	}
	var from repo.Path
	if f.Copy.Exists() || (f.Merged.Exists() && f.Merged.Path != f.Ours.Path) {
		from, s.leaving[f.Ours.Path] = f.Ours.Path, !f.Copy.Exists() && !survives(f)
		s.enter(from)
	}
	if f.Copy.Exists() {
		s.placed[f.Copy.Path] = action{from: from, how: tree.Placing{Keep: true, Mark: s.markFor(f, f.Copy.Path, copies)}}
		s.enter(f.Copy.Path)
	}
	if !f.Merged.Exists() {
		return nil
	}
	a := action{from: from, how: tree.Placing{Keep: survives(f), Mark: s.markFor(f, f.Merged.Path, copies)}}
	if !a.how.Keep && f.Merged.ID != f.Theirs.ID {
		err = s.storeText(&a.how, f.Merged.ID)
	}
	s.placed[f.Merged.Path] = a
	s.enter(f.Merged.Path)
	return err
}

func (s *script) enter(path repo.Path) {
	for dir := path.Dir(); dir != "" && !s.entered[dir]; dir = dir.Dir() {
		s.entered[dir] = true
	}
}

// markFor sees to it that a new name decides nothing: a tracked file, and our side of a conflict,
// are committed even if the rules ignore that name.
func (s *script) markFor(f *merge.KeptFile, to repo.Path, copies map[repo.Path]bool) tree.Mark {
	c := s.changes[f.Ours.Path]
	switch {
	case f.Theirs.Exists() && f.Theirs.Path == to:
		return tree.Unmarked
	case c != nil && c.Undecided:
		return tree.LocalFile
	case f.Base.Exists() || (c != nil && c.Item != nil && c.Item.Mark == tree.Added):
		return tree.Added
	}
	for ; to != ""; to = to.Dir() {
		if copies[to] {
			return tree.Added
		}
	}
	return tree.Unmarked
}

// storeText makes merged text durable, since it replaces a version that may have been synced.
func (s *script) storeText(how *tree.Placing, id repo.ID) error {
	store := s.tree.Store()
	text, err := s.draft.Objects().Blob(id)
	if err = errors.Join(err, store.Reserve()); err != nil {
		return err
	}
	how.Text, err = store.Files.Store(text)
	how.Size = int64(len(text))
	return err
}

func (s *script) release() {
	for _, a := range s.placed {
		if a.how.Text != nil {
			a.how.Text.Drop()
		}
	}
	runtime.KeepAlive(s.listings)
}

// sides are the trees of one directory.
type sides struct{ ours, merged, theirs repo.ID }

// directory writes the actions for the entries of dir, which is nil if it does not exist yet.
func (s *script) directory(dir *tree.Node, path repo.Path, ids sides, depth int) error {
	objects := s.draft.Objects()
	if ids.ours == ids.merged {
		return nil
	}
	if depth > repo.MaxDepth {
		return repo.ErrLimit
	}
	if s.seen++; s.seen == checkAfter {
		if err := errors.Join(objects.CheckExpansion(s.ours), objects.CheckExpansion(s.kept.Tree)); err != nil {
			return err
		}
	}
	old, oldErr := objects.Tree(ids.ours)
	next, nextErr := objects.Tree(ids.merged)
	theirs, theirErr := objects.Tree(ids.theirs)
	err := errors.Join(oldErr, nextErr, theirErr)
	if dir != nil && err == nil {
		var ls *tree.Listing
		ls, err = dir.Load()
		s.listings = append(s.listings, ls)
	}
	for i := 0; i < len(old) && err == nil; i++ {
		if e, to := old[i], next.Find(old[i].Name); !to.Same(e) {
			err = s.entry(dir, path.Join(e.Name), e, to, theirs.Find(e.Name), depth)
		}
	}
	for i := len(next) - 1; i >= 0 && err == nil; i-- {
		if e := next[i]; !old.Find(e.Name).Exists() {
			err = s.entry(dir, path.Join(e.Name), repo.Entry{}, e, theirs.Find(e.Name), depth)
		}
	}
	return err
}

func (s *script) entry(dir *tree.Node, path repo.Path, old, next, theirs repo.Entry, depth int) (err error) {
	var n, inner *tree.Node // what is there now, and the same if that is a directory
	if dir != nil {
		if n, err = dir.Find(repo.Path(path.Base())); err != nil {
			return err
		}
	}
	if _, leaves := s.leaving[path]; leaves {
		n = nil
	}
	if n != nil && n.Mode().IsDir() {
		inner = n
	}
	below := sides{tree.DirID(old), tree.DirID(next), tree.DirID(theirs)}
	switch {
	case old.Mode.IsDir() && next.Mode.IsDir() && inner != nil:
		return s.directory(inner, path, below, depth+1)
	case n == nil || !old.Exists():
	case old.Mode.IsDir() && inner != nil && (s.entered[path] || inner.Object().ID != old.ID):
		if err := s.directory(inner, path, sides{ours: old.ID}, depth+1); err != nil {
			return err
		}
		s.add(action{verb: vacate, path: path})
	case old.Mode == repo.ModeSubmodule && next.Mode != repo.ModeSubmodule:
		s.add(action{verb: vacate, path: path})
	case old.Mode.IsDir() || !next.Exists() || next.Mode.IsDir():
		n, inner = nil, nil
		s.add(action{verb: take, path: path, loses: true})
	}
	if !next.Exists() {
		return nil
	}
	if next.Mode.IsDir() && (inner != nil || s.entered[path] || next.ID != theirs.ID) {
		s.add(action{verb: makeDir, path: path})
		return s.directory(inner, path, sides{merged: next.ID, theirs: below.theirs}, depth+1)
	}
	s.add(s.putting(n, path, old, next))
	return nil
}

// putting returns the action that puts next where n is now.
func (s *script) putting(n *tree.Node, path repo.Path, old, next repo.Entry) action {
	a, placed := s.placed[path]
	a.verb, a.path, a.entry = put, path, next
	if n != nil && !n.Mode().IsDir() && (!old.Exists() || old.Mode.IsDir()) {
		a.how.Displace = placed || !s.isCopy(n, next)
	} else if n != nil && !placed {
		a.how.Keep = sameContent(old, next)
	}
	a.loses = !a.how.Displace && !a.how.Keep
	return a
}

// isCopy reports whether a local file holds just what e does, and so can give way to it.
func (s *script) isCopy(n *tree.Node, e repo.Entry) bool {
	attr, err := n.Attr()
	if err != nil || !attr.Mode.IsRegular() || !s.hasSize(e, attr.Size) {
		return false
	}
	id, err := n.ObjectID()
	return err == nil && id == e.ID
}

func (s *script) add(a action) { s.actions = append(s.actions, a) }

// holds reports whether the nodes are still as the script found them, wherever that matters.
func (s *script) holds(w *tree.Watch) bool {
	disturbed := func(path repo.Path, loses bool) bool { return w.Moved(path) || (loses && w.Changed(path)) }
	for path, loses := range s.leaving {
		if disturbed(path, loses) {
			return false
		}
	}
	return !slices.ContainsFunc(s.actions, func(a action) bool {
		_, left := s.leaving[a.path]
		return disturbed(a.path, a.loses && !left)
	})
}

func (s *script) run(o *tree.Outside) {
	taken := make(map[repo.Path]*tree.Node, len(s.leaving))
	for path := range s.leaving {
		taken[path] = o.Take(path)
	}
	for _, a := range s.actions {
		switch a.how.Ours, a.how.Like = taken[a.from], s.models[a.path]; a.verb {
		case take:
			o.Take(a.path)
		case vacate:
			o.Vacate(a.path)
		case makeDir:
			o.MakeDir(a.path, a.how.Like)
		case put:
			o.Put(a.path, a.entry, a.how)
		}
	}
	for _, path := range s.kept.Copies {
		o.Flag(path)
	}
}
