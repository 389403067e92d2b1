package mount

import (
	"crypto/sha256"
	"fmt"

	"golang.org/x/sys/unix"
)

func (m Mounted) socketName() string {
	return fmt.Sprintf("/tmp/vost-%d-%.8x.sock", m.Owner, sha256.Sum256([]byte(m.Dir)))
}

func socketPeer(fd int) (peer, error) {
	cred, err := unix.GetsockoptXucred(fd, unix.SOL_LOCAL, unix.LOCAL_PEERCRED)
	if err != nil {
		return peer{}, err
	}
	return peer{uid: int(cred.Uid)}, nil
}
