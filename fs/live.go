package fs

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"syscall"
	"time"

	"github.com/vostfs/vost/fs/internal/commit"
	"github.com/vostfs/vost/fs/internal/follow"
	"github.com/vostfs/vost/fs/internal/plan"
	"github.com/vostfs/vost/fs/internal/state"
	"github.com/vostfs/vost/fs/internal/tree"
	"github.com/vostfs/vost/repo"
)

// LiveOptions are a Live's commit policy. The zero value commits after one second of quiet.
type LiveOptions struct {
	// CommitAfter is how much quiet starts a commit. CommitMax is the longest that steady writing
	// can put one off, and how long after its last write and Sync an open file counts as whole.
	// They default to one second and thirty.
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
	// InUse is asked of a file that lost its last name a while ago, with the Live unlocked. If it
	// says no, the content is freed as by Node.Forget. Without it only Forget and Close free any.
	InUse func(*Node) bool
}

func (o *LiveOptions) logger() *slog.Logger { return cmp.Or(o.Log, slog.Default()) }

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
type Live struct {
	repository *repo.Repository
	options    LiveOptions
	tree       *tree.Tree
	planner    *plan.Planner
	follower   *follow.Follower
	committer  *commit.Committer
	worker     *worker
	views      viewList
	unsynced   []repo.Path // what a power cut had taken back, when the Live was opened
}

// OpenLive opens a branch, which may be unborn. It restores what an earlier Live left: local
// files, times, and after a crash the pending changes, which it then commits as usual.
// It writes nothing until something changes. The caller must call Close.
func OpenLive(r *repo.Repository, branch repo.RefName, options LiveOptions) (*Live, error) {
	dir, err := state.Find(r, branch, options.Owner, options.ReadOnly)
	if err != nil {
		return nil, err
	}
	return openLive(r, branch, options, dir)
}

func newLive(r *repo.Repository, branch repo.RefName, options LiveOptions, dir *state.Dir) *Live {
	options.CommitAfter = cmp.Or(options.CommitAfter, time.Second)
	options.CommitMax = cmp.Or(options.CommitMax, 30*time.Second)
	options.Log = options.logger()
	l := &Live{repository: r, options: options}
	l.tree = tree.New(r, branch, state.NewStore(r, branch, options.Owner, dir),
		tree.Options{ReadOnly: options.ReadOnly, Owner: processOwner(), WholeAfter: options.CommitMax, Host: (*host)(l), Log: options.Log})
	l.planner, l.worker = plan.NewPlanner(r, l.tree), newWorker(l)
	l.follower = follow.New(r, l.tree, l.planner, options.Log, l.worker.followed)
	l.committer = commit.New(r, l.tree, l.planner, l.follower, branchMover{r, options.UpdateWorkTree}, options.Log)
	return l
}

// openLive takes dir over, also if it fails.
func openLive(r *repo.Repository, branch repo.RefName, options LiveOptions, dir *state.Dir) (*Live, error) {
	l := newLive(r, branch, options, dir)
	begin := l.restore
	if dir == nil {
		begin = l.start
	}
	if err := begin(); err != nil {
		return nil, errors.Join(err, l.tree.Store().Close())
	}
	// A failure here is retried, and is in Status meanwhile. The restored files are readable.
	if err := l.Refresh(); err != nil {
		l.options.Log.Error("cannot follow the branch", "branch", branch, "error", err)
	}
	return l, nil
}

// start shows the tip, with every file at the tip's commit time.
func (l *Live) start() error {
	tip, err := l.repository.Refs.Read(l.tree.Base().Branch)
	if err != nil {
		return err
	}
	s, err := NewSnapshot(l.repository, tip)
	if err == nil {
		err = l.repository.Objects.Prefetch(context.Background(), s.tree)
	}
	if err == nil {
		l.tree.Show(s.commit.ID, s.tree, s.commit.Committer.When)
		rootNumbers.take(l)
	}
	return err
}

func (l *Live) restore() error {
	found, err := l.tree.Restore()
	if err != nil {
		return err
	}
	rootNumbers.take(l)
	if l.unsynced = found.Unsynced; len(found.Unsynced) > 0 {
		l.options.Log.Warn("the last writes are not on the disk, as after a power cut", "branch", l.Tip().Name, "paths", found.Unsynced)
	}
	// If this fails, the first change tries again, and reports why it cannot.
	if store := l.tree.Store(); found.Crashed && store.Reserve() == nil {
		store.Journal.Resume()
		_ = l.tree.SyncJournal()
	}
	if l.tree.MayBePending() {
		l.worker.commits.Touch()
	}
	return nil
}

// Nodes returns the root of s as read-only Nodes. Their inode numbers derive from seed and the
// commit alone, so the same arguments give the same numbers.
func Nodes(r *repo.Repository, s *Snapshot, seed Inode) *Node {
	l := newLive(r, "", LiveOptions{ReadOnly: true}, nil)
	l.tree.Show(s.commit.ID, s.tree, s.commit.Committer.When)
	l.tree.Renumber(tree.Inode(seed.Child(s.commit.ID.String() + s.tree.String())))
	return l.Root()
}

// Root returns the top directory. It has the same inode number in every Live of the branch.
func (l *Live) Root() *Node { return (*Node)(l.tree.Root()) }

// Tip returns the branch, and the commit that the files derive from. The branch changes with
// Rename, and to recovered/<name> if another writer deletes it under pending changes.
func (l *Live) Tip() repo.Ref {
	base := l.tree.Base()
	return repo.Ref{Name: base.Branch, ID: base.Commit}
}

// Refuse makes changes fail with EROFS, or allows them again. Files that are already open for
// writing stay writable, and what is pending stays so.
func (l *Live) Refuse(refuse bool) { l.tree.Refuse(refuse) }

// Writable reports whether changes are allowed.
func (l *Live) Writable() bool { return l.tree.Writable() }

// Refresh shows the commits that other writers have made, merged with what is pending.
func (l *Live) Refresh() error { return l.follower.Refresh() }

// Rename renames the branch. Pending changes, local files and open files go with it.
func (l *Live) Rename(name repo.RefName) error {
	if !l.Writable() {
		return syscall.EROFS
	}
	return l.follower.Rename(name, func(old repo.RefName) error { return CheckMovable(l.repository, old) })
}

// Delete deletes the branch, whose directory must be empty, and keeps its tip under
// refs/vost/deleted/. It fails with repo.ErrCurrentBranch for the branch that HEAD names.
func (l *Live) Delete() error {
	if !l.Writable() {
		return syscall.EROFS
	}
	return l.follower.Delete()
}

// Closing says that Close will follow. A new Live of the same Owner then waits for this one's
// local files, however long the last commits take.
func (l *Live) Closing() { l.tree.Store().Leave() }

// Close commits what is pending, open files as they are, and saves the local state.
// If the commit fails the changes stay on disk for the next OpenLive.
func (l *Live) Close() error {
	return l.close(l.worker.request("", plan.Options{Open: plan.TakeOpen}))
}

// close makes no commit if last is nil.
func (l *Live) close(last *commit.Request) error {
	if !l.tree.Shut() {
		return nil
	}
	l.Closing()
	l.worker.stop()
	defer rootNumbers.release(l)
	if l.options.ReadOnly {
		return nil
	}
	result, err := l.committer.Finish(last, func() error { return l.tree.Save(l.left) })
	l.worker.announce(result)
	return err
}

func (l *Live) left() (state.Left, error) {
	p, _, err := l.planner.Survey(plan.Options{})
	return state.Left{Pending: p.Pending() || len(p.Borrowers) > 0, Pinned: p.Linked, Local: p.Local}, err
}
