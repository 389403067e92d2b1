package mount

import (
	"errors"
	"os"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"

	"github.com/vostfs/vost/internal/hint"
)

const capNoOpenDir = 0

func configurePlatform(o *fuse.MountOptions, readOnly bool) {
	if o.FsName = sourcePrefix + o.FsName; readOnly {
		o.Options = append(o.Options, "rdonly")
	}
}

func checkFUSE() error {
	if _, err := os.Stat("/Library/Filesystems/macfuse.fs"); err != nil {
		return hint.With(errors.New("macFUSE is not installed"), "install macFUSE")
	}
	return nil
}

func detach(dir string, mode detachMode) error {
	if mode == lazily {
		return unix.Unmount(dir, unix.MNT_FORCE)
	}
	return unix.Unmount(dir, 0)
}

// abort has nothing to do: a forced unmount fails the waiting requests.
func abort(Mounted) {}

func stateOf(pid int) processState {
	if errors.Is(syscall.Kill(pid, 0), syscall.ESRCH) {
		return exited
	}
	return runningOrHidden
}

// isServed reports whether a daemon answers for dir.
func isServed(dir string) (bool, error) {
	err := syscall.Statfs(dir, &syscall.Statfs_t{})
	return err == nil, err
}

// usersOf names nobody: there is no /proc to ask.
func usersOf(string) []string { return nil }
