package mount

import (
	"crypto/sha256"
	"fmt"
	"os"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

// socketRoot is the same for every process, whatever its environment.
const socketRoot = "/tmp"

// abstractRoot starts every abstract name.
const abstractRoot = "@vost/"

// socketNames are where a daemon listens. The file crosses network namespaces, and the abstract name
// mount namespaces. Both start with the device, which a bind mount or a rename does not change.
func (m Mounted) socketNames() []string {
	return []string{
		fmt.Sprintf("%s/vost-%d/%s", socketRoot, m.Owner, m.device),
		m.abstractName(),
	}
}

func (m Mounted) abstractPrefix() string { return abstractRoot + m.device + "/" }

func (m Mounted) abstractName() string {
	return fmt.Sprintf("%s%.8x", m.abstractPrefix(), sha256.Sum256([]byte(m.Dir)))
}

// socketsToTry ends with the abstract names that the mount may have got at another path.
func (m Mounted) socketsToTry(yield func(string) bool) {
	for _, name := range m.socketNames() {
		if !yield(name) {
			return
		}
	}
	for _, name := range listSockets() {
		if strings.HasPrefix(name, m.abstractPrefix()) && !yield(name) {
			return
		}
	}
}

// listSockets returns the abstract names of the daemons in this network namespace.
func listSockets() (names []string) {
	table, _ := os.ReadFile("/proc/net/unix") // without it none is known
	for line := range strings.Lines(string(table)) {
		if _, name, ok := strings.Cut(strings.TrimSuffix(line, "\n"), " "+abstractRoot); ok {
			names = append(names, abstractRoot+name)
		}
	}
	return names
}

// hasMoved reports whether the daemon named its socket after another mount point than m.Dir.
func (m Mounted) hasMoved(sockets []string) bool {
	itsOwn := func(name string) bool { return strings.HasPrefix(name, m.abstractPrefix()) }
	return slices.ContainsFunc(sockets, itsOwn) && !slices.Contains(sockets, m.abstractName())
}

// isUser reports whether uid, as this process sees it, is the owner that the mount table gives.
// The table has the number from outside a user namespace that this process has entered since.
func isUser(uid, owner int) bool {
	if uid == owner {
		return true
	}
	ranges, _ := os.ReadFile("/proc/self/uid_map") // without it there is no namespace
	for line := range strings.Lines(string(ranges)) {
		var inside, outside, count int64
		if _, err := fmt.Sscan(line, &inside, &outside, &count); err == nil && int64(uid) >= inside && int64(uid)-inside < count {
			return int64(uid)-inside+outside == int64(owner)
		}
	}
	return false
}

func socketPeer(fd int) (peer, error) {
	cred, err := unix.GetsockoptUcred(fd, unix.SOL_SOCKET, unix.SO_PEERCRED)
	if err != nil {
		return peer{}, err
	}
	return peer{int(cred.Uid), int(cred.Pid)}, nil
}
