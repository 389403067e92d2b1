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

// A connection to the control socket carries one request and one response, which for opPending comes
// after several parts. Fields may be added but never changed, so that a command can talk to a daemon
// of another version.

type operation string

const (
	opDescribe operation = "describe"
	opFlush    operation = "flush"
	opSettle   operation = "settle"
	opStatus   operation = "status"
	opRefresh  operation = "refresh"
	opWait     operation = "wait"
	opAdd      operation = "add"
	opUntrack  operation = "untrack"
	opPending  operation = "pending"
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
	Op      operation
	Path    repo.Path // from the mount's root
	Flush   FlushOptions
	Force   bool // for opAdd
	Untrack UntrackOptions
	// Leftovers extends opDescribe, so that a daemon which does not know of them still answers.
	Leftovers bool
}

type response struct {
	Error, Hint string
	Description Description
	Moved       []repo.Ref
	Status      []fs.Status
	Leftovers   []fs.Leftover `json:",omitempty"`
	Paths       []repo.Path   `json:",omitempty"` // those that were added or made local
	// Pending is set in the first part. In each of the others, Follows bytes of content come after the line.
	Pending *pendingList `json:",omitempty"`
	Follows int          `json:",omitempty"`
}

// pendingList is what a commit would change in the tree of Base, in the order to apply it.
type pendingList struct {
	Base    repo.ID
	Changes []pendingChange
}

// pendingChange is an fs.PendingFile. Unless it is a deletion or has an ID, Size bytes of the content are its own.
type pendingChange struct {
	Path repo.Path
	Mode repo.Mode
	ID   repo.ID
	Size int64
}

// Description is what a daemon says of itself, and of one place in its mount.
type Description struct {
	PID    int
	Manual bool
	Log    string // the log file; empty in the foreground
	// Repository is where the git directory is now. An older daemon leaves it empty.
	Repository string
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

// UntrackOptions shape an Untrack.
type UntrackOptions struct {
	// Recursive allows a directory.
	Recursive bool
	// DryRun makes the checks, and changes nothing.
	DryRun bool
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
