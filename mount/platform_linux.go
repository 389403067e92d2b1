package mount

import (
	"errors"
	"fmt"
	iofs "io/fs"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/vostfs/vost/internal/hint"
)

const capNoOpenDir = fuse.CAP_NO_OPENDIR_SUPPORT

func configurePlatform(o *fuse.MountOptions, readOnly bool) {
	// Without this the kernel asks for security.capability before every write.
	o.ExtraCapabilities |= fuse.CAP_HANDLE_KILLPRIV_V2
	if os.Geteuid() == 0 {
		o.DirectMountStrict, o.DirectMountFlags = true, syscall.MS_NOSUID|syscall.MS_NODEV|syscall.MS_NOATIME
		if readOnly {
			o.DirectMountFlags |= syscall.MS_RDONLY
		}
	} else if o.Options = append(o.Options, "noatime"); readOnly {
		o.Options = append(o.Options, "ro")
	}
}

func helper() (string, error) {
	for _, name := range []string{"fusermount3", "/bin/fusermount3", "fusermount", "/bin/fusermount"} {
		if path, err := exec.LookPath(name); err == nil {
			return path, nil
		}
	}
	return "", hint.With(errors.New("fusermount3 is not installed, and only root can mount without it"), "install the package fuse3")
}

func checkFUSE() error {
	switch err := syscall.Access("/dev/fuse", 6); {
	case errors.Is(err, iofs.ErrNotExist):
		return hint.With(errors.New("/dev/fuse is missing"), "run `modprobe fuse`, or start the container with `--device /dev/fuse --cap-add SYS_ADMIN`")
	case err != nil:
		return hint.With(fmt.Errorf("cannot use /dev/fuse: %w", err), "as root, run `chmod 666 /dev/fuse`, which is its usual mode")
	case os.Geteuid() != 0:
		_, err := helper()
		return err
	}
	return nil
}

// detach unmounts dir. It fails with EBUSY if the mount is in use and mode is ifIdle.
func detach(dir string, mode detachMode) error {
	flags, option := 0, "-u"
	if mode == lazily {
		flags, option = syscall.MNT_DETACH, "-uz"
	}
	if os.Geteuid() == 0 {
		return syscall.Unmount(dir, flags)
	}
	path, err := helper()
	if err != nil {
		return err
	}
	cmd := exec.Command(path, option, "--", dir)
	cmd.Dir, cmd.Env = "/", []string{"LC_ALL=C"}
	out, err := cmd.CombinedOutput()
	if err != nil && strings.Contains(string(out), "busy") {
		return syscall.EBUSY
	}
	if err != nil {
		return fmt.Errorf("%s: %w", strings.TrimSpace(string(out)), err)
	}
	return nil
}

// abort fails the requests that wait on a dead mount. It matters only if a thread of the killed
// daemon is stuck in a notification, so both ways are best effort.
func abort(m Mounted) {
	_, minor, _ := strings.Cut(m.device, ":")
	if file, err := os.OpenFile("/sys/fs/fuse/connections/"+minor+"/abort", os.O_WRONLY, 0); err == nil {
		_, _ = file.WriteString("1")
		_ = file.Close()
	} else if os.Geteuid() == 0 {
		_ = syscall.Unmount(m.Dir, syscall.MNT_FORCE)
	}
}

func stateOf(pid int) processState {
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid)) // it may be hidden, so kill decides that it is gone
	state := string(stat[strings.LastIndexByte(string(stat), ')')+1:])
	switch {
	case strings.HasPrefix(state, " Z"), strings.HasPrefix(state, " X"), errors.Is(syscall.Kill(pid, 0), syscall.ESRCH):
		return exited
	case strings.HasPrefix(state, " T"):
		return stopped
	}
	return runningOrHidden
}

// isServed reports whether a daemon answers for dir. To a process that may not use the mount, the
// kernel gives a reply of its own, with nothing in it.
func isServed(dir string) (bool, error) {
	var about syscall.Statfs_t
	err := syscall.Statfs(dir, &about)
	return err == nil && about.Namelen != 0, err
}

// usersOf names the processes that stand in dir or have something open in it, as far as they
// can be seen.
func usersOf(dir string) []string {
	var users []string
	processes, _ := os.ReadDir("/proc")
	for _, p := range processes {
		if name := p.Name(); name[0] >= '1' && name[0] <= '9' && uses("/proc/"+name, dir) {
			command, _ := os.ReadFile("/proc/" + name + "/comm")
			users = append(users, fmt.Sprintf("%s (pid %s)", strings.TrimSpace(string(command)), name))
		}
	}
	return users
}

func uses(process, dir string) bool {
	links := []string{process + "/cwd", process + "/exe", process + "/root"}
	for _, list := range []string{"/fd/", "/map_files/"} {
		entries, _ := os.ReadDir(process + list)
		for _, e := range entries {
			links = append(links, process+list+e.Name())
		}
	}
	return slices.ContainsFunc(links, func(link string) bool {
		target, err := os.Readlink(link)
		return err == nil && within(dir, target)
	})
}
