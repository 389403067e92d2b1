package mount

import (
	"errors"
	"net"
	"time"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/repo"
)

const (
	fsType = "vost"
	// heartbeat is how often a daemon sends a newline while it works on a request. JSON ignores it.
	heartbeat = 500 * time.Millisecond
)

// A connection to the control socket carries one request and one response. Fields may be added but
// never changed, so that a command can talk to a daemon of another version.

type operation string

const (
	opDescribe operation = "describe"
	opFlush    operation = "flush"
	opSettle   operation = "settle"
	opStatus   operation = "status"
	opRefresh  operation = "refresh"
	opWait     operation = "wait"
)

// purpose completes "waiting for the daemon to".
func (op operation) purpose() string {
	switch op {
	case opFlush, opSettle:
		return "commit"
	case opWait:
		return "commit and end"
	case opRefresh:
		return "show the change"
	}
	return "answer"
}

type request struct {
	Op    operation
	Path  repo.Path // from the mount's root
	Flush FlushOptions
}

type response struct {
	Error, Hint string
	Description Description
	Moved       []repo.Ref
	Status      []fs.Status
}

// Description is what a daemon says of itself, and of one place in its mount.
type Description struct {
	PID    int
	Manual bool
	Log    string // the log file; empty in the foreground
	// UpdateWorkTree is set if commits also update the work tree that has the branch checked out.
	UpdateWorkTree bool
	// Inodes is how many nodes the kernel knows. With Goroutines it shows a leak.
	Inodes, Goroutines int
	// Branch is the branch whose tip holds the place, or "".
	Branch repo.RefName
	// Commit is the commit that the place is part of; zero above the trees.
	Commit repo.ID
	// Path is the place, from the root of its tree.
	Path repo.Path
	// Filter is the text of the filter, if the place is in a view.
	Filter string
	// Warning says why the view ignores a workspace file, if it does.
	Warning string
}

// FlushOptions shape a flush.
type FlushOptions struct {
	// Branch limits the flush to one branch.
	Branch repo.RefName
	// Message replaces the mount's own template.
	Message fs.Template
	// All also commits files that are open for writing, as they are.
	All bool
}

// peer is the process at the other end of a connection. Its pid is 0 if it cannot be seen.
type peer struct{ uid, pid int }

func peerOf(conn *net.UnixConn) (p peer, err error) {
	raw, err := conn.SyscallConn()
	if err != nil {
		return p, err
	}
	var inner error
	err = raw.Control(func(fd uintptr) { p, inner = socketPeer(int(fd)) })
	return p, errors.Join(err, inner)
}
