package mount

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/repo"
)

// maxRequest leaves room for a long commit message.
const maxRequest = 16 << 20

// controlServer answers vost commands, from the mount's owner and root only.
type controlServer struct {
	server   *Server
	listener *net.UnixListener
	handlers sync.WaitGroup
}

func listen(s *Server) (*controlServer, error) {
	address := &net.UnixAddr{Name: s.mounted.socketName()}
	if address.Name[0] != '@' {
		_ = os.Remove(address.Name) // a dead daemon's; if it stays, listening says so
	}
	listener, err := net.ListenUnix("unix", address)
	// The last daemon on this mount point may not have let go yet.
	for deadline := time.Now().Add(quickAnswer); errors.Is(err, syscall.EADDRINUSE) && time.Now().Before(deadline); {
		time.Sleep(2 * time.Millisecond)
		listener, err = net.ListenUnix("unix", address)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot open the control socket: %w", err)
	}
	c := &controlServer{server: s, listener: listener}
	c.handlers.Go(c.accept)
	return c, nil
}

func (c *controlServer) accept() {
	for {
		conn, err := c.listener.AcceptUnix()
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

func (c *controlServer) stopAccepting() { _ = c.listener.Close() }
func (c *controlServer) wait()          { c.handlers.Wait() }

// serve reports no failure of the connection itself: the command at the other end does.
func (c *controlServer) serve(conn *net.UnixConn) {
	defer conn.Close()
	if peer, err := peerOf(conn); err != nil || (peer.uid != 0 && peer.uid != os.Geteuid()) {
		return
	}
	if conn.SetReadDeadline(time.Now().Add(quickAnswer)) != nil {
		return
	}
	req, err := readMessage[request](io.LimitReader(conn, maxRequest))
	if err != nil {
		return
	}
	var resp response
	if req.Op == opWait {
		resp, err = c.awaitEnd(conn)
	} else {
		resp, err = c.server.fsys.answer(req)
	}
	if err != nil {
		resp.Error, resp.Hint = err.Error(), hint.Of(err)
	}
	if conn.SetWriteDeadline(time.Now().Add(quickAnswer)) == nil {
		_ = writeMessage(conn, resp)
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

func (f *filesystem) answer(req request) (resp response, err error) {
	if resp.Description, err = f.describe(req.Path); err != nil {
		return resp, err
	}
	branch := cmp.Or(req.Flush.Branch, resp.Description.Branch)
	switch req.Op {
	case opDescribe:
	case opRefresh:
		f.refresh()
	case opFlush, opSettle:
		if req.Op == opFlush || !f.options.Manual {
			resp.Moved, err = f.flush(branch, req.Flush)
		}
	case opStatus:
		resp.Status, err = f.report(branch)
	default:
		err = fmt.Errorf("the daemon does not know the request %q; it is an older vost", req.Op)
	}
	return resp, err
}

// describe follows path from the root, as far as it exists.
func (f *filesystem) describe(path repo.Path) (Description, error) {
	var about Description
	var n node = f.inodes.root
	through := f.options.Filter
	for names := path.Names(); ; names = names[1:] {
		if top, ok := n.(treeTop); ok {
			about = top.describe()
			about.Path, about.Filter = repo.Path(strings.Join(names, "/")), through
			break
		}
		if view, ok := n.(*viewBranchesDir); ok {
			through = cmp.Or(view.filter.text, view.filter.String())
		}
		dir, ok := n.(directory)
		if !ok || len(names) == 0 {
			break
		}
		var err error
		if n, err = dir.lookup(names[0]); err != nil {
			return about, fmt.Errorf("%s: %w", path, err)
		}
	}
	about.PID, about.Manual, about.Log = os.Getpid(), f.options.Manual, f.options.LogFile
	about.UpdateWorkTree = f.options.UpdateWorkTree
	about.Inodes, about.Goroutines = f.inodes.size(), runtime.NumGoroutine()
	return about, nil
}

func (f *filesystem) flush(branch repo.RefName, options FlushOptions) (moved []repo.Ref, err error) {
	if err := options.Message.Check(); err != nil {
		return nil, err
	}
	for _, live := range f.branches.lives(branch) {
		tip, flushErr := live.Flush(options.Message, options.All)
		if err = errors.Join(err, flushErr); !tip.ID.IsZero() {
			moved = append(moved, tip)
		}
	}
	f.refresh()
	return moved, err
}

// report also covers the branches that a past mount left local files in.
func (f *filesystem) report(branch repo.RefName) (statuses []fs.Status, err error) {
	if _, whole := f.inodes.root.(*rootDir); whole && branch == "" {
		names, err := fs.Uncommitted(f.repository)
		for _, name := range append(names, f.currentBranch()) {
			if exists, _ := f.branchExists(name); exists && name.IsBranch() && err == nil {
				_, err = f.branches.open(name)
			}
		}
		if err != nil {
			return nil, err
		}
	}
	for _, live := range f.branches.lives(branch) {
		live.AwaitCloses()
		status, statusErr := live.Status()
		statuses, err = append(statuses, status), errors.Join(err, statusErr)
	}
	return statuses, err
}
