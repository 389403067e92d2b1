// Package tree is the nodes of a Live: a work tree whose files are mostly references to git objects.
//
// The base is the commit that the nodes derive from. A directory is only a tree id until something
// in it changes; it is then listed: all its entries are in memory and in the journal. A path is
// stale if it still derives from an older entry than the base has, because its merge had to wait.
// A name's [Mark] keeps it out of commits, or puts it into one, whatever the ignore rules say now.
//
// One mutex guards all of it, and is never held to read an object: see [detour]. Whoever needs the
// whole picture takes a [Frozen] copy, works on that with no lock, and hands the result back.
package tree

import (
	"cmp"
	"iter"
	"log/slog"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/fs/internal/state"
	"github.com/vostfs/vost/repo"
)

// Host is whoever runs a Tree. Except for Judge, its methods are called with the Tree locked, and
// must only take note.
type Host interface {
	// EntryChanged is told of each name that is added, replaced or removed.
	EntryChanged(dir *Node, name string, outside bool)
	// ShapeChanged is told of a change that a filter may show, with its directory and those above.
	ShapeChanged(dirs iter.Seq[*Node])
	// Changed says that there may be something to commit.
	Changed()
	// Untidy says that there is work that is no commit: a merge that waited, or space to free.
	Untidy()
	// Excluded reports whether rules that may change unannounced ignore a new name in dir, or the
	// directory that is up levels above that.
	Excluded(dir func() repo.Path, name string, isDir bool) (up int, excluded bool)
	// Judge must mark the ignored files at and below dir, whose rules are about to change, or have.
	Judge(dir *Node, why Occasion)
}

// Options shape a Tree.
type Options struct {
	ReadOnly bool
	// Owner is that of every node that was given no other.
	Owner Owner
	// WholeAfter is how long after its last write and fsync a file is whole although it is open.
	WholeAfter time.Duration
	Host       Host
	Log        *slog.Logger
}

// Base is the commit that the nodes derive from, and its branch.
type Base struct {
	Branch       repo.RefName
	Commit, Tree repo.ID
	// Lost is set if the commit cannot be read, so the nodes are all that is known of it.
	Lost bool
}

// tick counts the changes of a Tree, so that a Frozen can tell which came after it.
type tick uint64

// Tree is a root and the Nodes below it.
type Tree struct {
	repository *repo.Repository
	options    Options
	root       *Node
	refusing   atomic.Bool
	store      atomic.Pointer[state.Store] // replaced only with mu held
	tidying    sync.Mutex                  // held to delete data files; taken before mu

	mu        sync.Mutex
	base      Base
	stale     map[repo.Path]repo.Entry
	intent    *intent
	origins   origins
	open      map[*Node]bool        // the files that are open for writing, or busy
	conflicts map[*Node]bool        // the nodes that are our side of a conflict
	orphans   map[*Node]nanoseconds // unlinked since then, with content that a reader may still want
	sharing   int                   // the calls of CopyFrom that have pinned a commit, and not ended
	closed    bool
	clock     tick
	overruled tick   // when the base moved or a mark was lifted: earlier verdicts are void
	watch     *Watch // set while a merge is being worked out
	frame     journal.Frame
	outside   bool // the steps being applied are not a caller's
	trouble   trouble
}

// New returns an empty Tree. Show or Restore must follow.
func New(r *repo.Repository, branch repo.RefName, store *state.Store, options Options) *Tree {
	t := &Tree{
		repository: r, options: options, base: Base{Branch: branch}, origins: origins{},
		stale: map[repo.Path]repo.Entry{}, open: map[*Node]bool{}, conflicts: map[*Node]bool{}, orphans: map[*Node]nanoseconds{},
	}
	t.store.Store(store)
	t.root = &Node{tree: t, inode: RootInode(branch), mode: Dir | 0o755}
	return t
}

// Show starts with the files of a commit, which may be zero, all at its time.
func (t *Tree) Show(commit, tree repo.ID, when time.Time) {
	t.base.Commit, t.base.Tree, t.root.id = commit, tree, tree
	if t.root.mtime = unixNano(when); commit.IsZero() {
		t.root.mtime = now()
	}
	t.root.ctime = t.root.mtime
	t.Store().Begin(commit)
}

// Root returns the top directory.
func (t *Tree) Root() *Node { return t.root }

// Host returns that of the Options.
func (t *Tree) Host() Host { return t.options.Host }

// ReadOnly returns that of the Options.
func (t *Tree) ReadOnly() bool { return t.options.ReadOnly }

// Store returns where the Tree is kept.
func (t *Tree) Store() *state.Store { return t.store.Load() }

// Refuse makes changes fail with EROFS, or allows them again. Open files stay writable.
func (t *Tree) Refuse(refuse bool) { t.refusing.Store(refuse) }

// Writable reports whether changes are allowed.
func (t *Tree) Writable() bool { return !t.options.ReadOnly && !t.refusing.Load() }

// Base returns what the nodes derive from.
func (t *Tree) Base() Base {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.base
}

// SetBranch makes the Tree, and its store, that of another branch.
func (t *Tree) SetBranch(name repo.RefName) error {
	if err := t.Store().SetBranch(name); err != nil {
		return err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.base.Branch = name
	return nil
}

// HasWriters reports whether a file is open for writing.
func (t *Tree) HasWriters() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return len(t.open) > 0
}

// MayBePending reports whether the nodes may differ from the base.
func (t *Tree) MayBePending() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.mayBePending()
}

func (t *Tree) mayBePending() bool { return t.root.is(dirty) || len(t.stale) > 0 || t.sharing > 0 }

// A detour is slow work that a call needs done before it can go on. It is returned as an error,
// before anything has changed; locked then runs it with the Tree unlocked, and tries the call again.
// The listing that it returns, if any, is kept in memory until the call ends.
type detour func() (*Listing, error)

func (detour) Error() string { return "the directory has not been read" }

// locked runs work with the Tree locked, and again after each detour.
func (t *Tree) locked(work func() error) error {
	var loaded []*Listing
	for {
		t.mu.Lock()
		err := work()
		t.mu.Unlock()
		slow, isDetour := err.(detour) //nolint:errorlint // a detour is never wrapped
		if !isDetour {
			runtime.KeepAlive(loaded)
			return err
		}
		ls, err := slow()
		if loaded = append(loaded, ls); err != nil {
			return err
		}
	}
}

// trouble is the failures of the storage, kept until the same kind of work succeeds.
type trouble struct {
	write, read error
	reread      func() // repeats the read that failed
}

// noteWrite keeps the outcome of a write to the disk, and passes it on.
func (t *Tree) noteWrite(err error) error {
	t.trouble.write = err
	return err
}

// failedWrite is noteWrite for a failure, with the Tree unlocked.
func (t *Tree) failedWrite(err error) error {
	if err == nil {
		return nil
	}
	return t.locked(func() error { return t.noteWrite(err) })
}

// Trouble returns why the last write failed, or a read that still does.
func (t *Tree) Trouble() error {
	t.mu.Lock()
	again := t.trouble.reread
	t.trouble.read, t.trouble.reread = nil, nil
	if t.mu.Unlock(); again != nil {
		again()
	}
	return t.locked(func() error { return cmp.Or(t.trouble.write, t.trouble.read) })
}
