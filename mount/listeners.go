package mount

import (
	"context"
	"errors"
	"fmt"
	iofs "io/fs"
	"net"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"
)

// nameWait is how long a daemon with no other socket waits for the last one to give up a name.
const nameWait = 2 * time.Second

// listener is a control socket.
type listener struct {
	*net.UnixListener
	file iofs.FileInfo // nil in the abstract namespace
}

// listenAt takes a file away from whoever has it: only one mount at a time has a claim to its name.
func listenAt(name string) (listener, error) {
	isFile := !strings.HasPrefix(name, "@")
	if isFile {
		if err := makePrivateDir(filepath.Dir(name)); err != nil {
			return listener{}, err
		}
		_ = os.Remove(name) // if it stays, listening says so
	}
	socket, err := net.ListenUnix("unix", &net.UnixAddr{Name: name})
	if err != nil || !isFile {
		return listener{UnixListener: socket}, err
	}
	socket.SetUnlinkOnClose(false)
	file, err := os.Lstat(name)
	if err != nil {
		return listener{}, errors.Join(err, socket.Close())
	}
	return listener{socket, file}, nil
}

// awaitName is listenAt for a name that the last daemon on this device may not have let go yet.
func awaitName(ctx context.Context, name string) (listener, error) {
	for pause := 2 * time.Millisecond; ; pause = min(2*pause, time.Second) {
		l, err := listenAt(name)
		if !errors.Is(err, syscall.EADDRINUSE) {
			return l, err
		}
		select {
		case <-ctx.Done():
			return l, err
		case <-time.After(pause):
		}
	}
}

// makePrivateDir accepts /tmp itself, where the sticky bit does the same job.
func makePrivateDir(dir string) error {
	if dir == socketRoot {
		return nil
	}
	if err := os.Mkdir(dir, 0o700); !errors.Is(err, iofs.ErrExist) {
		return err
	}
	var about syscall.Stat_t
	if err := syscall.Lstat(dir, &about); err != nil {
		return err
	}
	if about.Mode&syscall.S_IFMT != syscall.S_IFDIR || int(about.Uid) != os.Geteuid() || about.Mode&0o022 != 0 {
		return fmt.Errorf("%s is not this user's own directory", dir)
	}
	return nil
}

// close leaves the file alone if the next mount has already put its own there.
func (l listener) close() (err error) {
	if name := l.Addr().String(); l.file != nil {
		if now, statErr := os.Lstat(name); statErr == nil && os.SameFile(now, l.file) {
			err = os.Remove(name)
		}
	}
	return errors.Join(err, l.Close())
}
