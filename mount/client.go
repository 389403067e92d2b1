package mount

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/repo"
)

// refreshWait bounds the wait for a mount to show a change, which it would also notice by itself.
const refreshWait = 10 * time.Second

// placeOf turns a path on this machine into one from the mount's root. "" stands for the whole mount.
func (m Mounted) placeOf(path string) (repo.Path, error) {
	if path == "" {
		return "", nil
	}
	full, err := canonical(path)
	if err != nil {
		return "", err
	}
	if !within(m.Dir, full) {
		return "", fmt.Errorf("%s is not in the mount %s", path, m.Dir)
	}
	return repo.Path(strings.Trim(m.subdir+"/"+strings.Trim(full[len(m.Dir):], "/"), "/")), nil
}

// entryOf is placeOf, but does not follow a symlink at the end of path.
func (m Mounted) entryOf(path string) (repo.Path, error) {
	full, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	if dir, err := m.placeOf(filepath.Dir(full)); err == nil {
		return dir.Join(filepath.Base(full)), nil
	}
	return m.placeOf(path) // the mount point itself, if anything
}

// call sends a request about path, which is a path on this machine or "" for the whole mount.
func (m Mounted) call(req request, path string) (_ response, err error) {
	if req.Op == opAdd || req.Op == opUntrack {
		req.Path, err = m.entryOf(path)
	} else {
		req.Path, err = m.placeOf(path)
	}
	if err != nil {
		return response{}, err
	}
	c, err := m.send(req)
	if err != nil {
		return response{}, err
	}
	defer c.Close()
	if req.Op != opRefresh {
		return c.receive(req.Op)
	}
	reply := startTask(func() (response, error) { return c.receive(req.Op) })
	select {
	case <-reply.done:
		return reply.result, reply.err
	case <-time.After(refreshWait):
		return response{}, silence(m.daemonName(c.pid) + " is busy, and will show the change later")
	}
}

func (m Mounted) send(req request) (*connection, error) {
	c, err := m.dial()
	if err != nil {
		return nil, err
	}
	if err := c.send(req); err != nil {
		return nil, errors.Join(err, c.Close())
	}
	return c, nil
}

// Describe asks the daemon about itself and about path, a place in the mount or "".
// Like every request it fails with ErrDead if the daemon is gone, and with os.ErrDeadlineExceeded
// if it is stopped. One that is working is waited for.
func (m Mounted) Describe(path string) (Description, error) {
	resp, err := m.call(request{Op: opDescribe}, path)
	return resp.Description, err
}

// Flush commits what is pending and returns, once that is durable, the branches that moved.
// If path lies in a branch, only that branch is flushed.
func (m Mounted) Flush(path string, options FlushOptions) ([]repo.Ref, error) {
	resp, err := m.call(request{Op: opFlush, Flush: options}, path)
	return resp.Moved, err
}

// Status reports on the branch that holds path, or else on every branch in use.
func (m Mounted) Status(path string) ([]fs.Status, error) {
	resp, err := m.call(request{Op: opStatus}, path)
	return resp.Status, err
}

// Leftovers lists the pending and local files that the repository keeps and the mount does not show.
func (m Mounted) Leftovers() ([]fs.Leftover, error) {
	resp, err := m.call(request{Op: opDescribe, Leftovers: true}, "")
	return resp.Leftovers, err
}

// Add is fs.Live.Add for a place in a mounted branch or view. It takes nothing that a view hides,
// and without force nothing at all for the top directory. The paths returned are the branch's.
func (m Mounted) Add(path string, force bool) ([]repo.Path, error) {
	resp, err := m.call(request{Op: opAdd, Force: force}, path)
	return resp.Paths, err
}

// Untrack is fs.Live.Untrack for a place in a mounted branch or view. It returns the paths of the
// branch that have become local.
func (m Mounted) Untrack(path string, options UntrackOptions) ([]repo.Path, error) {
	resp, err := m.call(request{Op: opUntrack, Untrack: options}, path)
	return resp.Paths, err
}

// Settle has each mount of r commit its pending changes to branch, unless it is a manual one.
// Call it before writing to a branch, so that the write starts from what users see.
func Settle(r *repo.Repository, branch repo.RefName) error {
	return broadcast(r, request{Op: opSettle, Flush: FlushOptions{Branch: branch}})
}

// Refresh returns once each mount of r shows its refs as they are now.
func Refresh(r *repo.Repository) error { return broadcast(r, request{Op: opRefresh}) }

// broadcast passes over the mounts that are dead, out of reach or another user's. Those merge later
// by themselves.
func broadcast(r *repo.Repository, req request) error {
	mounts, err := Of(r)
	for _, callErr := range callAll(Distinct(mounts), req) {
		if !errors.Is(callErr, ErrDead) && !errors.Is(callErr, errUnreachable) && !errors.Is(callErr, os.ErrPermission) {
			err = errors.Join(err, callErr)
		}
	}
	return err
}

// callAll asks the mounts at the same time, so that the waits for stopped ones do not add up.
func callAll(mounts []Mounted, req request) []error {
	errs := make([]error, len(mounts))
	var calls sync.WaitGroup
	for i, m := range mounts {
		calls.Go(func() { _, errs[i] = m.call(req, "") })
	}
	calls.Wait()
	return errs
}
