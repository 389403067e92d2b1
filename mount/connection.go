package mount

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"net"
	"os"
	"sync/atomic"
	"time"

	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/internal/waiting"
)

const (
	// A daemon that has sent nothing for longSilence has pingWait to show that it runs.
	longSilence = 3 * heartbeat
	pingWait    = 6 * time.Second
)

// lastSilent is the pid of the last daemon that was given up on. A command makes several requests,
// and must not spend the whole wait on each.
var lastSilent atomic.Int64

// connection is a command's end of the control socket.
type connection struct {
	socket  *net.UnixConn
	mounted Mounted
	pid     int           // the daemon's; 0 if it cannot be seen
	reader  *bufio.Reader // see buffered
}

func (c *connection) Close() error { return c.socket.Close() }

func (c *connection) send(req request) error {
	err := c.socket.SetWriteDeadline(time.Now().Add(pingWait))
	if err == nil {
		err = writeMessage(c.socket, req)
	}
	return c.explain(err)
}

// receive waits for as long as the daemon runs.
func (c *connection) receive(op operation) (response, error) {
	defer waiting.For(c.mounted.daemonName(c.pid) + " to " + op.purpose())()
	return c.next()
}

// buffered is the only way to read responses, since it may have read ahead.
func (c *connection) buffered() *bufio.Reader {
	if c.reader == nil {
		c.reader = bufio.NewReader(c)
	}
	return c.reader
}

// next reads one response, and nothing of what follows its line.
func (c *connection) next() (resp response, err error) {
	var line []byte
	for err == nil && len(line) <= len("\n") {
		line, err = c.buffered().ReadBytes('\n')
	}
	if err == nil {
		resp, err = readMessage[response](bytes.NewReader(line))
	}
	if err != nil {
		return resp, c.explain(err)
	}
	lastSilent.CompareAndSwap(int64(c.pid), 0)
	if resp.Error != "" {
		return resp, hint.With(errors.New(resp.Error), resp.Hint)
	}
	return resp, nil
}

// Read fails with os.ErrDeadlineExceeded once the daemon has stopped running.
func (c *connection) Read(p []byte) (int, error) {
	for {
		if err := c.socket.SetReadDeadline(time.Now().Add(c.patience(longSilence))); err != nil {
			return 0, err
		}
		if n, err := c.socket.Read(p); !errors.Is(err, os.ErrDeadlineExceeded) || !c.daemonRuns() {
			return n, err
		}
	}
}

func (c *connection) patience(full time.Duration) time.Duration {
	if c.pid != 0 && lastSilent.Load() == int64(c.pid) {
		return heartbeat
	}
	return full
}

// daemonRuns asks with a second request, since a daemon of the first release sends no heartbeats.
func (c *connection) daemonRuns() bool {
	if c.pid != 0 && stateOf(c.pid) == stopped {
		return false
	}
	ping, err := c.mounted.connect()
	if err != nil {
		return errors.Is(err, errUnreachable) // it closes its sockets before its last commit
	}
	defer ping.Close()
	if err = errors.Join(ping.send(request{Op: opDescribe}), ping.socket.SetReadDeadline(time.Now().Add(c.patience(pingWait)))); err == nil {
		_, err = ping.socket.Read(make([]byte, 1))
	}
	return !errors.Is(err, os.ErrDeadlineExceeded)
}

func (c *connection) explain(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, os.ErrDeadlineExceeded):
		lastSilent.Store(int64(c.pid))
		return c.mounted.silent(c.pid)
	}
	if err := c.mounted.probe(); err != nil {
		return err
	}
	return c.mounted.dead(ErrDead) // it is on its way out
}

func (m Mounted) daemonName(pid int) string {
	if pid == 0 {
		return "the daemon of " + m.Dir
	}
	return fmt.Sprintf("the daemon of %s (pid %d)", m.Dir, pid)
}

// silence is the error for a daemon that exists and does not answer.
type silence string

func (s silence) Error() string { return string(s) }
func (silence) Unwrap() error   { return os.ErrDeadlineExceeded }

func (m Mounted) silent(pid int) error {
	if pid != 0 && stateOf(pid) == stopped {
		return hint.With(silence(m.daemonName(pid)+" is stopped"), fmt.Sprintf("run `kill -CONT %d` to let it go on", pid))
	}
	return hint.With(silence(m.daemonName(pid)+" does not answer"), "if it is frozen, thaw it; if you kill it, the next mount recovers its changes")
}
