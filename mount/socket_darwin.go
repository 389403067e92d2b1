package mount

import (
	"crypto/sha256"
	"fmt"

	"golang.org/x/sys/unix"
)

const socketRoot = "/tmp"

func (m Mounted) socketNames() []string {
	return []string{fmt.Sprintf("%s/vost-%d-%.8x.sock", socketRoot, m.Owner, sha256.Sum256([]byte(m.Dir)))}
}

func (m Mounted) socketsToTry(yield func(string) bool) { yield(m.socketNames()[0]) }

func isUser(uid, owner int) bool { return uid == owner }

func socketPeer(fd int) (peer, error) {
	cred, err := unix.GetsockoptXucred(fd, unix.SOL_LOCAL, unix.LOCAL_PEERCRED)
	if err != nil {
		return peer{}, err
	}
	return peer{uid: int(cred.Uid)}, nil
}

// There are no abstract names to tell of a move, and no daemon follows its repository.
func listSockets() []string { return nil }

func (Mounted) hasMoved([]string) bool { return false }
