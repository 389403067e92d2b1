// Package plan works out how frozen nodes differ from their base, as `git add -A` would, and which
// of them are local. It reads objects, and so runs with no lock held.
package plan

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/vostfs/vost/fs/internal/tree"
	"github.com/vostfs/vost/repo"
)

// OpenFiles says what to do with files that are open for writing.
type OpenFiles uint8

// The choices.
const (
	HoldOpen OpenFiles = iota
	TakeOpen
)

// Options shape a Plan.
type Options struct {
	Open OpenFiles
	// WholeAfter is how long after its last write and fsync a file is whole although it is open.
	// With zero it never is.
	WholeAfter time.Duration
	// Patient leaves out what looks like the middle of a save: deletions and temporary files that
	// are younger than tree.SaveTime.
	Patient bool
	// Asked is when a caller asked for this commit, if one did. A temporary file that may be renamed
	// at any moment is then left out, and if it is older than that it is Awaited.
	Asked time.Time
	// Fetch has a partial clone fetch the ignore files that new files wait for.
	Fetch bool
	// Undecided includes those new files in Changes, instead of leaving them for later.
	Undecided bool
	// Over, if set, is compared with in place of the base, and no path counts as stale.
	Over *Over
	// LosingRules, if set, reports whether a directory's ignore file is about to go. If it cannot be
	// read, the new files below stay local, since it may have ignored them.
	LosingRules func(dir repo.Path) bool

	admission *Admission
	// onlyJudge wants nothing but marks, and onlyListed none in directories that are not listed.
	onlyJudge, onlyListed bool
}

// Over is a tree, and the store that has it.
type Over struct {
	Objects *repo.Objects
	Tree    repo.ID
}

// Change is one change for a commit. A deletion has no Mode, and may be of a whole directory.
type Change struct {
	Path repo.Path
	Old  repo.Entry
	Mode repo.Mode
	// ID is zero until the content of Item is stored.
	ID repo.ID
	// Item is nil unless the change is to a node's present content.
	Item      *tree.Item
	Undecided bool
}

// Held is a changed file that commits leave out for now.
type Held struct {
	Path  repo.Path
	Since time.Time
}

// Plan is how the nodes differ from the base.
type Plan struct {
	Changes []Change
	Held    []Held
	// Local is what is never committed. A directory ends in "/" and stands for all in it.
	// Kept are those of them that no rule ignores now.
	Local, Kept []repo.Path
	// Borrowers are local files whose content is a blob, which no commit would keep alive.
	Borrowers []repo.Path
	// Linked is set if a local file is a hard link to a committed one, and so needs its blob.
	Linked bool
	// Undecided are new files below an ignore file that cannot be read, and Trouble says why.
	Undecided []repo.Path
	Trouble   error
	// Waiting is set if a deletion or a new file was left for later.
	Waiting bool
	// Awaited is set if a file that the caller may expect in the commit was left out for a moment.
	Awaited bool
	// Again is when a plan will find more by itself; zero if it will not.
	Again time.Time

	unlisted []Change // the ignored entries of directories that have no nodes to hold a mark
}

// Pending reports whether the nodes have anything that the base lacks, local files aside.
func (p *Plan) Pending() bool { return len(p.Changes)+len(p.Held)+len(p.Undecided) > 0 || p.Waiting }

func (p *Plan) again(at time.Time) {
	if p.Again.IsZero() || at.Before(p.Again) {
		p.Again = at
	}
}

// Items returns the files whose present content the changes have.
func (p *Plan) Items() (items []*tree.Item) {
	for i := range p.Changes {
		if item := p.Changes[i].Item; item != nil {
			items = append(items, item)
		}
	}
	return items
}

// Apply makes the changes, which must have their IDs. It drops those that git would reject, which
// only the content of a .gitmodules or .gitattributes can tell, and passes them to rejected.
func (p *Plan) Apply(editor *repo.Editor, rejected func(Change, error)) (err error) {
	p.Changes = slices.DeleteFunc(p.Changes, func(c Change) bool {
		switch {
		case err != nil:
		case c.Mode == 0:
			err = editor.Remove(c.Path)
		default:
			if err = editor.Set(c.Path, c.Mode, c.ID); errors.Is(err, repo.ErrInvalidName) {
				rejected(c, err)
				err = nil
				return true
			}
		}
		return false
	})
	return err
}

// Planner makes the Plans of one Tree.
type Planner struct {
	tree     *tree.Tree
	objects  *repo.Objects
	excludes excludes
	expected expected
}

// NewPlanner returns the Planner of t, which is a branch of r.
func NewPlanner(r *repo.Repository, t *tree.Tree) *Planner {
	return &Planner{tree: t, objects: r.Objects, excludes: excludes{repository: r}}
}

// Make returns the plan for f, and gives the Tree the marks that follow from it.
func (pl *Planner) Make(f *tree.Frozen, options Options) (*Plan, error) {
	p, err := pl.Look(f, options)
	if insist := options.LosingRules != nil; err == nil && (f.Judged(insist) || insist) {
		err = pl.markUnlisted(p)
	}
	return p, err
}

// Survey returns the plan of a report, in which every local file is listed.
func (pl *Planner) Survey(options Options) (*Plan, tree.Base, error) {
	f := pl.tree.Freeze(tree.Reporting)
	defer f.Release()
	options.Undecided = true
	p, err := pl.Make(f, options)
	return p, f.Base, err
}

// Judge marks the ignored files at and below dir, and lifts the marks that an edit of the rules
// has ended.
func (pl *Planner) Judge(dir *tree.Node, why tree.Occasion) error {
	const patience = 8
	options := Options{Fetch: why == tree.BeforeRemoval, onlyJudge: true, onlyListed: why == tree.Routine}
	if path, _ := dir.Path(); why == tree.BeforeRemoval {
		options.LosingRules = func(other repo.Path) bool { return other == path }
	}
	for attempt := 1; ; attempt++ {
		f := pl.tree.FreezeToJudge(dir, why)
		p, err := pl.Look(f, options)
		// What was found before a failure still holds.
		done := f.Judged(err != nil || attempt == patience)
		if f.Release(); done || err != nil || attempt == patience {
			return errors.Join(err, pl.markUnlisted(p))
		}
	}
}

func (pl *Planner) markUnlisted(p *Plan) error {
	for _, c := range p.unlisted {
		dir, err := pl.tree.Root().Find(c.Path.Dir())
		if dir != nil && dir.Mode().IsDir() {
			err = dir.MarkLocal(c.Path.Base(), c.ID)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Look returns the plan for f, and changes nothing.
func (pl *Planner) Look(f *tree.Frozen, options Options) (*Plan, error) {
	if f.Root == nil || pl.tree.ReadOnly() {
		return &Plan{}, nil
	}
	outer := pl.excludes.load()
	run := func() (*walk, error) {
		w := newWalk(pl.objects, f, options)
		return w, w.run(f.Root, outer.scope())
	}
	w, err := run()
	if err == nil && slices.ContainsFunc(w.Changes, func(c Change) bool { return !c.Old.Exists() }) && pl.excludes.reconfigure(outer) {
		outer = pl.excludes.load()
		w, err = run()
	}
	if err != nil || !options.Fetch || len(w.Undecided) == 0 || len(w.absentRules) == 0 {
		return &w.Plan, err
	}
	if fetchErr := pl.objects.Prefetch(context.Background(), w.absentRules...); fetchErr != nil {
		w.Trouble = fmt.Errorf("%s waits for a %s that may hide it: %w", w.Undecided[0], tree.IgnoreFile, fetchErr)
		return &w.Plan, nil
	}
	w, err = run()
	return &w.Plan, err
}
