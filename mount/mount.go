package mount

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/repo"
)

// Options shape a mount. The zero value shows the whole layout, and commits after a second of quiet.
type Options struct {
	// Branch shows only that branch, at the mount's root.
	Branch repo.RefName
	// Snapshot shows only that tree, read-only, at the root. It is asked again when refs change.
	Snapshot func() (*fs.Snapshot, error)
	// Filter is the text of a filter that Branch is shown through, or that Snapshot has applied.
	Filter string
	// Views holds the filters' texts of views that only this mount has, by name.
	Views map[string]string

	ReadOnly bool
	// AllowOther lets other users in, with the kernel checking permissions.
	AllowOther bool

	// These are the commit policy of fs.LiveOptions.
	CommitAfter, CommitMax time.Duration
	Manual                 bool
	Message                fs.Template
	UpdateWorkTree         bool

	// SyncEvery, if set, is how often the mount pulls from the repository's remote and pushes to it.
	// It also does so when it starts and ends. A read-only mount only pulls.
	SyncEvery time.Duration

	// Log defaults to slog.Default. LogFile is where it ends up, for Describe to tell.
	Log     *slog.Logger
	LogFile string
	// Debug logs every request. SingleThreaded handles one at a time.
	Debug, SingleThreaded bool
}

// Server is a mount that this process serves.
type Server struct {
	fsys    *filesystem
	mounted Mounted
	kernel  *fuse.Server
	control *controlServer
	stop    context.CancelFunc
	workers sync.WaitGroup

	warnings []string

	finish sync.Once
	done   chan struct{}
	result response // set before done is closed
	err    error    // likewise
}

// Mount serves r on dir, which it creates if need be, and returns once dir answers. It first
// clears dead mounts of r and recovers what they left pending. The caller must call Wait or Close,
// and keep r open until then. The mount goes on if r is moved: it calls r.FollowMoves.
func Mount(r *repo.Repository, dir string, options Options) (*Server, error) {
	dir, err := Prepare(r.GitDir(), dir)
	if err == nil {
		err = errors.Join(options.Message.Check(), checkOverlap(r.CommonDir(), dir), r.FollowMoves())
	}
	if err != nil {
		return nil, err
	}
	options.Log = cmp.Or(options.Log, slog.Default())
	options.ReadOnly = options.ReadOnly || options.Snapshot != nil
	keepApart(r, dir, options)
	if err := clearDead(r); err != nil {
		return nil, err
	}
	running, stop := context.WithCancel(context.Background())
	s := &Server{fsys: newFilesystem(running, r, dir, options), stop: stop, done: make(chan struct{})}
	if err := s.start(dir); err != nil {
		stop()
		_, _, closeErr := s.fsys.branches.close()
		return nil, errors.Join(err, closeErr)
	}
	return s, nil
}

func (s *Server) start(dir string) (err error) {
	f := s.fsys
	if err := f.checkSync(); err != nil {
		return err
	}
	if !f.options.ReadOnly {
		if err := f.repository.Sweep(); err != nil {
			f.log.Warn("cannot remove the leftovers of a crash", "error", err)
		}
		if s.warnings, err = f.branches.recover(); err != nil {
			return err
		}
	}
	if err := errors.Join(f.openRoot(), os.MkdirAll(dir, 0o777)); err != nil {
		return err
	}
	if !f.options.ReadOnly {
		s.warnings = f.withDamage(s.warnings)
	}
	if s.kernel, err = fuse.NewServer(f, dir, f.kernelOptions()); err != nil {
		return explainMountError(dir, err, f.options)
	}
	s.mounted = Mounted{Dir: dir}
	m, err := at(dir)
	if err == nil && m == nil {
		err = fmt.Errorf("%s is not in the mount table", dir)
	}
	if err == nil {
		s.mounted = *m
		s.control, err = listen(s)
	}
	if err != nil {
		go s.kernel.Serve()
		return errors.Join(err, detach(dir, lazily))
	}
	keepApart(f.repository, dir, f.options) // of two mounts that start together, the later now sees the other
	go f.prefetcher.run(f.running, s.kernel)
	go f.notices.run(f.running, s.kernel)
	s.workers.Go(func() {
		for range f.repository.Refs.Watch(f.running) {
			f.refsMoved.raise()
		}
	})
	s.workers.Go(f.refreshWhenAsked)
	s.workers.Go(f.dropLostPlaces)
	s.workers.Go(f.upkeep)
	s.workers.Go(f.keepInStep)
	s.workers.Go(f.tendFetched)
	s.workers.Go(f.views.run)
	go func() {
		s.kernel.Serve()
		s.finish.Do(s.shutDown)
	}()
	return nil
}

func (f *filesystem) kernelOptions() *fuse.MountOptions {
	o := &fuse.MountOptions{
		Name: fsType, FsName: f.repository.GitDir(), AllowOther: f.options.AllowOther,
		MaxWrite: 1 << 20, MaxBackground: 64, ExplicitDataCacheControl: true, EnableSymlinkCaching: true,
		IgnoreSecurityLabels: true, DisableSplice: true, ExtraCapabilities: fuse.CAP_ATOMIC_O_TRUNC,
		Debug: f.options.Debug, SingleThreaded: f.options.SingleThreaded,
		Logger: slog.NewLogLogger(f.log.Handler(), slog.LevelInfo),
	}
	// Having the kernel check permissions costs a round trip for each file created, and for root
	// alone there is next to nothing to check.
	if f.options.AllowOther || f.owner.Uid != 0 {
		o.Options = append(o.Options, "default_permissions")
	}
	configurePlatform(o, f.options.ReadOnly)
	return o
}

// shutDown runs once the kernel has let go, or is no longer waited for.
func (s *Server) shutDown() {
	s.fsys.branches.announceEnd()
	s.control.stopAccepting()
	s.stop()
	s.workers.Wait()
	s.result.Moved, s.result.Status, s.err = s.fsys.branches.close()
	if s.err != nil {
		s.err = hint.With(s.err, "the changes are kept; the next `vost mount` of the repository commits them")
		s.fsys.log.Error("unmounted with changes pending", "error", s.err)
	}
	s.fsys.syncLast()
	close(s.done)
}

// Dir returns the absolute path of the mount point.
func (s *Server) Dir() string { return s.mounted.Dir }

// Warnings tells of what recovery could not restore when the mount started.
func (s *Server) Warnings() []string { return s.warnings }

// Wait returns once the mount is gone, by Close or by any unmount, and what was pending is
// committed. After an error the changes stay on disk for the next mount.
func (s *Server) Wait() error {
	<-s.done
	s.control.wait()
	return s.err
}

// Close unmounts and commits what is pending. If the mount is busy it is detached, and programs
// that still have files open in it get errors.
func (s *Server) Close() error {
	s.fsys.branches.announceEnd()
	err := s.detach()
	s.finish.Do(s.shutDown)
	return errors.Join(err, s.Wait())
}

// detach takes the mount away wherever it is now: it may have been moved, or bound elsewhere.
func (s *Server) detach() error {
	all, err := readTable()
	for _, m := range slices.Backward(all) {
		if m.identity() != s.mounted.identity() || s.fsys.running.Err() != nil {
			continue
		}
		// After an unmount, the device number can pass to another daemon before this one notices.
		if top, _ := at(m.Dir); top == nil || *top != m || m.hasAnotherDaemon() {
			continue
		}
		if detach(m.Dir, ifIdle) != nil {
			err = errors.Join(err, detach(m.Dir, lazily))
		}
	}
	return err
}

func (m Mounted) hasAnotherDaemon() bool {
	c, err := m.connect()
	if err != nil {
		return false
	}
	defer c.Close()
	return c.pid != 0 && c.pid != os.Getpid()
}
