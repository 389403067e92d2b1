package mount

import (
	"crypto/sha256"
	"fmt"

	"golang.org/x/sys/unix"
)

// socketName is in the abstract namespace: it goes away with the daemon, and depends on no
// environment variable or directory. Both ends check the other's user id instead of a file mode.
func (m Mounted) socketName() string {
	return fmt.Sprintf("@vost/%s/%.8x", m.device, sha256.Sum256([]byte(m.Dir)))
}

func socketPeer(fd int) (peer, error) {
	cred, err := unix.GetsockoptUcred(fd, unix.SOL_SOCKET, unix.SO_PEERCRED)
	if err != nil {
		return peer{}, err
	}
	return peer{int(cred.Uid), int(cred.Pid)}, nil
}
