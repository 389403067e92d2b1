package follow

import (
	"errors"
	"maps"
	"slices"

	"github.com/vostfs/vost/fs/internal/plan"
	"github.com/vostfs/vost/fs/internal/tree"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/diff"
	"github.com/vostfs/vost/repo/merge"
)

// maxAttempts is how often a merge is made again because callers got in its way.
const maxAttempts = 20

var errBusy = errors.New("the same directories keep being changed here")

// merging is one attempt to bring a commit in. Its trees are in draft.
type merging struct {
	*Follower
	frozen *tree.Frozen
	draft  repo.Draft
	tip    repo.ID
	open   plan.OpenFiles
	// busy are the paths whose files must not be replaced now: open, or being changed all the time.
	busy     map[repo.Path]bool
	unfolded map[*tree.Node]bool

	base, ours, theirs repo.ID
	changes            map[repo.Path]*plan.Change // ours
	// forced are busy files that become conflict copies, instead of waiting.
	forced map[repo.Path]bool
	kept   merge.Kept
	stale  map[repo.Path]repo.Entry
}

// bringIn makes tip the base, and merges the stale paths that can be.
func (f *Follower) bringIn(tip repo.ID, open plan.OpenFiles) error {
	theirs, err := f.repository.Objects.TreeOf(tip)
	if err == nil {
		err = f.movePin(tip)
	}
	var unfolded map[*tree.Node]bool
	if err == nil && f.tree.Base().Lost {
		unfolded = f.unfoldLost()
	}
	touched := map[repo.Path]bool{}
	for attempt, done := 0, false; !done && err == nil; attempt++ {
		if attempt == maxAttempts {
			return errBusy
		}
		m := merging{Follower: f, tip: tip, theirs: theirs, open: open, unfolded: unfolded, draft: f.repository.Objects.NewDraft()}
		done, err = m.try(touched)
	}
	return err
}

// try reports false if callers got in the way, and then adds their paths to touched.
func (m *merging) try(touched map[repo.Path]bool) (done bool, err error) {
	m.frozen = m.tree.Freeze(tree.Merging)
	defer m.frozen.Release()
	if m.busy = maps.Clone(touched); !m.tree.Closed() {
		maps.Copy(m.busy, m.frozen.Open)
	}
	if err := m.merge(); err != nil {
		return false, err
	}
	s := newScript(m)
	defer s.release()
	if err := s.write(); err != nil {
		return false, err
	}
	if base := m.frozen.Base; m.tip == base.Commit && !base.Lost && len(s.actions) == 0 && maps.EqualFunc(m.stale, m.frozen.Stale, repo.Entry.Same) {
		m.outcome.Again = m.leavesClosedFiles()
		return true, nil
	}
	err = m.frozen.Absorb(m.tip, func(o *tree.Outside) {
		if done = s.holds(o.Watch); done {
			s.run(o)
			o.Finish(m.theirs, m.stale)
			return
		}
		for path := range o.Watch.Paths {
			touched[path] = true
		}
	})
	if done {
		m.epoch++
		m.outcome.Merged, m.outcome.Again = true, m.leavesClosedFiles()
	}
	return done, err
}

// leavesClosedFiles reports whether a path waits that no close will call attention to.
func (m *merging) leavesClosedFiles() bool {
	return slices.ContainsFunc(m.kept.Files, func(f merge.KeptFile) bool {
		_, stale := m.stale[f.Theirs.Path]
		return stale && !m.frozen.Open[f.Ours.Path] && !m.frozen.Open[f.Merged.Path]
	})
}

// edited reports whether callers may have changes in f that are not committed.
func (f *Follower) edited(frozen *tree.Frozen) bool {
	return frozen.MayBePending && f.tree.Store().Touched()
}

func (m *merging) merge() (err error) {
	if m.base, err = m.mergeBase(); err != nil {
		return err
	}
	p := &plan.Plan{}
	if !m.frozen.Base.Lost || m.edited(m.frozen) {
		over := &plan.Over{Objects: m.draft.Objects(), Tree: m.base}
		p, err = m.planner.Make(m.frozen, plan.Options{Open: plan.TakeOpen, Fetch: true, Undecided: true, Over: over, LosingRules: m.changesRules})
	}
	if m.ours, m.kept.Tree = m.base, m.theirs; err != nil || len(p.Changes)+len(m.busy) == 0 {
		return err
	}
	m.frozen.Keep(p.Items())
	if m.ours, err = m.ourTree(p); err != nil {
		return err
	}
	if m.kept, err = merge.KeepTrees(m.draft.Writer, m.base, m.ours, m.theirs, m.tip); err != nil {
		return err
	}
	return m.putOffBusy()
}

// mergeBase returns the tree that the nodes derive from: the base's, but for the stale paths.
func (m *merging) mergeBase() (id repo.ID, err error) {
	if id = m.frozen.Base.Tree; m.frozen.Base.Lost {
		id, err = m.lostBase()
	}
	if err != nil || len(m.frozen.Stale) == 0 {
		return id, err
	}
	editor := m.draft.Edit(id)
	for _, path := range slices.Sorted(maps.Keys(m.frozen.Stale)) {
		// Without an older version, both are kept.
		if older := m.frozen.Stale[path]; !older.Exists() || editor.Set(path, older.Mode, older.ID) != nil {
			err = errors.Join(err, editor.Remove(path))
		}
	}
	if err != nil {
		return id, err
	}
	return editor.Write()
}

func (m *merging) changesRules(dir repo.Path) bool {
	old, oldErr := m.draft.Objects().Lookup(m.base, dir.Join(tree.IgnoreFile))
	next, nextErr := m.draft.Objects().Lookup(m.theirs, dir.Join(tree.IgnoreFile))
	return oldErr != nil || nextErr != nil || !old.Same(next)
}

// survives reports whether our node itself can be the result.
func survives(f *merge.KeptFile) bool {
	return f.Ours.Exists() && !f.Copy.Exists() && sameContent(f.Ours.Entry, f.Merged.Entry)
}

func sameContent(a, b repo.Entry) bool { return a.ID == b.ID && diff.SameKind(a.Mode, b.Mode) }

// putOffBusy takes out of the result what would replace a busy file. Such a file keeps its content,
// though it moves with a rename, and its path becomes stale.
func (m *merging) putOffBusy() (err error) {
	objects, result := m.draft.Objects(), m.kept.Tree
	editor := m.draft.Edit(result)
	m.stale = map[repo.Path]repo.Entry{}
	for i := range m.kept.Files {
		f := &m.kept.Files[i]
		switch {
		case !f.Ours.Exists() && m.busy[f.Merged.Path] && f.Merged.Exists():
			err = editor.Remove(f.Merged.Path)
		case !f.Ours.Exists() || !m.busy[f.Ours.Path] || survives(f):
			continue
		case !f.Copy.Exists():
			err = editor.Set(f.Merged.Path, f.Ours.Mode, f.Ours.ID)
		default:
			// If a directory needs the name, or a file that of a directory above, it cannot stay.
			there, lookupErr := objects.Lookup(result, f.Merged.Path)
			if lookupErr == nil && (m.forced[f.Ours.Path] || there.Mode.IsDir() || f.Copy.Path.Dir() != f.Merged.Path.Dir()) {
				continue
			}
			m.kept.Copies = slices.DeleteFunc(m.kept.Copies, func(path repo.Path) bool { return path == f.Copy.Path })
			err = errors.Join(lookupErr, editor.Remove(f.Copy.Path), editor.Set(f.Merged.Path, f.Ours.Mode, f.Ours.ID))
		}
		if err != nil {
			return err
		}
		// If we have moved it, committing it there would hide from the next merge that it is the same file.
		if _, stale := m.stale[f.Merged.Path]; !stale && m.open == plan.HoldOpen && !m.frozen.Whole[f.Ours.Path] {
			m.stale[f.Merged.Path] = repo.Entry{}
		}
		m.stale[f.Theirs.Path], f.Merged.Entry, f.Copy = f.Base.Entry, f.Ours.Entry, merge.Version{}
	}
	m.kept.Tree, err = editor.Write()
	return err
}
