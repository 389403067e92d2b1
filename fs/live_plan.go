package fs

import (
	"maps"
	"slices"
	"time"

	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/ignore"
)

// youngDeletion is how long a timed commit waits before it believes a deletion. Editors save by
// moving a file away and writing a new one.
const youngDeletion = time.Second

// openFiles says what a commit does with files that are open for writing.
type openFiles uint8

const (
	holdOpen openFiles = iota
	takeOpen
)

// planned is one change for a commit. A deletion has no node, and may be of a whole directory.
type planned struct {
	path    repo.Path
	old     repo.Entry
	node    *Node
	mode    repo.Mode
	id      repo.ID // zero until pending content is stored
	content content
}

// plan is how the nodes differ from the base: what `git add -A` would find.
type plan struct {
	changes []planned
	held    []HeldFile
	local   []repo.Path
	// borrowers are local files whose content is a blob, which no commit would keep alive.
	borrowers []*Node
	borrowed  bool
	// linked is set if a local file is a hard link to a committed one, and so needs its blob.
	linked bool
	// waiting is set if a deletion was too young.
	waiting bool
	// undecided are new files below ignore files that a partial clone has yet to fetch.
	undecided   []repo.Path
	absentRules []repo.ID
}

func (p *plan) pending() bool { return len(p.changes)+len(p.held)+len(p.undecided) > 0 || p.waiting }

// planner walks the directories that may differ from the base.
type planner struct {
	plan
	live *Live
	open openFiles
	// believe is the time up to which deletions count.
	believe nanoseconds
	// dry leaves the marks alone, and also visits the directories that only hold local files.
	dry bool
}

// scope is what a directory passes down to its entries.
type scope struct {
	path    repo.Path
	rules   ignore.Stack
	ignored bool // untracked entries are local
	local   bool // a directory above is already reported as local, with all that it holds
	force   bool // visit everything
	depth   int
	unsure  bool // some of the rules are not known
}

// survey returns the plan without consuming it.
func (l *Live) survey() (*plan, error) {
	p := planner{live: l, believe: now(), dry: true}
	return &p.plan, p.run()
}

func (p *planner) run() error {
	l := p.live
	if l.options.ReadOnly {
		return nil
	}
	if err := l.loadExcludes(); err != nil {
		return err
	}
	_, err := p.directory(l.root, l.baseTree, scope{rules: l.excludes.rules, force: l.rescan})
	if !p.dry {
		l.reconsider, l.rescan = false, err != nil
	}
	// A hard link to a file that is about to be committed will have its blob kept alive too.
	if len(p.borrowers) > 0 {
		committed := map[*Node]bool{}
		for _, change := range p.changes {
			committed[change.node] = true
		}
		p.borrowers = slices.DeleteFunc(p.borrowers, func(n *Node) bool { return committed[n] })
	}
	p.borrowed = len(p.borrowers) > 0
	return err
}

// directory compares dir with the tree base, and returns the marks that dir keeps.
func (p *planner) directory(dir *Node, base repo.ID, in scope) (marks, error) {
	in.force = in.force || dir.marks&moved != 0
	revisit := dir.marks&hasLocal != 0 && (p.dry || p.live.reconsider)
	if dir.listed == nil && dir.id == base && !in.local {
		return p.keep(dir, 0), nil
	}
	if !in.force && !revisit && dir.marks&dirty == 0 && dir.listed != nil {
		return dir.marks & hasLocal, nil
	}
	if dir.listed == nil && dir.mode.git().IsDir() && dir.marks&moved != 0 {
		if err := p.live.repository.Objects.CheckExpansion(dir.id); err != nil {
			return 0, err
		}
	}
	ls, err := dir.entries()
	if err != nil {
		return 0, err
	}
	tree, err := p.live.repository.Objects.Tree(base)
	if err == nil && !in.ignored {
		in.rules, err = withIgnoreFile(in.rules, ls, in.path)
		err = p.noteAbsentRules(&in, err)
	}
	if err != nil {
		return 0, err
	}
	kept := p.deletions(ls, tree, in.path)
	for _, s := range slices.Backward(ls.order) {
		if s.node == nil {
			continue
		}
		found, err := p.entry(s, tree.Find(s.name), in)
		if err != nil {
			return 0, err
		}
		kept |= found
	}
	if len(ls.byName) == 0 && dir != p.live.root && dir.mode.git().IsDir() {
		kept |= p.noteLocal(in.path+"/", in)
	}
	return p.keep(dir, kept), nil
}

func (p *planner) keep(dir *Node, kept marks) marks {
	if !p.dry {
		dir.marks = dir.marks&^(dirty|hasLocal|moved) | kept
	}
	return kept
}

func (p *planner) deletions(ls *listing, base repo.Tree, dir repo.Path) (kept marks) {
	for _, old := range base {
		if ls.byName[old.Name] != nil {
			continue
		}
		if path := dir.Join(old.Name); ls.removed[old.Name] > p.believe || p.isStale(path) {
			p.waiting, kept = true, dirty
		} else {
			p.changes = append(p.changes, planned{path: path, old: old})
		}
	}
	if !p.dry {
		maps.DeleteFunc(ls.removed, func(_ string, at nanoseconds) bool { return at <= p.believe })
	}
	return kept
}

// isStale reports whether path, or something below it, still waits for a merge.
func (p *planner) isStale(path repo.Path) bool {
	for stale := range p.live.stale {
		if path.Contains(stale) {
			return true
		}
	}
	return false
}

func (p *planner) noteLocal(path repo.Path, in scope) marks {
	if !in.local {
		p.local = append(p.local, path)
	}
	return hasLocal
}

func (p *planner) entry(s *slot, old repo.Entry, in scope) (marks, error) {
	n := s.node
	mode := n.mode.git()
	if !n.mode.IsDir() && n.matches(old) && len(p.live.stale) == 0 {
		return 0, nil
	}
	path := in.path.Join(s.name)
	if _, stale := p.live.stale[path]; stale || (!n.mode.IsDir() && p.isStale(path)) {
		return p.hold(n, path), nil
	}
	tracked := old.Exists() && old.Mode.IsDir() == mode.IsDir()
	ignored := (!tracked || mode.IsDir()) && (in.ignored || in.rules.Ignored(string(path), n.mode.IsDir()))
	local := in.local || mode == 0 || in.depth >= repo.MaxDepth || (!n.matches(old) && repo.CheckEntry(s.name, mode) != nil && (!tracked || !mode.IsDir())) ||
		(!tracked && (ignored || n.flags&staysLocal != 0 || (!n.mode.IsDir() && isLitter(s.name))))
	if old.Exists() && !tracked && (local || mode.IsDir()) || (local && tracked && mode == 0) {
		p.changes = append(p.changes, planned{path: path, old: old})
		old = repo.Entry{}
	}
	if n.mode.IsDir() {
		return p.subdirectory(n, old, scope{path, in.rules, ignored, local, in.force, in.depth + 1, in.unsure}, in)
	}
	switch {
	case n.matches(old):
		return 0, nil
	case local || n.marks&rejected != 0:
		if !n.id.IsZero() && p.trackedElsewhere(n) {
			p.linked = true
		} else if !n.id.IsZero() {
			p.borrowers = append(p.borrowers, n)
		}
		return p.noteLocal(path, in), nil
	case n.writers > 0 && p.open == holdOpen:
		return p.hold(n, path), nil
	case in.unsure && !tracked && n.body != nil:
		if p.undecided = append(p.undecided, path); !p.dry {
			return dirty, nil
		}
	}
	change := planned{path: path, old: old, node: n, mode: mode, id: n.id}
	if n.body != nil {
		change.id, change.content = repo.ID{}, n.content()
	}
	p.changes = append(p.changes, change)
	return 0, nil
}

func (p *planner) subdirectory(n *Node, old repo.Entry, below, in scope) (marks, error) {
	var kept marks
	if below.local {
		kept = p.noteLocal(below.path+"/", in)
	}
	if n.mode.git() == repo.ModeSubmodule {
		if !below.local && !n.matches(old) {
			p.changes = append(p.changes, planned{path: below.path, old: old, node: n, mode: repo.ModeSubmodule, id: n.id})
		}
		// What is put into a submodule is not this repository's to commit.
		if old, below.ignored = (repo.Entry{}), true; n.listed == nil {
			return kept, nil
		}
	}
	below.ignored = below.ignored || below.local
	found, err := p.directory(n, old.ID, below)
	return kept | found, err
}

func (p *planner) hold(n *Node, path repo.Path) marks {
	since := n.ctime
	if n.body != nil && n.body.since != 0 {
		since = n.body.since
	}
	p.held = append(p.held, HeldFile{path, time.Unix(0, since)})
	return dirty
}

// trackedElsewhere reports whether another hard link of n is in the base, which keeps its blob alive.
func (p *planner) trackedElsewhere(n *Node) bool {
	names := n.slots()
	return len(names) > 1 && slices.ContainsFunc(names, func(s *slot) bool {
		e, err := p.live.repository.Objects.Lookup(p.live.baseTree, s.in.dir.path().Join(s.name))
		return err == nil && n.matches(e)
	})
}
