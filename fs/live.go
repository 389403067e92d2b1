package fs

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/repo"
)

// LiveOptions are a Live's commit policy. The zero value commits after one second of quiet.
type LiveOptions struct {
	// CommitAfter is how much quiet starts a commit. CommitMax is the longest that steady writing
	// can put one off. They default to one second and thirty.
	CommitAfter, CommitMax time.Duration
	// Manual commits only on Flush and Close.
	Manual  bool
	Message Template
	// UpdateWorkTree allows a branch that is checked out, and brings that work tree along.
	UpdateWorkTree bool
	// ReadOnly follows the branch, shows only what is committed, and writes nothing.
	ReadOnly bool
	// Owner names the user of the Live, such as a mount point. When several share a branch, each
	// gets its own local files back next time.
	Owner string
	// Log gets the failures of work in the background. It defaults to slog.Default.
	Log *slog.Logger
	// OnEntry is told of each name that is added, replaced or removed. It is called with the Live
	// locked, so it must only note the Event.
	OnEntry func(Event)
	// OnCommit is told after the branch was moved, with the Live unlocked.
	OnCommit func(repo.Ref)
}

// Event says that a directory's entry has changed.
type Event struct {
	Dir  *Node
	Name string
	// Outside is set if the cause is another writer's commit, and not a call on a Node.
	Outside bool
}

// Live is a branch that is changed in place, through the Nodes below Root.
//
// It is a work tree whose files are mostly references to git objects. Every change is in the
// journal before its call returns. A commit is `git add -A` of that work tree: it swaps pending
// content for blobs, and changes nothing that a caller can see. Commits of other writers are
// merged into the work tree.
//
// Locks are taken in this order: committing, a Node's io, mu.
type Live struct {
	repository *repo.Repository
	options    LiveOptions
	root       *Node
	refusing   atomic.Bool

	// committing is held to commit, to follow the branch, and to delete data files.
	committing sync.Mutex
	pin        pin

	mu       sync.Mutex
	branch   repo.RefName
	base     repo.ID // the commit that the nodes derive from
	baseTree repo.ID
	baseLost bool                     // git gc took the base, so the nodes themselves are all that is known of it
	stale    map[repo.Path]repo.Entry // paths that still derive from an older entry
	intent   *intent
	flagged  map[*Node]bool // the nodes with flags
	orphans  map[*Node]bool // unlinked, with content that a reader may still want
	writers  int            // how many files are open for writing
	// reconsider is set when ignore rules may have changed, and rescan when the directories'
	// dirty marks cannot be trusted.
	reconsider, rescan bool
	excludes           excludeFiles
	trouble            troubles
	schedule           schedule
	closed             bool
	views              []*View
	// rescued is set until the changes of a deleted branch are committed, which even Manual does.
	rescued bool

	store *store       // nil until something is kept on disk
	log   *journal.Log // nil while the journal on disk is older than the nodes, or missing
	frame journal.Frame
	// unsaved is set while log is nil and the nodes have changed.
	unsaved bool
	// replayed is the part of the journal on disk that the nodes came from, until they change.
	replayed journal.Extent
	// absorbing is set while another writer's changes are applied.
	absorbing bool
}

// troubles are the failures that Status reports until the same kind of work succeeds.
type troubles struct {
	commit, follow, write, read error
	reread                      func() // repeats the read that failed
}

// OpenLive opens a branch, which may be unborn. It restores what an earlier Live left: local
// files, times, and after a crash the pending changes, which it then commits as usual.
// It writes nothing until something changes. The caller must call Close.
func OpenLive(r *repo.Repository, branch repo.RefName, options LiveOptions) (*Live, error) {
	s, err := findStore(r, branch, options)
	if err != nil {
		return nil, err
	}
	return openLive(r, branch, options, s)
}

func newLive(r *repo.Repository, branch repo.RefName, options LiveOptions) *Live {
	options.CommitAfter = cmp.Or(options.CommitAfter, time.Second)
	options.CommitMax = cmp.Or(options.CommitMax, 30*time.Second)
	options.Log = cmp.Or(options.Log, slog.Default())
	l := &Live{
		repository: r, branch: branch, options: options, pin: pin{repository: r},
		stale: map[repo.Path]repo.Entry{}, flagged: map[*Node]bool{}, orphans: map[*Node]bool{},
	}
	l.root = &Node{live: l, inode: newInode(), mode: unixDir | 0o755}
	return l
}

func openLive(r *repo.Repository, branch repo.RefName, options LiveOptions, s *store) (*Live, error) {
	l := newLive(r, branch, options)
	var err error
	if s == nil {
		err = l.start()
	} else {
		err = l.restore(s)
	}
	if err != nil {
		return nil, errors.Join(err, s.close())
	}
	// A failure here is retried, and is in Status meanwhile. The restored files are readable.
	if err := l.Refresh(); err != nil {
		l.options.Log.Error("cannot follow the branch", "branch", branch, "error", err)
	}
	return l, nil
}

// start shows the tip, with every file at the tip's commit time.
func (l *Live) start() error {
	tip, err := l.repository.Refs.Read(l.branch)
	if err != nil {
		return err
	}
	snapshot, err := NewSnapshot(l.repository, tip)
	if err != nil {
		return err
	}
	l.show(snapshot)
	return l.repository.Objects.Prefetch(context.Background(), snapshot.tree)
}

func (l *Live) show(s *Snapshot) {
	l.base, l.baseTree, l.root.id = s.commit.ID, s.tree, s.tree
	if l.root.mtime = unixNano(s.commit.Committer.When); l.base.IsZero() {
		l.root.mtime = now()
	}
	l.root.ctime = l.root.mtime
}

// Nodes returns the root of s as read-only Nodes. Their inode numbers derive from seed and the
// commit alone, so the same arguments give the same numbers.
func Nodes(r *repo.Repository, s *Snapshot, seed Inode) *Node {
	l := newLive(r, "", LiveOptions{ReadOnly: true})
	l.show(s)
	l.root.inode = seed.Child(s.commit.ID.String() + s.tree.String())
	return l.root
}

// Root returns the top directory.
func (l *Live) Root() *Node { return l.root }

// Tip returns the branch, and the commit that the files derive from. The branch changes with
// Rename, and to recovered/<name> if another writer deletes it under pending changes.
func (l *Live) Tip() repo.Ref {
	l.mu.Lock()
	defer l.mu.Unlock()
	return repo.Ref{Name: l.branch, ID: l.base}
}

// Refuse makes changes fail with EROFS, or allows them again. Files that are already open for
// writing stay writable, and what is pending stays so.
func (l *Live) Refuse(refuse bool) { l.refusing.Store(refuse) }

// Writable reports whether changes are allowed.
func (l *Live) Writable() bool { return !l.options.ReadOnly && !l.refusing.Load() }

// Close commits what is pending, open files as they are, and saves the local state.
// If the commit fails the changes stay on disk for the next OpenLive.
func (l *Live) Close() error { return l.close(true) }

func (l *Live) close(commit bool) error {
	l.committing.Lock()
	defer l.committing.Unlock()
	l.mu.Lock()
	already := l.closed
	l.closed, l.reconsider = true, true
	l.schedule.stop()
	l.mu.Unlock()
	if already || l.options.ReadOnly {
		return nil
	}
	var err error
	if commit {
		_, err = l.commit(commitRequest{open: takeOpen})
	}
	return errors.Join(err, l.save())
}
