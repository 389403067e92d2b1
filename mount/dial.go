package mount

import (
	"errors"
	"fmt"
	"net"
	"os"
	"syscall"
	"time"

	"github.com/vostfs/vost/internal/hint"
)

// probeWait is how long a mount is given to show whether it is served.
const probeWait = 2 * time.Second

var (
	// ErrDead means that a mount's daemon is gone.
	ErrDead = errors.New("its daemon is not running")
	// errAbandoned is ErrDead beyond doubt, so that the mount may be cleared.
	errAbandoned = fmt.Errorf("%w", ErrDead)
	// errUnreachable means that no socket leads to a daemon, although it may well be running.
	errUnreachable = errors.New("its control socket cannot be reached from here")
)

// dial connects to the mount's daemon.
func (m Mounted) dial() (*connection, error) {
	if uid := os.Geteuid(); uid != 0 && uid != m.Owner {
		return nil, fmt.Errorf("%s is mounted by user %d: %w", m.Dir, m.Owner, os.ErrPermission)
	}
	c, err := m.connect()
	if !errors.Is(err, errUnreachable) {
		return c, err
	}
	if err := m.probe(); err != nil {
		return nil, err
	}
	return m.connect() // a daemon that was starting has its sockets before it serves
}

// connect tries every socket that may be the daemon's.
func (m Mounted) connect() (*connection, error) {
	failure := hint.With(fmt.Errorf("%s: %w", m.Dir, errUnreachable), "run the command where the mount was made, or share its network namespace or its "+socketRoot)
	for name := range m.socketsToTry {
		conn, err := net.DialUnix("unix", nil, &net.UnixAddr{Name: name})
		switch {
		case errors.Is(err, syscall.EAGAIN): // so many commands have given up on it that its queue is full
			return nil, m.silent(0)
		case errors.Is(err, syscall.EMFILE), errors.Is(err, syscall.ENFILE):
			return nil, err
		case err != nil:
			continue
		}
		switch daemon, err := peerOf(conn); {
		case err != nil || !isUser(daemon.uid, m.Owner):
			failure = errors.Join(fmt.Errorf("%s: %w: %s is not its owner's", m.Dir, errUnreachable, name), err, conn.Close())
		case daemon.pid != 0 && stateOf(daemon.pid) == exited: // a stuck thread keeps the socket open
			return nil, errors.Join(m.dead(errAbandoned), conn.Close())
		default:
			return &connection{socket: conn, mounted: m, pid: daemon.pid}, nil
		}
	}
	return nil, failure
}

// probe asks the mount itself, and fails with ErrDead unless a daemon serves it or still may.
func (m Mounted) probe() error {
	answer := startTask(func() (bool, error) { return isServed(m.Dir) })
	select {
	case <-answer.done:
	case <-time.After(probeWait):
		return nil
	}
	switch {
	case errors.Is(answer.err, syscall.ENOTCONN), errors.Is(answer.err, syscall.ECONNABORTED), errors.Is(answer.err, syscall.ENXIO):
		return m.dead(errAbandoned)
	case !answer.result:
		return m.dead(ErrDead)
	}
	return nil
}

func (m Mounted) dead(kind error) error {
	return hint.With(fmt.Errorf("%s is a dead mount: %w", m.Dir, kind),
		fmt.Sprintf("run `vost mount -r %s %s` to recover it", m.Repository, m.Dir))
}

// processState is what can be seen of a daemon from outside.
type processState uint8

const (
	runningOrHidden processState = iota
	stopped
	exited
)
