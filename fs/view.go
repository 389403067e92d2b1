package fs

import (
	"fmt"
	"iter"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/vostfs/vost/fs/internal/tree"
	"github.com/vostfs/vost/repo/filter"
)

// lensUses is how many questions one lens answers. It keeps every directory that it has read.
const lensUses = 50_000

// ViewOptions connect a View to whoever caches what it says.
type ViewOptions struct {
	// Seed sets the inode numbers of the view's directories apart from those of other views.
	Seed Inode
	// OnChange is told when Check has work to do. It is called with the Live locked, so it must only
	// take note. Without it the View takes the Live never to change.
	OnChange func()
	// OnStale is told of each name that no longer means what the view said, and of each that the
	// view has changed in a directory of the Live. The name "" stands for the directory's attributes
	// and listing. It is called with the View locked, so it must only take note.
	OnStale func(dir Inode, name string)
}

// View is a Live seen through a filter. It stores nothing: its files are the Live's own Nodes, and a
// change through it is the Live's own operation at the source path.
//
// Its lock is taken before the Live's.
type View struct {
	live    *Live
	filter  *filter.Filter
	options ViewOptions
	root    *ViewDir

	changes atomic.Uint64  // counts the changes of the Live's names and workspace files
	touched map[*Node]bool // guarded by live.views.mu: the directories that hold a change since Check

	mu         sync.Mutex
	lens       *filter.Lens[origin]
	lensAt     uint64 // the value of changes that lens was made at
	uses       int
	generation uint64 // counts the lenses
	problem    string // the last complaint about a workspace file
}

// NewView returns l seen through f. If options has an OnChange, the caller must call Close.
func NewView(l *Live, f *filter.Filter, options ViewOptions) *View {
	v := &View{live: l, filter: f, options: options, touched: map[*Node]bool{}}
	v.root = &ViewDir{view: v, inode: options.Seed.Child(fmt.Sprint(l.Root().Inode(), f))}
	if options.OnChange != nil {
		l.views.edit(func(open []*View) []*View { return append(open, v) })
	}
	return v
}

// Root returns the top directory.
func (v *View) Root() *ViewDir { return v.root }

// Close stops following the Live.
func (v *View) Close() {
	v.live.views.edit(func(open []*View) []*View {
		return slices.DeleteFunc(open, func(other *View) bool { return other == v })
	})
}

// viewList is the Views that follow a Live.
type viewList struct {
	mu   sync.Mutex // taken with the Live locked
	open []*View
}

func (list *viewList) edit(change func([]*View) []*View) {
	list.mu.Lock()
	defer list.mu.Unlock()
	list.open = change(list.open)
}

// tell notes a change that a view may show, in the first of dirs; the others are above it.
func (list *viewList) tell(dirs iter.Seq[*tree.Node]) {
	list.mu.Lock()
	defer list.mu.Unlock()
	for _, v := range list.open {
		v.changes.Add(1)
		for n := range dirs {
			v.touched[(*Node)(n)] = true
		}
		v.options.OnChange()
	}
}

// Check tells OnStale of everything that the view has said and that changes of the Live have since
// made wrong. Its cost follows the directories that hold those changes.
func (v *View) Check() {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.live.views.mu.Lock()
	touched := v.touched
	v.touched = map[*Node]bool{}
	v.live.views.mu.Unlock()
	if len(touched) > 0 {
		v.root.check(touched)
	}
}

func (v *View) stale(dir Inode, name string) {
	if v.options.OnStale != nil {
		v.options.OnStale(dir, name)
	}
}

// look returns a lens on the Live as it is now.
func (v *View) look() *filter.Lens[origin] {
	changes := v.changes.Load()
	if v.uses++; v.lens != nil && v.lensAt == changes && v.uses < lensUses && v.lens.Err() == nil {
		return v.lens
	}
	root := originOf(v.live.Root(), "")
	if entries, err := root.node.List(0, 1); err == nil && len(entries) == 0 {
		root = origin{} // a prefix of nothing is nothing
	}
	v.lens, v.lensAt, v.uses = filter.NewLens[origin](v.filter, liveSource{}, root), changes, 0
	v.generation++
	if problem := v.lens.Problem(); problem == nil {
		v.problem = ""
	} else if v.problem != problem.Error() {
		v.problem = problem.Error()
		v.live.options.Log.Warn("ignoring a workspace file", "error", problem)
	}
	return v.lens
}

// Problem says why the view ignores a workspace file, if it does.
func (v *View) Problem() error {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.look().Problem()
}
