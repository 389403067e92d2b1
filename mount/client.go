package mount

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/repo"
)

// refreshWait bounds the wait for a mount to show a change, which it would also notice by itself.
const refreshWait = 10 * time.Second

// call sends a request about path, which is a path on this machine or "" for the whole mount.
func (m Mounted) call(req request, path string) (response, error) {
	if path != "" {
		full, err := canonical(path)
		if err != nil {
			return response{}, err
		}
		if !within(m.Dir, full) {
			return response{}, fmt.Errorf("%s is not in the mount %s", path, m.Dir)
		}
		req.Path = repo.Path(strings.Trim(m.subdir+"/"+strings.Trim(full[len(m.Dir):], "/"), "/"))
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
