package mount

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"sync"
	"syscall"
	"time"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/repo"
)

// forever is how long the kernel may cache what it is told. Changes are announced.
const forever = 365 * 24 * time.Hour

// filesystem answers the kernel's requests. It uses go-fuse's raw API, where a node costs one map
// entry. An operation that it does not define fails with ENOSYS.
//
// No handler looks at its cancel channel, which any signal closes, and Go programs get them all the
// time. What can be slow runs interruptibly.
type filesystem struct {
	fuse.RawFileSystem
	repository *repo.Repository
	options    Options
	log        *slog.Logger
	owner      fuse.Owner
	started    time.Time
	running    context.Context // ends when the kernel lets go
	kernel     fuse.InitIn

	inodes     inodeTable
	branches   branches
	views      views
	shown      shown
	notices    notifier
	prefetcher prefetcher
	retries    retries
	turns      turns
	late       lateEdits
	refreshing sync.Mutex // held by refreshNames; no request needs it

	committed, refsMoved, placeLost wakeup
}

func newFilesystem(running context.Context, r *repo.Repository, dir string, options Options) *filesystem {
	f := &filesystem{
		RawFileSystem: fuse.NewDefaultRawFileSystem(), repository: r, options: options, log: options.Log,
		owner: fuse.Owner{Uid: uint32(os.Geteuid()), Gid: uint32(os.Getegid())}, started: time.Now(), running: running,
		inodes:    inodeTable{known: map[fs.Inode]knownNode{}, morePlaces: map[fs.Inode]map[place]bool{}, lost: map[placement]time.Time{}, creating: map[fs.Inode]fs.Inode{}},
		turns:     turns{byName: map[string]*turn{}},
		shown:     shown{names: map[place]shownNode{}, dirs: map[fs.Inode]refDependent{}},
		retries:   retries{byThread: map[thread]retry{}},
		late:      lateEdits{byInode: map[fs.Inode]chan struct{}{}},
		committed: newWakeup(), refsMoved: newWakeup(), placeLost: newWakeup(),
	}
	f.notices = notifier{inodes: &f.inodes, wake: newWakeup()}
	f.prefetcher = prefetcher{objects: r.Objects, inodes: &f.inodes, wake: newWakeup()}
	f.views = views{fsys: f, wake: newWakeup(), open: map[viewKey]*openView{}, shared: map[*fs.Live]bool{}}
	f.branches = branches{
		fsys: f, byName: map[repo.RefName]*fs.Live{},
		reserved: map[repo.RefName]chan struct{}{}, following: map[*fs.Live]chan struct{}{},
	}
	f.branches.options = fs.LiveOptions{
		CommitAfter: options.CommitAfter, CommitMax: options.CommitMax, Manual: options.Manual, Message: options.Message,
		UpdateWorkTree: options.UpdateWorkTree, ReadOnly: options.ReadOnly, Owner: dir, Log: f.log,
		OnEntry: f.onEntry, OnCommit: f.onCommit, InUse: f.inUse,
	}
	return f
}

func (f *filesystem) onEntry(e fs.Event) {
	if e.Outside {
		f.notices.entry(e.Dir.Inode(), e.Name)
		f.notices.content(e.Dir.Inode())
	}
}

func (f *filesystem) onCommit(tip repo.Ref) {
	f.log.Debug("committed", "branch", tip.Name, "commit", tip.ID)
	f.committed.raise()
}

// inUse reports whether the kernel knows n. It sends no FORGET for a node that it was never given.
func (f *filesystem) inUse(n *fs.Node) bool { return f.inodes.get(uint64(n.Inode())) != nil }

// openRoot chooses what the top of the mount shows.
func (f *filesystem) openRoot() error {
	switch {
	case f.options.Snapshot != nil:
		s, err := f.options.Snapshot()
		if err != nil {
			return err
		}
		f.inodes.root = newRevisionDir(f.repository, rootInode, s)
	case f.options.Branch != "" && f.options.Filter != "":
		root, err := f.openRootView()
		if err != nil {
			return err
		}
		f.inodes.root = root
	case f.options.Branch != "":
		live, err := f.branches.open(f.options.Branch)
		if err != nil {
			return err
		}
		f.inodes.root = treeNode{live.Root()}
	default:
		f.inodes.root = newRootDir(f)
	}
	return nil
}

func (f *filesystem) String() string { return fsType }

func (f *filesystem) Init(server *fuse.Server) { f.kernel = *server.KernelSettings() }

// status turns an error into an errno. A bare errno is an answer; anything else is a failure of
// the storage, and is logged since the errno cannot say which object or file it was.
func (f *filesystem) status(err error) fuse.Status {
	switch errno, bare := err.(syscall.Errno); { //nolint:errorlint // a wrapped errno is not an answer
	case err == nil:
		return fuse.OK
	case bare:
		return fuse.Status(errno)
	case errors.Is(err, fs.ErrNoXattr):
		return fuse.ENOATTR
	}
	f.log.Error("request failed", "error", err)
	for _, errno := range []syscall.Errno{syscall.ENOSPC, syscall.EDQUOT, syscall.EROFS, syscall.EFBIG, syscall.EACCES, syscall.EMFILE, syscall.ENFILE} {
		if errors.Is(err, errno) {
			return fuse.Status(errno)
		}
	}
	return fuse.EIO
}

// file returns the fs.Node behind a node id; nil for a part of the layout.
func (f *filesystem) file(id uint64) *fs.Node {
	if n, ok := f.inodes.get(id).(backed); ok {
		return n.backing()
	}
	return nil
}
