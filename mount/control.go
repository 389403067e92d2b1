package mount

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"sync"
	"syscall"
	"time"

	"github.com/vostfs/vost/internal/hint"
)

const (
	// maxRequest leaves room for a long commit message.
	maxRequest = 16 << 20
	// commandWait bounds the wait for a command to send its request, or to take the response.
	commandWait = 10 * time.Second
)

// controlServer answers vost commands, from the mount's owner and root only.
type controlServer struct {
	server   *Server
	open     context.Context // ends when no more commands are accepted
	stop     context.CancelFunc
	sockets  sync.WaitGroup // each is done once it is closed
	handlers sync.WaitGroup
}

// listen needs one socket to succeed. A name that is taken is then waited for in the background.
func listen(s *Server) (*controlServer, error) {
	c := &controlServer{server: s}
	c.open, c.stop = context.WithCancel(context.Background())
	names, opened := s.mounted.socketNames(), false
	for i, name := range names {
		l, err := listenAt(name)
		lastChance := !opened && i == len(names)-1
		if err != nil && lastChance {
			ctx, cancel := context.WithTimeout(c.open, nameWait)
			l, err = awaitName(ctx, name)
			cancel()
		}
		switch {
		case err == nil:
			opened = true
			c.sockets.Go(func() { c.acceptUntilStopped(l) })
		case lastChance:
			c.stop()
			return nil, fmt.Errorf("cannot open the control socket: %w", err)
		case errors.Is(err, syscall.EADDRINUSE):
			c.sockets.Go(func() { c.listenLater(name) })
		default:
			c.warnOfSocket(name, err)
		}
	}
	return c, nil
}

func (c *controlServer) listenLater(name string) {
	if l, err := awaitName(c.open, name); err == nil {
		c.acceptUntilStopped(l)
	} else if c.open.Err() == nil {
		c.warnOfSocket(name, err)
	}
}

func (c *controlServer) warnOfSocket(name string, err error) {
	c.server.fsys.log.Warn("a control socket failed, so commands in another namespace may not reach this mount", "socket", name, "error", err)
}

func (c *controlServer) acceptUntilStopped(l listener) {
	c.handlers.Go(func() { c.accept(l) })
	<-c.open.Done()
	if err := l.close(); err != nil {
		c.server.fsys.log.Warn("cannot remove a control socket", "error", err)
	}
}

func (c *controlServer) accept(l listener) {
	for {
		conn, err := l.AcceptUnix()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			c.server.fsys.log.Warn("cannot accept a command", "error", err)
			time.Sleep(100 * time.Millisecond)
			continue
		}
		c.handlers.Go(func() { c.serve(conn) })
	}
}

func (c *controlServer) stopAccepting() {
	c.stop()
	c.sockets.Wait()
}

func (c *controlServer) wait() { c.handlers.Wait() }

// serve reports no failure of the connection itself: the command at the other end does.
func (c *controlServer) serve(conn *net.UnixConn) {
	defer conn.Close()
	if peer, err := peerOf(conn); err != nil || (peer.uid != 0 && peer.uid != os.Geteuid()) {
		return
	}
	if conn.SetReadDeadline(time.Now().Add(commandWait)) != nil {
		return
	}
	req, err := readMessage[request](io.LimitReader(conn, maxRequest))
	// A command that gave up while the daemon was stopped has said that it failed, so it must stay undone.
	if err != nil || beat(conn) != nil {
		return
	}
	work := startTask(func() (response, error) {
		switch req.Op {
		case opWait:
			return c.awaitEnd(conn)
		case opPending:
			return response{}, c.server.fsys.sendPending(conn, req)
		}
		return c.server.fsys.answer(req)
	})
	beatUntil(work.done, conn)
	resp := work.result
	if err := work.err; err != nil {
		resp.Error, resp.Hint = err.Error(), hint.Of(err)
	}
	if conn.SetWriteDeadline(time.Now().Add(commandWait)) == nil {
		_ = writeMessage(conn, resp)
	}
}

func beat(conn *net.UnixConn) error { return writeInTime(conn, []byte("\n")) }

func writeInTime(conn *net.UnixConn, data []byte) error {
	if err := conn.SetWriteDeadline(time.Now().Add(commandWait)); err != nil {
		return err
	}
	_, err := conn.Write(data)
	return err
}

func beatUntil(done <-chan struct{}, conn *net.UnixConn) {
	for {
		select {
		case <-done:
			return
		case <-time.After(heartbeat):
			if beat(conn) != nil {
				<-done
			}
		}
	}
}

// awaitEnd returns when the mount has ended, or the command has given up.
func (c *controlServer) awaitEnd(conn *net.UnixConn) (response, error) {
	gone := make(chan error, 1)
	go func() {
		err := conn.SetReadDeadline(time.Time{})
		if err == nil {
			_, err = io.Copy(io.Discard, conn)
		}
		gone <- err
	}()
	select {
	case <-c.server.done:
		return c.server.result, c.server.err
	case err := <-gone:
		return response{}, err
	}
}
