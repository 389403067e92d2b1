package mount

import (
	"errors"
	"fmt"
	"net"
	"os"
	"strings"
	"syscall"
	"time"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/repo"
)

// quickAnswer bounds the requests that do little work. A commit may take any time.
const quickAnswer = 10 * time.Second

// ErrDead means that a mount's daemon is gone.
var ErrDead = errors.New("its daemon is not running")

func (m Mounted) dial() (*net.UnixConn, error) {
	if uid := os.Geteuid(); uid != 0 && uid != m.Owner {
		return nil, fmt.Errorf("%s is mounted by user %d: %w", m.Dir, m.Owner, os.ErrPermission)
	}
	conn, err := net.DialUnix("unix", nil, &net.UnixAddr{Name: m.socketName()})
	if errors.Is(err, syscall.ECONNREFUSED) || errors.Is(err, syscall.ENOENT) {
		return nil, m.dead()
	}
	if err != nil {
		return nil, err
	}
	switch daemon, err := peerOf(conn); {
	case err != nil || daemon.uid != m.Owner:
		return nil, errors.Join(fmt.Errorf("the control socket of %s is not its owner's", m.Dir), err, conn.Close())
	case daemon.pid != 0 && !running(daemon.pid):
		return nil, errors.Join(m.dead(), conn.Close())
	}
	return conn, nil
}

func (m Mounted) dead() error {
	return hint.With(fmt.Errorf("%s is a dead mount: %w", m.Dir, ErrDead),
		fmt.Sprintf("run `vost mount -r %s %s` to recover it", m.Repository, m.Dir))
}

// call sends a request about path, which is a path on this machine or "" for the whole mount.
func (m Mounted) call(req request, path string, limit time.Duration) (response, error) {
	if path != "" {
		full, err := canonical(path)
		if err != nil {
			return response{}, err
		}
		if !within(m.Dir, full) {
			return response{}, fmt.Errorf("%s is not in the mount %s", path, m.Dir)
		}
		req.Path = repo.Path(strings.Trim(full[len(m.Dir):], "/"))
	}
	conn, err := m.send(req, limit)
	if err != nil {
		return response{}, err
	}
	defer conn.Close()
	return m.receive(conn)
}

func (m Mounted) send(req request, limit time.Duration) (*net.UnixConn, error) {
	conn, err := m.dial()
	if err != nil {
		return nil, err
	}
	if limit > 0 {
		err = conn.SetDeadline(time.Now().Add(limit))
	}
	if err == nil {
		err = writeMessage(conn, req)
	}
	if err != nil {
		return nil, errors.Join(m.lost(err), conn.Close())
	}
	return conn, nil
}

func (m Mounted) lost(err error) error {
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return fmt.Errorf("the daemon of %s does not answer: %w", m.Dir, err)
	}
	return m.dead()
}

func (m Mounted) receive(conn *net.UnixConn) (response, error) {
	resp, err := readMessage[response](conn)
	if err != nil {
		return resp, m.lost(err)
	}
	if resp.Error != "" {
		return resp, hint.With(errors.New(resp.Error), resp.Hint)
	}
	return resp, nil
}

// Describe asks the daemon about itself and about path, a place in the mount or "".
// Like every request it fails with ErrDead if the daemon is gone.
func (m Mounted) Describe(path string) (Description, error) {
	resp, err := m.call(request{Op: opDescribe}, path, quickAnswer)
	return resp.Description, err
}

// Flush commits what is pending and returns, once that is durable, the branches that moved.
// If path lies in a branch, only that branch is flushed.
func (m Mounted) Flush(path string, options FlushOptions) ([]repo.Ref, error) {
	resp, err := m.call(request{Op: opFlush, Flush: options}, path, 0)
	return resp.Moved, err
}

// Status reports on the branch that holds path, or else on every branch in use.
func (m Mounted) Status(path string) ([]fs.Status, error) {
	resp, err := m.call(request{Op: opStatus}, path, 0)
	return resp.Status, err
}

// Settle has each mount of r commit its pending changes to branch, unless it is a manual one.
// Call it before writing to a branch, so that the write starts from what users see.
func Settle(r *repo.Repository, branch repo.RefName) error {
	return broadcast(r, request{Op: opSettle, Flush: FlushOptions{Branch: branch}}, 0)
}

// Refresh returns once each mount of r shows its refs as they are now.
func Refresh(r *repo.Repository) error { return broadcast(r, request{Op: opRefresh}, quickAnswer) }

// broadcast passes over dead mounts and other users' mounts. Those merge later by themselves.
func broadcast(r *repo.Repository, req request, limit time.Duration) error {
	mounts, err := Of(r)
	for _, m := range mounts {
		if _, callErr := m.call(req, "", limit); !errors.Is(callErr, ErrDead) && !errors.Is(callErr, os.ErrPermission) {
			err = errors.Join(err, callErr)
		}
	}
	return err
}
