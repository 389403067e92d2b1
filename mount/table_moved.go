package mount

import (
	"cmp"
	"errors"
	iofs "io/fs"
	"os"
	"sync"
	"time"
)

// locate puts the present path of the repository into each mount that is in doubt: its repository
// is lost, its mount point has moved, or its repository is said to be one of interest, which may
// have taken the place of another. The daemons of other mounts are left in peace.
func locate(mounts []Mounted, ofInterest func(Mounted) bool) {
	sockets := sync.OnceValue(listSockets)
	var asking sync.WaitGroup
	for i, m := range mounts {
		asking.Go(func() {
			if ofInterest(m) || m.lostRepository() || m.hasMoved(sockets()) {
				mounts[i].Repository = m.presentRepository()
			}
		})
	}
	asking.Wait()
}

// lostRepository reports whether nothing is at the repository's path. It does not wait long, since
// that may be on a filesystem that hangs, and of no concern to the caller.
func (m Mounted) lostRepository() bool {
	stat := startTask(func() (iofs.FileInfo, error) { return os.Lstat(m.Repository) })
	select {
	case <-stat.done:
		return stat.err != nil && !errors.Is(stat.err, iofs.ErrPermission)
	case <-time.After(heartbeat):
		return false
	}
}

// presentRepository asks the daemon where its repository is. Without a prompt answer the table's
// path stands, and whoever makes a request of that mount reports what is wrong with it.
func (m Mounted) presentRepository() string {
	if uid := os.Geteuid(); uid != 0 && uid != m.Owner {
		return m.Repository
	}
	c, err := m.connect()
	if err != nil {
		return m.Repository
	}
	defer c.Close()
	if c.pid != 0 && stateOf(c.pid) == stopped {
		return m.Repository
	}
	var resp response
	if err = c.socket.SetDeadline(time.Now().Add(c.patience(longSilence))); err == nil {
		err = writeMessage(c.socket, request{Op: opDescribe})
	}
	if err == nil {
		resp, err = readMessage[response](c.socket)
	}
	if err != nil {
		return m.Repository
	}
	return cmp.Or(resp.Description.Repository, m.Repository)
}
